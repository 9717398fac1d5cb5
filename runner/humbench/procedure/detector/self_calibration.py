"""The bench measures itself: its response with AM at several rates, and its detector's curve.

Each part needs its instruments to be programmable, so that nobody is asked for anything. Where a
part cannot be done, the bench file is taken on trust and the uncertainty says so.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import takewhile

import numpy as np

from humbench.analysis.chain.response import GOOD_MISFIT_DB, seen_rate
from humbench.analysis.formulas import REFERENCE_TONE_HZ
from humbench.bench.live import RF_ROLES, LiveBench
from humbench.bench.retry import Implausible
from humbench.plan.model import SignalPath
from humbench.procedure.measuring import evaluated
from humbench.results.format2.chain import curve_of, evaluate_chain, response_of, trace_name
from humbench.results.format2.records import CalibrationResult, ChainResult
from humbench.sdk import Doubtful, InstrumentFault, Measurement, OutOfRange, Trace

_ABOVE_DB, _SPAN_DB = 4, 9  # the levels, from the calibration voltage
_CLEAR_OF_THE_CEILING_DB = 0.25  # the generator's own error must not carry it past max_input
_COMPARED_DB = (5.0, 9.0)
_GOOD_LEVELS_DB = 0.1
# Halfway between the line's harmonics. Each side goes outwards until the generator gives up.
_DOWNWARDS, _SLOW_HZ = (6.5, 3.5, 1.5), (18.0, 10.0)
_UPWARDS = (11.5, 20.5)
# Seconds and samples. Some oscilloscopes take long over each change of these.
_SLOW_SWEEP, _FAST_SWEEP = (0.5, 2500), (0.1, 2500)
_SLOW_SETTLING_S = 0.15  # a slow tone's start passes through the couplings too
_HEADROOM = 1.7
_LONGEST_OVERLOAD_S = 40.0  # an SR560 at ten times the usual gain takes 28 s
_OVERLOAD_POLL_S = 1.0
_CLEAR_OF_THE_RAIL = 0.15  # of the overload's time: the output falls by a third
_LOUD_SHARE = 0.002  # a fifth of the tone


def wait_for_the_preamplifier(live: LiveBench, hz: float, voltage: float, since_s: float) -> float:
    """How long after `since_s` the tone came through; 0 if it did at once, or never.

    A slow AC coupling keeps a preamplifier against its rail when the carrier comes on.
    """
    if not _gives_tones(live):
        return 0.0

    def is_alive() -> bool:
        _return_to_the_level(live, hz, voltage)
        with live.rf.modulated():
            trace = live.scope.ranged("reference")
        # Whatever else is wrong with a loud trace or a faint tone, 8.6 names the cause.
        is_loud = float(np.ptp(trace.volts)) > voltage * live.bench.preamp_gain * _LOUD_SHARE
        return is_loud or bool(seen_rate(trace, REFERENCE_TONE_HZ, live.plan.line_hz))

    if live.attempt("8.6", is_alive):
        return 0.0
    while live.clock.now() - since_s < _LONGEST_OVERLOAD_S:
        live.supervisor.pause(_OVERLOAD_POLL_S)
        if live.attempt("8.6", is_alive):
            # It has only just left the rail, and the tone's peaks may still touch it.
            more_s = max(_CLEAR_OF_THE_RAIL * (live.clock.now() - since_s), _OVERLOAD_POLL_S)
            live.supervisor.pause(more_s)
            return live.clock.now() - since_s
    return 0.0


def measure_chain(
    live: LiveBench, path: SignalPath, hz: float, tone: CalibrationResult
) -> ChainResult | None:
    """Once 8.6 has found `tone`. It leaves the level low. None if it is all done by hand."""
    plan, bench, voltage = live.plan, live.bench, abs(tone["readings"]["va_v"])
    parts = []
    if _gives_tones(live):

        def tones_misfit(taken: Measurement) -> float:
            response = response_of(taken, plan, bench)
            return response["misfit_db"] / GOOD_MISFIT_DB if response else math.inf

        tones = _Tones(live, hz, voltage)
        parts.append(_taken(live, "the response", tones.take, tones_misfit))
    if not any(map(live.instruments.is_manual, ("generator", "voltmeter"))):

        def levels_misfit(taken: Measurement) -> float:
            curve = curve_of(taken.readings, voltage, bench)
            return curve["misfit_db"] / _GOOD_LEVELS_DB if curve else math.inf

        levels = partial(_take_levels, live, hz, voltage)
        parts.append(_taken(live, "the detector's curve", levels, levels_misfit))
    if not parts:
        return None
    whole = Measurement()
    for part in parts:
        whole.readings.update(part.readings)
        whole.traces.update(part.traces)
    judge = partial(evaluate_chain, plan=plan, bench=bench, tone=tone)
    result = evaluated(live, "the bench's own measurement", whole, judge)
    live.logbook.note(
        {"type": "chain", "path": path.name, "frequency_hz": hz, "result": result}, whole
    )
    return result


def _taken(
    live: LiveBench,
    step: str,
    take: Callable[[], Measurement],
    misfit: Callable[[Measurement], float],
) -> Measurement:
    """A misfit above 1 may be a passing upset, so it is taken once more, and the better kept."""

    def once() -> tuple[float, Measurement]:
        measurement = take()
        return evaluated(live, step, measurement, misfit), measurement

    tries = [live.attempt(step, once)]
    if tries[0][0] > 1:
        tries.append(live.attempt(step, once))
    return min(tries, key=lambda it: it[0])[1]


def _gives_tones(live: LiveBench) -> bool:
    return live.scope.gives_traces and not live.instruments.is_manual("generator")


def _return_to_the_level(live: LiveBench, hz: float, voltage: float) -> None:
    """A person is asked for a reading only if a fault has lost the level."""
    is_known = live.rf.knows_level(hz)
    live.rf.tune(hz)
    if not (is_known and live.instruments.is_manual("voltmeter")):
        live.rf.level_to(voltage)
    live.settle()


class _Tones:
    """0.5 % AM at each rate, all on one range of the oscilloscope, so that its gain cancels too."""

    def __init__(self, live: LiveBench, hz: float, voltage: float) -> None:
        self._live, self._hz, self._voltage = live, hz, voltage
        self._refused: set[float] = set()
        self._has_failed = False  # one fault may be the link's

    def take(self) -> Measurement:
        live, line_hz = self._live, self._live.plan.line_hz
        _return_to_the_level(live, self._hz, self._voltage)
        with live.rf.modulated():  # the hum needs room as well
            peak_v = _HEADROOM * float(np.abs(live.scope.ranged("reference").volts).max())
            sides = [
                [times * line_hz for times in _UPWARDS],
                [*(times * line_hz for times in _DOWNWARDS), *_SLOW_HZ],
            ]
            taken = [pair for rates_hz in sides for pair in self._side(rates_hz, peak_v)]
            live.rf.modulate(REFERENCE_TONE_HZ)  # the generator may have refused the last
        live.instruments.confirm(RF_ROLES)
        traces = {trace_name(index): trace for index, (_, trace) in enumerate(taken)}
        return Measurement({"rates_hz": [rate_hz for rate_hz, _ in taken]}, traces)

    def _side(self, rates_hz: list[float], peak_v: float) -> list[tuple[float, Trace]]:
        taken = []
        for rate_hz in takewhile(lambda hz: hz not in self._refused, rates_hz):
            try:
                trace = self._sweep(rate_hz, peak_v)
            except (OutOfRange, ValueError):
                break
            except (InstrumentFault, Implausible) as fault:
                # Some drivers know their limits, and others only find that a setting was not taken.
                if self._has_failed:
                    self._refused.add(rate_hz)
                self._has_failed = True
                if isinstance(fault, Doubtful | Implausible):
                    raise
                raise Implausible(str(fault)) from fault
            if not trace.clipped:
                taken.append((rate_hz, trace))
        return taken

    def _sweep(self, rate_hz: float, peak_v: float) -> Trace:
        live, is_slow = self._live, rate_hz in _SLOW_HZ
        window_s, samples = _SLOW_SWEEP if is_slow else _FAST_SWEEP
        live.rf.modulate(rate_hz)
        live.supervisor.pause(_SLOW_SETTLING_S * is_slow)
        trace = live.scope.sweep(window_s, peak_v, samples)
        return live.scope.sweep(window_s, peak_v, samples) if trace.clipped else trace  # a burst


def _take_levels(live: LiveBench, hz: float, voltage: float) -> Measurement:
    """Down in steps of 1 dB, from above the calibration voltage where there is a way to get there.

    The step attenuator is the first choice for that, since it leaves the DUT's input alone.
    """
    rf, attenuator = live.rf, live.instruments.attenuator
    rf.tune(hz)
    rf.level_to(voltage)
    usual_db = rf.attenuation_db or 0.0
    step_db, most_db = attenuator.steps()
    can_turn = not live.instruments.is_manual("attenuator")
    less_db = _whole_steps(min(_ABOVE_DB, usual_db), step_db) * can_turn
    added_db = _whole_steps(min(_COMPARED_DB[1], most_db - usual_db + less_db), step_db) * can_turn
    room_db = rf.highest_dbm - _CLEAR_OF_THE_CEILING_DB - rf.dbm
    top_dbm = rf.dbm + max(math.floor(min(_ABOVE_DB - less_db, room_db)), 0)
    lowest_dbm = live.instruments.generator.level_range()[0]
    levels_dbm = [round(top_dbm - down_db, 2) for down_db in range(_SPAN_DB + 1)]
    measurement = Measurement({"levels_dbm": [dbm for dbm in levels_dbm if dbm >= lowest_dbm]})
    readings = measurement.readings

    rf.read_at(top_dbm)  # the generator's attenuator is held in this level's range
    with rf.attenuator_held() as readings["attenuator_held"]:
        if added_db >= _COMPARED_DB[0]:
            attenuator.set_attenuation(round(usual_db - less_db + added_db, 3))
            readings.update({"attenuated_db": added_db, "attenuated_v": rf.read_at(top_dbm)})
        attenuator.set_attenuation(round(usual_db - less_db, 3))
        readings["levels_v"] = [rf.read_at(dbm) for dbm in readings["levels_dbm"]]
        live.instruments.confirm(RF_ROLES)
        attenuator.set_attenuation(usual_db)
    return measurement


def _whole_steps(db: float, step_db: float) -> float:
    return round(math.floor(db / step_db + 1e-9) * step_db, 3)
