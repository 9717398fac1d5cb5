"""8.4 to 8.7: set the levels, find the calibration voltage, prove it, and measure the floor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from humbench.analysis.formulas import CALIBRATION_STEP_V, step_fraction
from humbench.analysis.judging import Floor
from humbench.analysis.tone_check import check_tone
from humbench.bench import spectrum
from humbench.bench.live import LiveBench
from humbench.bench.retry import Final
from humbench.methods import one_db_delta
from humbench.plan.model import Plan, Point, SignalPath
from humbench.plan.needs import methods_using
from humbench.plan.timing import floor_places
from humbench.plan.wiring import jumper_is_powered
from humbench.procedure.diagnosis import floor_fault, tone_fault
from humbench.procedure.fixtures import Fixtures, middle_frequency
from humbench.procedure.measuring import Detector, Meter, evaluated
from humbench.procedure.progress import Progress
from humbench.results.format2 import evaluate
from humbench.results.format2.evaluate import Basis
from humbench.sdk import BenchFault

OPERATING_POINT_V = 0.9  # 8.4.4
_STEP_TOLERANCE_V = 0.001
_LOOSE_STEP_TOLERANCE_V = 0.002
_MOST_SEARCH_STEPS = 10
_CREDIBLE_V = (0.2, 3.0)

FloorPlace = tuple[float | None, float]  # current and frequency


@dataclass(frozen=True)
class Calibration:
    detector: Detector
    tone_error_db: float
    am_depth: float | None  # as a spectrum analyzer measured it at 8.6
    depths: Mapping[float, float | None]  # the same, by frequency
    floors: Mapping[FloorPlace, Floor]

    def basis(self, plan: Plan, point: Point) -> Basis:
        amps = point.current_a if jumper_is_powered(plan.dut) else None
        floor = self.floors[amps, point.frequency_hz]
        return Basis(floor, self.tone_error_db, self.depths.get(point.frequency_hz))


def calibrate(
    live: LiveBench, fixtures: Fixtures, progress: Progress, points: Sequence[Point]
) -> Calibration:
    """On the first point's path, and then through the jumper wherever there is a point."""
    path = next(path for path in live.plan.paths if path.name == points[0].path)
    hz = middle_frequency(path)
    progress.stage("8.4", "Setting the RF levels")
    fixtures.connect_dut(path)
    live.power.on()
    fixtures.set_level(path, hz, OPERATING_POINT_V)
    progress.stage("8.5", "Finding the 100 mV step")
    detector = live.attempt("8.5", partial(_find_calibration_voltage, live, hz))
    progress.stage("8.6", "Verifying with 0.5 % AM at 400 Hz")
    depth = _measure_depth(live, detector, hz)
    tone_error_db = live.attempt("8.6", partial(_verify, live, detector, depth, path, hz))
    progress.worked(progress.timing.calibration_s)

    progress.stage("8.7", "Measuring the floor through the jumper")
    fixtures.connect_jumper(path)
    meter, places = Meter(live, detector, depth), floor_places(live.plan, points)
    floors, depths = {}, {}
    for amps, floor_hz in places:
        floors[amps, floor_hz] = _measure_floor(live, meter, amps, floor_hz)
        if methods_using(live.plan, "tone") and floor_hz not in depths:
            depths[floor_hz] = _measure_depth(live, detector, floor_hz)
        progress.worked(progress.timing.floor_s / len(places))
    return Calibration(detector, tone_error_db, depth, {hz: depth, **depths}, floors)


def _find_calibration_voltage(live: LiveBench, hz: float) -> Detector:
    """8.5. A diode's drop is unknown, so the voltage is searched for and never assumed."""
    rf, share = live.rf, step_fraction(live.bench.step_db)
    target_v = OPERATING_POINT_V
    for tries in range(_MOST_SEARCH_STEPS):
        rf.tune(hz)
        va = abs(rf.level_to(target_v))
        step_v = va - abs(rf.read_stepped_down())  # 8.5.1
        tolerance_v = _STEP_TOLERANCE_V if tries < 4 else _LOOSE_STEP_TOLERANCE_V
        if step_v > 0:
            rf.drop_v = min(max(step_v / share - va, 0.0), 1.0)
        if abs(step_v - CALIBRATION_STEP_V) <= tolerance_v:  # 8.5.2
            live.instruments.confirm(live.instruments.roles)
            return Detector(va, step_v, share)
        target_v += (CALIBRATION_STEP_V - step_v) / share
        if not _CREDIBLE_V[0] <= target_v <= _CREDIBLE_V[1]:
            break
    raise BenchFault(
        f"8.5: no level gives a 100 mV step: at {va:.3f} V, 1 dB gives {step_v * 1000:.1f} mV. The "
        "DUT or the post amplifier may be compressing, an AGC may be on, or the detector is faulty."
    )


def _verify(
    live: LiveBench, detector: Detector, depth: float | None, path: SignalPath, hz: float
) -> float:
    """8.6. It stops the run unless 0.5 % AM reads as -40 dB with a period of 2.5 ms."""
    rf, scope, plan, bench = live.rf, live.scope, live.plan, live.bench
    rf.tune(hz)
    measurement = live.new_measurement(rf.level_to(detector.voltage))
    live.settle()
    if scope.gives_traces:
        measurement.traces["hum_sweep"] = scope.ranged("hum")
    with rf.modulated():  # 8.6.1, 8.6.3
        scope.reference(measurement, averaged=bench.trigger_output)  # 8.6.2
        if not scope.gives_traces:
            measurement.readings["period_s"] = scope.read_period()
    Meter(live, detector, depth).read_step(measurement)
    live.vouch_for(measurement)

    judge = partial(evaluate.evaluate_calibration, plan=plan, bench=bench, analyzer_depth=depth)
    result = evaluated(live, "8.6", measurement, judge)
    live.logbook.publish(
        {"type": "calibration", "path": path.name, "frequency_hz": hz, "result": result},
        measurement,
    )
    if fault := tone_fault(check_tone(measurement, bench, plan.line_hz, depth), bench.preamp_gain):
        raise BenchFault(f"8.6: the calibration does not verify. {fault}")
    return result["tone_error_db"]


def _measure_depth(live: LiveBench, detector: Detector, hz: float) -> float | None:
    """A-21 and A-22, where there is an analyzer for this frequency."""

    def once() -> float | None:
        live.rf.tune(hz)
        measurement = spectrum.measure_depth(live, live.rf.level_to(detector.voltage))
        result = evaluated(live, "the AM depth", measurement, evaluate.evaluate_depth)
        live.logbook.note({"type": "depth", "frequency_hz": hz, "result": result}, measurement)
        spectrum.require_credible(result["am_depth"])
        return result["am_depth"]

    return live.attempt("the AM depth", once) if spectrum.has_analyzer(live, hz) else None


def _measure_floor(live: LiveBench, meter: Meter, amps: float | None, hz: float) -> Floor:
    plan = live.plan
    if amps is not None:
        live.power.draw(amps)  # 8.7.2
    judge = partial(evaluate.evaluate_floor, plan=plan, bench=live.bench)
    measurement, floor = meter.measure("the floor", hz, one_db_delta.acquire, judge)  # to 8.7.9
    live.logbook.publish(
        {"type": "floor", "frequency_hz": hz, "current_a": amps, "result": floor}, measurement
    )
    if floor["judged_db"] > plan.max_floor_db:
        raise Final(floor_fault(floor["judged_db"], plan.max_floor_db, hz, amps))
    return evaluate.floor_of(floor)
