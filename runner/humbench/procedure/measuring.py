"""Taking one measurement: the bench as a method sees it, and what must hold for it to count."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

import numpy as np

from humbench.analysis.chain.curve import step_v as curve_step_v
from humbench.analysis.figures import exceeds_its_average
from humbench.analysis.formulas import REFERENCE_TONE_HZ
from humbench.analysis.hum.averaging_loss import lost_hum_v
from humbench.analysis.signals import cycle_samples
from humbench.analysis.tone_check import check_tone
from humbench.bench.live import LiveBench
from humbench.bench.retry import Implausible, Tripped
from humbench.bench.rf import spectrum
from humbench.plan.model import Point
from humbench.plan.points import limit_for
from humbench.plan.timing import HUM_WINDOW_S, look_cycles
from humbench.procedure.detector.carried_steps import ALIKE_DB, CarriedSteps, Likeness
from humbench.procedure.detector.diagnosis import tone_fault
from humbench.procedure.second_reading import confirm_a_pass
from humbench.record.traces import as_stored
from humbench.results.format2.adaptive import steadied
from humbench.results.format2.evaluate import through_db
from humbench.results.format2.records import CheckResult, PointResult
from humbench.sdk import Measurement, MethodBench
from humbench.sdk.chain import Curve
from humbench.sdk.methods import Readings

Result = TypeVar("Result")

_STEP_DOUBT = 0.2
OTHER_FREQUENCY_DB = 3.0  # the generator's depth varies with frequency
_SUDDENLY_QUIET = 3.0
_MOST_UPSETS = 4
_READINGS_BY_HAND = 3


@dataclass(frozen=True)
class Detector:
    """What 8.5 found."""

    voltage: float  # magnitude, at the higher level
    step_v: float
    step_share: float  # of the carrier
    curve: Curve | None = None
    steps: CarriedSteps = field(default_factory=CarriedSteps, compare=False)  # those read since

    def expected_step_v(self, va: float) -> float:
        return self.step_v + (abs(va) - self.voltage) * self.step_share

    def through_db(self, readings: Readings) -> float:
        return through_db(readings, self.expected_step_v(readings["va_v"]) / self.step_share)


def evaluated(
    live: LiveBench, step: str, measurement: Measurement, evaluate: Callable[[Measurement], Result]
) -> Result:
    """A measurement that the analysis cannot take goes on the record, and is taken again."""
    try:
        json.dumps(measurement.readings, allow_nan=False)
        return evaluate(as_stored(measurement))
    except (ValueError, ArithmeticError, LookupError) as error:
        cause, given = f"The readings give no figure: {error}.", str(measurement.readings)
        live.logbook.note({"type": "rejected", "step": step, "cause": cause, "given": given})
        raise Implausible(cause) from error


@dataclass(frozen=True)
class _Look:
    """One try at an adaptive point."""

    point: Point
    opening: CheckResult
    cycles: int


class BaseMeter(ABC):
    """The `MethodBench` that methods are given, less what needs a detector."""

    def __init__(self, live: LiveBench) -> None:
        self.line_hz = live.plan.line_hz
        self._live = live
        self._hz = 0.0
        self._limit_db: float | None = None  # of the point that is being measured
        self._look: _Look | None = None
        self._is_timed = False  # whether the method has asked how many cycles to take

    @property
    def cycles(self) -> int:
        self._is_timed = True
        return self._look.cycles if self._look else self._live.plan.averages

    def measure_point(
        self,
        point: Point,
        opening: CheckResult,
        acquire: Callable[[MethodBench], Measurement],
        evaluate: Callable[[Measurement], PointResult],
    ) -> tuple[Measurement, PointResult]:
        """An adaptive point is measured afresh, for longer each time, while it is in doubt."""
        plan, step = self._live.plan, f"the {point.method} measurement"
        self._live.rf.follow(point.path)
        self._limit_db = limit_for(plan, point)
        if plan.acquisition != "adaptive":
            return self.measure(step, point.frequency_hz, acquire, evaluate)
        try:
            for cycles in [plan.averages] if limit_for(plan, point) is None else look_cycles(plan):
                self._look = _Look(point, opening, cycles)
                measurement, result = self.measure(step, point.frequency_hz, acquire, evaluate)
                self._learn(self._look, result)
                if result.get("stop_reason") != "doubt":
                    break
        finally:
            self._look = None
        return measurement, result

    def measure(
        self,
        step: str,
        hz: float,
        acquire: Callable[[MethodBench], Measurement],
        evaluate: Callable[[Measurement], Result],
    ) -> tuple[Measurement, Result]:
        live, step, self._hz = self._live, f"{step} at {hz / 1e6:g} MHz", hz

        def once() -> tuple[Measurement, Result] | None:
            """None if the power side had to be reconnected meanwhile."""
            live.power.hold()
            live.chamber.hold()
            doubts, self._is_timed = live.supervisor.doubts, False
            measurement = acquire(self)
            if self._look and self._is_timed:
                measurement.readings["cycles_asked"] = self._look.cycles
            live.vouch_for(measurement)
            if live.power.has_drifted(times=2) or live.chamber.has_drifted():
                raise Implausible("The current or the temperature drifted during the measurement.")
            if live.supervisor.doubts != doubts:
                return None
            return measurement, evaluated(live, step, measurement, evaluate)

        for _ in range(_MOST_UPSETS):
            if taken := live.attempt(step, once):
                return taken
        raise Tripped(f"The power instruments keep failing to answer. Gave up on {step}.")

    def _learn(self, look: _Look, result: PointResult) -> None:  # noqa: B027
        """What would save a later point time."""

    @abstractmethod
    def begin(self, *, may_stay_low: bool = False) -> Measurement: ...

    @abstractmethod
    def read_hum(self, into: Measurement, name: Literal["vpp_v", "vhum_v"] = "vpp_v") -> None: ...

    @abstractmethod
    def read_step(self, into: Measurement) -> None: ...

    @abstractmethod
    def read_tone(self, into: Measurement) -> None: ...

    def read_sidebands(self, into: Measurement, offsets_hz: Sequence[float]) -> None:
        spectrum.read_sidebands(self._live, into, offsets_hz)

    def read_envelope(self, into: Measurement) -> None:
        spectrum.read_envelope(self._live, into, self.cycles)


class Meter(BaseMeter):
    """With a detector."""

    def __init__(
        self, live: LiveBench, detector: Detector, am_depth: float | None, noise_v: float = 0.0
    ) -> None:
        """`noise_v` is what a person sees in one sweep with no hum."""
        super().__init__(live)
        self._detector, self._am_depth, self._noise_v = detector, am_depth, noise_v
        self._quiet_v = 0.0  # peak-to-peak of the last sweep that is known to have been live

    def begin(self, *, may_stay_low: bool = False) -> Measurement:
        live = self._live
        live.rf.tune(self._hz)
        roughly = live.plan.acquisition != "standard"
        va = live.rf.level_to(self._detector.voltage, may_stay_low=may_stay_low, roughly=roughly)
        return live.new_measurement(va)

    def read_hum(self, into: Measurement, name: Literal["vpp_v", "vhum_v"] = "vpp_v") -> None:
        if name == "vpp_v" and not self._is_early:  # for the step to come, while the level settles
            self._live.rf.hold_attenuator(True)
        self._live.settle()
        self._take_hum(into, name)
        seen = steadied(into, self.line_hz)
        if "vref_v" in into.readings or "reference_sweep" in into.traces:
            self._require_tone(seen)
        if self._was_suddenly_quiet(seen) and self._look:
            self._take_hum(into, name)  # a look is so short that an overload can cover it

    def read_step(self, into: Measurement) -> None:
        """9.9. At the calibration voltage the step must be much as it was at 8.5."""
        if self._carry_step(into):
            return
        va, vb = into.readings["va_v"], self._live.rf.read_stepped_down()
        step_v, expected_v = abs(va) - abs(vb), self._detector.expected_step_v(va)
        curve = self._detector.curve  # the step of 8.5 has an error of its own
        due_v = curve_step_v(curve, va, self._live.bench.step_db) if curve else expected_v
        if va * vb <= 0 or abs(step_v / due_v - 1) > _STEP_DOUBT:
            raise Implausible(
                f"The 1 dB step moved the detector from {va:.4f} V to {vb:.4f} V, where about "
                f"{due_v * 1000:.0f} mV was due. The DUT or the post amplifier may be "
                "compressing, or a connection is intermittent."
            )
        into.readings.update({"vb_v": vb, "expected_step_v": round(expected_v, 6)})

    def read_tone(self, into: Measurement) -> None:
        self._live.settle()
        with self._live.rf.modulated():
            self._live.scope.reference(into, averaged=not self._is_early)

    @property
    def _is_early(self) -> bool:
        """Whether more cycles could still follow. A person reads a screen only once."""
        look, live = self._look, self._live
        return bool(look and look.cycles < live.plan.averages and live.scope.gives_traces)

    def _take_hum(self, into: Measurement, name: Literal["vpp_v", "vhum_v"]) -> None:
        scope = self._live.scope
        if not scope.gives_traces:
            self._read_screen(into, name)
            if self._limit_db is not None:
                step_v = self._detector.expected_step_v(into.readings["va_v"])
                carrier_v = step_v / self._detector.step_share
                confirm_a_pass(self._live, into.readings, name, self._limit_db, carrier_v)
        elif self._look:
            into.readings["cycles_asked"] = self.cycles
            into.traces["hum"] = scope.look(self._look.point, self.cycles, self._live.rf.changed_s)
        else:
            scope.hum(into)

    def _carry_step(self, into: Measurement) -> bool:
        """A point that needs all its averages is near its limit, and reads its own."""
        look, va = self._look, into.readings["va_v"]
        if not (look and self._is_early and "cycles_asked" in into.readings):
            return False
        dut = self._likeness(look, into.readings)
        share = self._detector.steps.share(look.point.path, self._hz, dut)
        if share is None:
            return False
        expected_v = self._detector.expected_step_v(va)
        into.readings["vb_v"] = round(va - math.copysign(share * expected_v, va), 6)
        into.readings["expected_step_v"] = round(expected_v, 6)
        into.readings["carried_step_doubt_db"] = ALIKE_DB
        return True

    def _learn(self, look: _Look, result: PointResult) -> None:
        steps, readings = self._detector.steps, result["readings"]
        if "step_differs" in result["flags"]:
            steps.forget(look.point.path, self._hz)
        elif "vb_v" in readings and "carried_step_doubt_db" not in readings:
            va, vb = readings["va_v"], readings["vb_v"]
            share = (abs(va) - abs(vb)) / self._detector.expected_step_v(va)
            steps.learn(look.point.path, self._hz, share, self._likeness(look, readings))

    def _likeness(self, look: _Look, readings: Readings) -> Likeness:
        tilt_db = self._detector.through_db(readings) - look.opening["through_db"]
        return Likeness(look.opening["tone_error_db"], tilt_db)

    def _read_screen(self, into: Measurement, name: Literal["vpp_v", "vhum_v"]) -> None:
        """One sweep is read too. It shows up a slip of the finger, or hum that averages away."""
        scope, readings = self._live.scope, into.readings
        readings["noise_v"] = self._noise_v
        for _ in range(_READINGS_BY_HAND):
            single_v = readings["unaveraged_v"] = scope.read_screen("line", HUM_WINDOW_S, 1)
            averaged_v = scope.read_screen("line", HUM_WINDOW_S, self._live.plan.averages)
            readings[name] = averaged_v
            if averaged_v < 1.5 * single_v and not exceeds_its_average(readings, averaged_v):
                return
            self._live.instruments.forget("oscilloscope")
            self._live.logbook.find("asked_again")

    def _was_suddenly_quiet(self, measurement: Measurement) -> bool:
        """A preamplifier that dies reads as no hum, so a sudden quiet is tested with the tone."""
        live = self._live
        if not (sweep := measurement.traces.get("hum_sweep")):
            return False
        sweep_v, hum = float(np.ptp(sweep.volts)), measurement.traces["hum"]
        faded = bool(lost_hum_v(hum, sweep, self.line_hz, live.bench.filter))
        if live.plan.acquisition != "standard":
            last_cycle = hum.volts[-cycle_samples(hum, self.line_hz) :]
            faded |= float(np.ptp(last_cycle)) * _SUDDENLY_QUIET < sweep_v
            faded |= self._look is not None and live.scope.lacks_noise(hum)
        if is_quiet := faded or sweep_v * _SUDDENLY_QUIET < self._quiet_v:
            probe = Measurement(measurement.readings, {"hum_sweep": sweep})
            with live.rf.modulated():
                live.scope.reference(probe, averaged=False)
            self._require_tone(probe)
        self._quiet_v = sweep_v
        return is_quiet

    def _require_tone(self, measurement: Measurement) -> None:
        bench, readings = self._live.bench, measurement.readings.copy()
        va = abs(readings["va_v"])
        readings.update({"va_v": va, "vb_v": va - self._detector.expected_step_v(va)})
        readings.setdefault("period_s", 1 / REFERENCE_TONE_HZ)
        probe = Measurement(readings, measurement.traces)
        tone = check_tone(probe, bench, self.line_hz, self._am_depth)
        if fault := tone_fault(tone, bench.preamp_gain, OTHER_FREQUENCY_DB):
            raise Implausible(f"The reference tone is no longer as it was at 8.6. {fault}")
