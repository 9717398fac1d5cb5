"""Range on unaveraged sweeps, then take a fresh, complete average (9.6 to 9.8)."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, cast

import numpy as np

from humbench.analysis.hum.line_fit import LINE_TOLERANCE
from humbench.analysis.hum.recovery import is_steady, without_recovery
from humbench.analysis.signals import SCREEN_RATE_HZ, cycle_samples, thinned
from humbench.bench.instruments import Instruments
from humbench.bench.power.supervisor import Supervisor
from humbench.bench.retry import Implausible
from humbench.bench.rf.levels import Rf
from humbench.plan.model import Plan, Point
from humbench.plan.timing import (
    FEWEST_CYCLES,
    FIRST_LOOK_S,
    HUM_WINDOW_S,
    TONE_WINDOW_S,
    long_record_s,
    look_s,
)
from humbench.sdk import BenchFault, Measurement, Oscilloscope, ScreenOscilloscope, Sweep, Trace

# The larger peak's share of half the screen. Hum is lopsided, and noise peaks vary.
_AIM = 0.55
_FULLEST = 0.72
_EMPTIEST = 0.2
_COARSEST_RANGE_STEP = 2.6
_MOST_SWEEPS = 30
_MOST_WIDENINGS = 3
_MOST_DRIFT_WAITS = 8
_DRIFT_SHARE = 0.15
_RECORD_RATE_HZ = 18_000
_NOISE_RATE_HZ = 4_000
# A record is averaged in software, where noise makes a few of the converter's steps enough.
_RECORD_FILLS = (0.15, 0.4)
_EMPTIEST_RECORD = 0.08
_PATIENT_LOOKS = 3
_LEAST_NOISE_SHARE = 0.6
_SPARE_CYCLE = 0.6
_LEAP = 2.6
_MOST_RECOVERY_V = 0.5  # a preamplifier that gives more may just have left its rail
_LIFELESS_V = 0.003  # no more than an oscilloscope's own noise
_MOST_ON_A_SCREEN_V = 100.0
_FIRST_SPAN_V = 0.008  # at the detector: 0.5 % AM fits with room to spare


class HumSource:
    def __init__(
        self, plan: Plan, instruments: Instruments, rf: Rf, supervisor: Supervisor
    ) -> None:
        self._plan, self._instruments, self._supervisor = plan, instruments, supervisor
        self._rf = rf
        self._peaks_v = dict.fromkeys(
            ("hum", "reference", "check", "pickup"), _FIRST_SPAN_V * instruments.bench.preamp_gain
        )
        self._smallest_v = self._noise_v = 0.0
        self._looks_v: dict[Point, float] = {}  # the range that suited the last unit
        self._last_look: tuple[Point | None, int, float] = None, 0, 0.0  # its cycles, and when
        # Whether the next long record may be taken without ranging; None after a check.
        self._steady: bool | None = None
        self._waited = False  # for the coupling, in the last ranging

    @property
    def gives_traces(self) -> bool:
        return isinstance(self._instruments["oscilloscope"], Oscilloscope)

    def hum(self, into: Measurement) -> None:
        acquire = self._averaged if self._plan.acquisition == "standard" else self._recorded
        into.traces["hum_sweep"], into.traces["hum"] = acquire()
        if self._plan.acquisition == "adaptive":  # so this is a floor
            self._noise_v = min(self._noise_v or math.inf, _noise_v(into.traces["hum"]))

    def lacks_noise(self, record: Trace) -> bool:
        """A live chain gives at least the noise that came with the quietest floor."""
        return _noise_v(record) < _LEAST_NOISE_SHARE * self._noise_v

    def look(self, point: Point, cycles: int, changed_s: float) -> Trace:
        """One record for an adaptive point, with the recovery from a change at `changed_s` in it.

        A long one follows a short one, which ranges it and waits for the trace to be on the screen.
        """
        (last_point, last_cycles, last_s), now_s = self._last_look, self._instruments.clock.now()
        self._last_look = point, cycles, now_s
        if not (point == last_point and cycles > last_cycles and changed_s < last_s):
            self._peaks_v["hum"] = self._looks_v.get(point, self._peaks_v["hum"])
            record, self._looks_v[point] = self._short_look()
            self._peaks_v["hum"] = self._looks_v[point]
            if look_s(self._plan, cycles) <= 1.1 * FIRST_LOOK_S:
                return record
        sweep = _record_sweep(look_s(self._plan, cycles), self._peaks_v["hum"])
        record = self._unclipped(sweep, self._record)
        # A coarse timebase gives more cycles than the plan allows.
        most_s = (max(self._plan.averages, FEWEST_CYCLES) + _SPARE_CYCLE) / self._plan.line_hz
        return replace(record, volts=record.volts[: round(most_s / record.interval_s)])

    def reference(self, into: Measurement, *, averaged: bool = True) -> None:
        """The tone, on the line trigger beside the hum, and then averaged on its own (10.7)."""
        sweep = Sweep("tone", TONE_WINDOW_S, 0, self._plan.averages)
        if not self.gives_traces:
            into.readings["vref_v"] = self.read_screen("tone", TONE_WINDOW_S, sweep.averages)
            return
        single = into.traces["reference_sweep"] = self.ranged("reference")
        if averaged:
            sweep = replace(sweep, peak_v=self._peaks_v["reference"])
            self._take(replace(sweep, averages=1))  # an average with no trigger could hang it
            into.traces["reference"] = self._unclipped(sweep, self._average)
            _require_within(into.traces["reference"], single)

    def read_screen(
        self, trigger: Literal["line", "tone"], window_s: float, averages: int
    ) -> float:
        screen = cast(ScreenOscilloscope, self._instruments["oscilloscope"])
        volts = screen.read_peak_to_peak(Sweep(trigger, window_s, 0, averages))
        if not 0 < volts < _MOST_ON_A_SCREEN_V:
            raise Implausible(f"The trace cannot be {volts:g} V from peak to peak.")
        return volts

    def read_period(self) -> float:
        return cast(ScreenOscilloscope, self._instruments["oscilloscope"]).read_period()

    def sweep(self, window_s: float, peak_v: float, samples: int) -> Trace:
        """One unaveraged sweep on a range that the caller chooses."""
        return self._take(Sweep("line", window_s, peak_v, 1, samples))

    def ranged(self, signal: str, window_s: float = HUM_WINDOW_S) -> Trace:
        """An unaveraged sweep that is settled and fills the screen, from the last range on."""
        # A slow tone passes for drift, and its fit allows for one anyway.
        is_unsettled = self._leaves_a_rail if signal == "check" else self._drifts
        drift_waits, self._waited = 0, False
        for _ in range(_MOST_SWEEPS):
            began_s = self._instruments.clock.now()
            trace = self._take(Sweep("line", window_s, self._peaks_v[signal]))
            if trace.clipped:
                self._peaks_v[signal] = 4 * trace.peak_v
            elif (railed_s := self._may_be_railed_s(trace, began_s)) > 0:
                self._supervisor.pause(min(railed_s, max(railed_s / 3, 0.2)))
            elif _is_offset(trace) or (drift_waits < _MOST_DRIFT_WAITS and is_unsettled(trace)):
                drift_waits, self._waited = drift_waits + 1, True
                self._supervisor.pause(min(0.025 * 2**drift_waits, 2.0))
            elif not self._fills_the_screen(trace):
                self._peaks_v[signal] = trace.peak_v * max(_fill(trace), 0.02) / _AIM
            else:
                self._steady = None if signal in ("check", "pickup") else self._steady
                return trace
        raise _no_range()

    def _averaged(self) -> tuple[Trace, Trace]:
        single = self.ranged("hum")
        sweep = Sweep("line", HUM_WINDOW_S, self._peaks_v["hum"], self._plan.averages)
        average = self._unclipped(sweep, self._average)
        _require_within(average, single)
        return single, thinned(average, SCREEN_RATE_HZ)

    def _recorded(self) -> tuple[Trace, Trace]:
        """While the last record foretells the range, a record's start is its ranging sweep."""
        if tried := self._steady:
            record = self._record(self._long_sweep())
            single = replace(record, volts=record.volts[: round(HUM_WINDOW_S / record.interval_s)])
            unsettled = record.clipped or _is_offset(single) or self._drifts(single)
            if not unsettled and self._is_fine_enough(record):
                self._peaks_v["hum"] = _range_after(record)
                return single, record
        before_v, single = self._peaks_v["hum"], self.ranged("hum")
        # A bench that always drifts, or hum that always leaps, must not pay for two records.
        leapt = tried is not None and self._peaks_v["hum"] > _LEAP * before_v
        self._steady = not (tried or leapt or self._waited)
        record = self._unclipped(self._long_sweep(), self._record)
        self._peaks_v["hum"] = _range_after(record)
        return single, record

    def _short_look(self) -> tuple[Trace, float]:
        """A record whose recovery can be fitted out, and the range for the next like it."""
        peak_v = self._peaks_v["hum"]
        for tries in range(_MOST_SWEEPS):
            record = self._record(_record_sweep(FIRST_LOOK_S, peak_v))
            hum = without_recovery(record, self._plan.line_hz)
            end = record.volts[-cycle_samples(record, self._plan.line_hz) :]
            # What has left the screen by a recovery comes back by itself.
            if record.clipped and (np.ptp(end) > record.peak_v or tries >= _PATIENT_LOOKS):
                peak_v = 4 * record.peak_v
            elif (
                record.clipped or _is_offset(record) or _recovery_v(record, hum) > _MOST_RECOVERY_V
            ):
                self._supervisor.pause(min(0.025 * (2**tries - 1), 2.0))
            elif self._is_fine_enough(hum):
                return record, _range_after(hum)
            else:
                peak_v = _range_after(hum)
        raise _no_range()

    def _is_fine_enough(self, record: Trace) -> bool:
        return _fill(record) >= _EMPTIEST_RECORD or not self._can_shrink(record)

    def _long_sweep(self) -> Sweep:
        return _record_sweep(long_record_s(self._plan), self._peaks_v["hum"])

    def _record(self, sweep: Sweep) -> Trace:
        record, window_s = self._take(sweep), sweep.window_s
        if record.volts.size * record.interval_s < window_s * (1 - LINE_TOLERANCE):
            raise Implausible(f"The oscilloscope gave less than the {window_s:.2f} s asked for.")
        return thinned(record, _RECORD_RATE_HZ)

    def _fills_the_screen(self, trace: Trace) -> bool:
        fill = _fill(trace)
        return fill <= _FULLEST and (fill >= _EMPTIEST or not self._can_shrink(trace))

    def _can_shrink(self, trace: Trace) -> bool:
        return trace.peak_v > 1.01 * self._smallest_v

    def _drifts(self, trace: Trace) -> bool:
        """After a level step, the AC coupling recovers with a slope that would pass for hum."""
        cycle = cycle_samples(trace, self._plan.line_hz)
        drift_v = abs(float(trace.volts[:cycle].mean() - trace.volts[-cycle:].mean()))
        return drift_v > _DRIFT_SHARE * float(np.ptp(trace.volts))

    def _may_be_railed_s(self, trace: Trace, began_s: float) -> float:
        """How much longer a flat line may be a preamplifier that a large step has overloaded."""
        if np.ptp(trace.volts) > _LIFELESS_V:
            return 0.0
        return self._rf.leapt_s + self._rf.unseen_recovery_s - began_s

    def _leaves_a_rail(self, trace: Trace) -> bool:
        """Behind a second coupling an overloaded preamplifier gives a quiet line, then a swing."""
        span = np.linspace(-1, 1, trace.volts.size)
        baseline = np.polyval(np.polyfit(span, trace.volts, 2), span)
        rest = replace(trace, volts=trace.volts - baseline)
        return np.ptp(baseline) > _MOST_RECOVERY_V or not is_steady(rest, self._plan.line_hz / 2)

    def _unclipped(self, sweep: Sweep, acquire: Callable[[Sweep], Trace]) -> Trace:
        for _ in range(_MOST_WIDENINGS):
            trace = acquire(sweep)
            if not trace.clipped:
                return trace
            sweep = replace(sweep, peak_v=2 * trace.peak_v)
        raise Implausible(
            "The trace keeps leaving the screen. Look for an intermittent connection."
        )

    def _average(self, sweep: Sweep) -> Trace:
        if self._instruments["oscilloscope"].can_average(sweep.averages) and sweep.averages > 1:
            return self._take(sweep)
        single = replace(sweep, averages=1)
        first = self._take(single)
        total = first.volts.copy()
        for _ in range(sweep.averages - 1):
            trace = self._take(single)
            if trace.clipped:
                return trace
            if trace.volts.size != total.size:
                raise Implausible("The oscilloscope changed its record length during an average.")
            total += trace.volts
        return replace(first, volts=total / sweep.averages)

    def _take(self, sweep: Sweep) -> Trace:
        oscilloscope: Oscilloscope = self._instruments["oscilloscope"]
        oscilloscope.start(sweep)
        # The power side is watched while the oscilloscope works. It cannot finish sooner.
        self._supervisor.pause(0.9 * sweep.window_s * sweep.averages)
        trace = oscilloscope.finish()
        spans_s = trace.volts.size * trace.interval_s
        if not (
            np.isfinite(trace.volts).all() and trace.peak_v > 0 and spans_s > sweep.window_s / 2
        ):
            raise Implausible("The oscilloscope gave a trace that is short or not numbers.")
        if trace.peak_v > _COARSEST_RANGE_STEP * sweep.peak_v:
            self._smallest_v = trace.peak_v
        return trace


def _record_sweep(window_s: float, peak_v: float) -> Sweep:
    return Sweep("line", window_s, peak_v, 1, round(window_s * _RECORD_RATE_HZ))


def _range_after(record: Trace) -> float:
    """With room for the next point to have more hum, or less."""
    fill = _fill(record)
    if _RECORD_FILLS[0] <= fill <= _RECORD_FILLS[1]:
        return record.peak_v
    return record.peak_v * max(fill, 0.02) / _RECORD_FILLS[1]


def _noise_v(record: Trace) -> float:
    """How sharply the trace bends, which hum and a recovery hardly do."""
    size = max(round(1 / (record.interval_s * _NOISE_RATE_HZ)), 1)
    means = record.volts[: record.volts.size // size * size].reshape(-1, size).mean(axis=1)
    return float(np.median(np.abs(np.diff(means, 2))))


def _recovery_v(record: Trace, hum: Trace) -> float:
    return float(np.abs(record.volts - hum.volts).max())


def _no_range() -> BenchFault:
    return BenchFault(
        "No range of the oscilloscope holds the signal: it stays off the screen, carries DC, or "
        "keeps changing. Check the preamplifier (gain, AC coupling, overload), the probe factor "
        "and the generator's AM depth."
    )


def _fill(trace: Trace) -> float:
    return float(np.abs(trace.volts).max()) / trace.peak_v


def _is_offset(trace: Trace) -> bool:
    """A preamplifier that is still in overload gives a flat line far from zero."""
    offset_v = abs(float(trace.volts.mean()))
    return offset_v > max(3 * float(np.ptp(trace.volts)), 0.005 + 0.1 * trace.peak_v)


def _require_within(average: Trace, single: Trace) -> None:
    if np.ptp(average.volts) > 1.5 * np.ptp(single.volts) + single.peak_v / 16:
        raise Implausible(
            "The average is larger than the unaveraged sweep before it, so the signal changed or "
            "the data were damaged."
        )
