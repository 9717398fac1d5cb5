"""All that a run asks of each instrument, short of switching anything on."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from humbench.analysis.formulas import REFERENCE_DEPTH, REFERENCE_TONE_HZ
from humbench.bench.rf.iq_source import BANDWIDTH_HZ, HIGHEST_REFERENCE_DBM, LOOK
from humbench.parsing.units import format_quantity
from humbench.plan.model import Bench
from humbench.plan.timing import HUM_WINDOW_S, TONE_WINDOW_S
from humbench.sdk import InstrumentFault, OutOfRange, Sweep

_CARRIERS_HZ = (5e6, 100e6)
_LEVELS_DBM = (-40.0, -41.0)
_OTHER_TONES = ((0.05, 10.0), (0.05, 5000.0))  # depth and rate
_AVERAGES = 4
_LONG_RECORD = Sweep("line", 1.09, 0.5, 1, 27_250)
_SPECTRA = ((20e3, 100.0, 20.0), (2400.0, 3.0, 0.0))  # span, resolution and reference level
_IQ_RECORD_S = 1.1
_LOWEST_AC_COUPLED_HZ = 10e6
_INSIDE_THE_BAND = 0.99  # so that the span fits
_SUPPLIES = tuple(itertools.product((60.0, 90.0), (60.0, 50.0), (2.0, 5.0)))  # V, Hz and A
_LOADS = tuple(itertools.product((1.0, 5.0), (60.0, 90.0)))  # A and V
_WATCHDOG_S = 60.0
_DEAD_V = 10.0


class Mismatch(InstrumentFault):
    """The instrument works, but is not as the bench file says."""

    advice = "Correct the bench file, or use an instrument that covers it."


class Rehearsal:
    """`ready` holds the drivers that have passed so far. Outputs go first, and then stay off."""

    def __init__(self, bench: Bench, ready: Mapping[str, Any]) -> None:
        self._bench, self._ready = bench, ready

    def run(self, role: str, driver: Any) -> list[str]:
        """What the user should know, though it would not stop a run."""
        if hasattr(driver, "set_output"):
            driver.set_output(False)
            if driver.output_is_on():
                raise InstrumentFault("its output still reads as on", role=role)
        driver.prepare()
        act: Callable[[Any], Iterator[str] | None] = getattr(self, f"_{role}")
        cautions = list(act(driver) or ())
        driver.confirm()
        return [*cautions, *(f"It {each}." for each in sorted(getattr(driver, "cautions", ())))]

    def _generator(self, generator: Any) -> Iterator[str]:
        low_hz, high_hz = generator.frequency_range()
        lowest_dbm, highest_dbm = generator.level_range()
        for hz in _CARRIERS_HZ:
            generator.set_frequency(min(max(hz, low_hz), high_hz))
        for hz in self._bench.instruments["generator"].frequency_range_hz or ():
            with _comparing(f"frequency_range reaches {format_quantity(hz, 'Hz')}"):
                generator.set_frequency(hz)
        for dbm, holds in zip(_LEVELS_DBM, (True, False), strict=True):
            generator.set_level(min(max(dbm, lowest_dbm), highest_dbm))
            if hasattr(generator, "hold_attenuator"):
                generator.hold_attenuator(holds)
        for depth, rate_hz in _OTHER_TONES:
            try:
                generator.start_am(depth, rate_hz)
            except OutOfRange:
                yield f"It cannot make {depth:.0%} AM at {format_quantity(rate_hz, 'Hz')}."
        generator.start_am(REFERENCE_DEPTH, REFERENCE_TONE_HZ)
        generator.confirm()
        generator.stop_am()

    def _oscilloscope(self, scope: Any) -> Iterator[str]:
        hum, tone = Sweep("line", HUM_WINDOW_S, 1.0), Sweep("tone", TONE_WINDOW_S, 1.0)
        if not hasattr(scope, "start"):
            scope.read_peak_to_peak(hum)
            return
        _take_single_and_average(scope, hum)
        _take(scope, _LONG_RECORD)
        if not self._bench.trigger_output:
            return
        if generator := self._ready.get("generator"):  # its trigger output needs no RF
            generator.start_am(REFERENCE_DEPTH, REFERENCE_TONE_HZ)
            try:
                _take_single_and_average(scope, tone)
            finally:
                generator.stop_am()
        else:
            scope.start(tone)
            yield "Its trigger lead was not tried: humbench could not start the generator's tone."
        _take(scope, hum)

    def _spectrum_analyzer(self, analyzer: Any) -> Iterator[str]:
        carriers_hz = _CARRIERS_HZ
        if band := self._bench.instruments["spectrum_analyzer"].frequency_range_hz:
            carriers_hz = (min(max(band[0], _CARRIERS_HZ[0]), band[1]), _INSIDE_THE_BAND * band[1])
        for hz, spectrum in zip(carriers_hz, _SPECTRA, strict=True):
            if "supply" not in self._ready:  # it may be on, and below this the input is DC coupled
                hz = max(hz, _LOWEST_AC_COUPLED_HZ)
            claim = f"frequency_range reaches {format_quantity(hz, 'Hz')}"
            with _comparing(claim, is_made=bool(band)):
                if hasattr(analyzer, "sweep"):
                    analyzer.sweep(hz, *spectrum)
                else:
                    analyzer.read_level(hz, 0.0)
        if hasattr(analyzer, "record_iq"):
            yield from self._iq_records(analyzer, hz)
        elif "oscilloscope" not in self._bench.instruments:
            yield "Its driver gives no I/Q records, which the envelope method needs."

    def _iq_records(self, analyzer: Any, hz: float) -> Iterator[str]:
        """A model may lack the mode, which is a fault only where there is no other way."""
        try:
            for bandwidth_hz, duration_s in (LOOK, (BANDWIDTH_HZ, _IQ_RECORD_S)):
                analyzer.record_iq(hz, bandwidth_hz, duration_s, HIGHEST_REFERENCE_DBM)
        except InstrumentFault as fault:
            if "oscilloscope" not in self._bench.instruments:
                raise
            analyzer.connect()
            analyzer.prepare()
            yield f"It gives no I/Q record, so it cannot run the envelope method: {fault.problem}."

    def _voltmeter(self, voltmeter: Any) -> None:
        voltmeter.read()

    def _power_analyzer(self, analyzer: Any) -> Iterator[str]:
        if (volts := analyzer.read().voltage_v or 0.0) < _DEAD_V:
            return
        if "supply" in self._ready:
            raise InstrumentFault(
                f"reads {volts:.0f} V, though the supply is off",
                role="power_analyzer",
                advice="Something else powers the bench. Touch nothing until you have found it.",
            )
        yield f"It reads {volts:.0f} V: the supply is on."

    def _attenuator(self, attenuator: Any) -> None:
        """Only its highest steps, since a generator that is worked by hand may be on."""
        step_db, most_db = attenuator.steps()
        top = int(most_db / step_db + 1e-9)
        declared = self._bench.instruments["attenuator"].options
        with _comparing(f"max is {most_db:g} dB", is_made="max" in declared):
            for steps in (top, max(top - 1, 0), top):
                attenuator.set_attenuation(round(steps * step_db, 6))
        attenuator.attenuation()

    def _supply(self, supply: Any) -> None:
        volts, hz, limit_a = _first_taken(supply.configure, _SUPPLIES)
        if rating_a := self._bench.instruments["supply"].max_current_a:
            with _comparing(f"max_current is {rating_a:g} A"):
                supply.configure(volts, hz, rating_a)
            supply.configure(volts, hz, limit_a)
        supply.waveform()
        if hasattr(supply, "arm_watchdog"):
            supply.arm_watchdog(_WATCHDOG_S)
        supply.confirm()
        supply.set_output(False)
        if hasattr(supply, "disarm_watchdog"):
            supply.disarm_watchdog()

    def _load(self, load: Any) -> None:
        mild = _first_taken(load.set_current, _LOADS)
        if rating_a := self._bench.instruments["load"].max_current_a:
            with _comparing(f"max_current is {rating_a:g} A"):
                _first_taken(load.set_current, ((rating_a, 60.0), (rating_a, 90.0)))
            load.set_current(*mild)

    def _chamber(self, chamber: Any) -> None:
        chamber.set_temperature(self._bench.ambient_c)
        chamber.set_point()
        chamber.temperature()

    def _switch(self, switch: Any) -> None:
        for port, position in self._bench.switch_ports.items():
            with _comparing(f"port {port} is at position {position}"):
                switch.select(position)
        switch.select(min(self._bench.switch_ports.values(), default=1))
        switch.position()


def _take(scope: Any, sweep: Sweep) -> None:
    scope.start(sweep)
    scope.finish()


def _take_single_and_average(scope: Any, sweep: Sweep) -> None:
    """The single sweep goes first, since an average with no trigger could hang it."""
    _take(scope, sweep)
    if scope.can_average(_AVERAGES):
        _take(scope, replace(sweep, averages=_AVERAGES))


def _first_taken(
    setter: Callable[..., None], choices: tuple[tuple[float, ...], ...]
) -> tuple[float, ...]:
    """With no plan to go by, any usual setting that the model can make will do."""
    for choice in choices[:-1]:
        with contextlib.suppress(OutOfRange):
            setter(*choice)
            return choice
    setter(*choices[-1])
    return choices[-1]


@contextlib.contextmanager
def _comparing(claim: str, *, is_made: bool = True) -> Iterator[None]:
    try:
        yield
    except OutOfRange as refusal:
        if not is_made:
            raise
        raise Mismatch(
            f"is not as the bench file says ({claim}): {refusal.problem}",
            role=refusal.role,
            address=refusal.address,
        ) from refusal
