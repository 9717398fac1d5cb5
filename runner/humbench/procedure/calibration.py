"""8.4 to 8.7: set the levels, find the calibration voltage, prove it, and measure the floor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from humbench.analysis.formulas import CALIBRATION_STEP_V, REFERENCE_DEPTH, decibels, step_fraction
from humbench.analysis.judging import Floor
from humbench.analysis.tone_check import check_tone
from humbench.bench.live import RF_ROLES, LiveBench
from humbench.bench.retry import Final
from humbench.bench.rf import spectrum
from humbench.methods import one_db_delta
from humbench.plan.model import Plan, Point, SignalPath
from humbench.plan.needs import methods_using
from humbench.plan.timing import HUM_WINDOW_S, floor_place, method_seconds
from humbench.procedure.checks import Checker, Fixture, Tones
from humbench.procedure.detector.diagnosis import floor_fault, tone_fault
from humbench.procedure.detector.self_calibration import measure_chain, wait_for_the_preamplifier
from humbench.procedure.fixtures import Fixtures, middle_frequency
from humbench.procedure.measuring import OTHER_FREQUENCY_DB, Detector, Meter, evaluated
from humbench.procedure.progress import Progress
from humbench.procedure.steering import in_turn
from humbench.results.format2 import evaluate
from humbench.results.format2.evaluate import Basis
from humbench.results.format2.records import CalibrationResult, ChainResult, FloorResult
from humbench.sdk import BenchFault
from humbench.sdk.methods import Readings

OPERATING_POINT_V = 0.9  # 8.4.4
_STEP_TOLERANCE_V = 0.001
_LOOSE_STEP_TOLERANCE_V = 0.002
_SEAM_TOLERANCE_V = 0.012  # what 0.1 dB in the step makes
_TRIES_AT_A_SEAM, _MOST_SEARCH_STEPS = 6, 10
_CREDIBLE_V = (0.2, 3.0)
_LONGEST_UNSEEN_OVERLOAD_S = 5.0  # a person makes 8.5 slow, but every other step too
_FILTER_TOLERANCE_DB = 1.0  # between the two tones; a high-pass takes twice that from the line

FloorPlace = tuple[float | None, float]  # current and frequency


@dataclass(frozen=True)
class Calibration:
    detector: Detector
    tone_error_db: float
    am_depth: float | None  # as a spectrum analyzer measured it at 8.6
    depths: Mapping[float, float | None]  # the same, by frequency
    floors: Mapping[FloorPlace, Floor]
    noise_v: float  # in one sweep, where a person reads the screen
    tones: Mapping[float, Tones]  # by the frequency of a path's checks
    fixtures: Mapping[str, Fixture]  # by path
    jumper_db: Mapping[float, float]  # its gain, by frequency
    expires_s: float  # on the bench's clock
    chain: ChainResult | None = None  # what the bench measured of itself

    def basis(self, point: Point, floor: Floor, pickup_db: float | None) -> Basis:
        depth = self.depths.get(point.frequency_hz)
        return Basis(floor, self.tone_error_db, depth, pickup_db, self.chain)

    def floor(self, plan: Plan, point: Point) -> Floor:
        return self.floors[floor_place(plan, point)]

    def meter(self, live: LiveBench) -> Meter:
        return Meter(live, self.detector, self.am_depth, self.noise_v)

    def checker(self, live: LiveBench) -> Checker:
        return Checker(live, self.detector, self.noise_v)

    def set_level(self, fixtures: Fixtures, path: SignalPath) -> None:
        fixtures.set_level(path, middle_frequency(path), self.detector.voltage)

    def through_db(self, readings: Readings) -> float:
        return self.detector.through_db(readings)


def calibrate(
    live: LiveBench,
    fixtures: Fixtures,
    progress: Progress,
    paths: Sequence[SignalPath],
    places: Sequence[FloorPlace],
) -> Calibration:
    """On the first of these paths, and then through the jumper at each place."""
    plan, path, hz = live.plan, paths[0], middle_frequency(paths[0])
    progress.stage("8.4", "Setting the RF levels")
    fixtures.connect_dut(path)
    live.power.draw(plan.supply_v, None)
    began_s = live.clock.now()
    fixtures.set_level(path, hz, OPERATING_POINT_V)
    levelled_s = live.clock.now()
    progress.stage("8.5", "Finding the 100 mV step")
    detector = live.attempt("8.5", partial(_find_calibration_voltage, live, hz))
    progress.stage("8.6", "Verifying with 0.5 % AM at 400 Hz")
    # Once the wait is known it is kept, so a later calibration sees no overload.
    recovery_s = wait_for_the_preamplifier(live, hz, detector.voltage, levelled_s)
    live.rf.recovery_s = max(live.rf.recovery_s, recovery_s)
    live.rf.unseen_recovery_s = min(live.clock.now() - began_s, _LONGEST_UNSEEN_OVERLOAD_S)
    depth = _measure_depth(live, detector, hz)
    tone = live.attempt("8.6", partial(_verify, live, detector, depth, path, hz))
    # The checks' tones start from what 8.6 has just proved.
    error_db = tone["tone_error_db"] + decibels(tone["am_depth"] / REFERENCE_DEPTH)
    due = Tones(error_db, error_db, low_tolerance_db=_FILTER_TOLERANCE_DB)
    checker = Checker(live, detector, 0.0)
    first = checker.check("opening", path.name, hz, due)
    tones = {hz: Tones.of(first)}
    chain = measure_chain(live, path, hz, tone)
    detector = replace(detector, curve=chain["curve"] if chain else None)
    progress.worked(progress.timing.calibration_s)

    progress.stage("8.7", "Measuring the floor through the jumper")
    fixtures.connect_jumper(path)
    noise_v = (
        0.0
        if live.scope.gives_traces
        else live.attempt("8.7", partial(_read_noise, live, detector, hz))
    )
    meter = Meter(live, detector, depth, noise_v)
    floors, depths, jumper_db = {}, {hz: depth}, {}

    def take_floor(index: int) -> None:
        amps, floor_hz = places[index]
        if checker.is_due(method_seconds(plan, one_db_delta.METHOD.name)):
            checker.check("closing", None, hz, tones[hz])
        elif index and amps != places[index - 1][0]:
            checker.require_current()
        floor = _measure_floor(live, meter, chain, amps, floor_hz)
        floors[amps, floor_hz] = evaluate.floor_of(floor)
        if methods_using(plan, "tone") and all(floor_hz != it for _, it in places[:index]):
            depths[floor_hz] = _measure_depth(live, detector, floor_hz)
        jumper_db[floor_hz] = detector.through_db(floor["readings"])
        progress.worked(progress.timing.floor_s / len(places))

    def close() -> None:
        if (amps := places[-1][0]) is not None:
            live.power.draw(plan.supply_v, amps)  # again, after a pause
        # A generator's depth varies with its frequency, so each one has tones of its own.
        anywhere = replace(
            tones[hz], tolerance_db=OTHER_FREQUENCY_DB, low_tolerance_db=OTHER_FREQUENCY_DB
        )
        for other_hz in sorted({middle_frequency(each) for each in paths} - {hz}):
            other = checker.check("opening", None, other_hz, anywhere)
            tones[other_hz] = Tones.of(other)
            jumper_db[other_hz] = other["through_db"]
        jumper_db[hz] = checker.check("closing", None, hz, tones[hz])["through_db"]

    taking = [partial(take_floor, index) for index in range(len(places))]
    # Switching off is a step too, so that at its prompt the check can still be corrected.
    last = [] if methods_using(plan, "envelope") else [fixtures.make_safe]
    in_turn(live, fixtures, [*taking, close, *last])
    gains = {
        each.name: Fixture(
            jumper_db[middle_frequency(each)], first["through_db"] if each is path else None
        )
        for each in paths
    }
    expires_s = live.clock.now() + plan.calibration_lasts_s
    return Calibration(
        detector,
        tone["tone_error_db"],
        depth,
        depths,
        floors,
        noise_v,
        tones,
        gains,
        jumper_db,
        expires_s,
        chain,
    )


def _find_calibration_voltage(live: LiveBench, hz: float) -> Detector:
    """8.5. A diode's drop is unknown, so the voltage is searched for and never assumed."""
    rf, share = live.rf, step_fraction(live.bench.step_db)
    target_v = OPERATING_POINT_V
    latest: dict[bool, Detector] = {}  # on each side of 100 mV
    for tries in range(_MOST_SEARCH_STEPS):
        rf.tune(hz)
        va = abs(rf.level_to(target_v))
        step_v = va - abs(rf.read_stepped_down())  # 8.5.1
        tolerance_v = _STEP_TOLERANCE_V if tries < 4 else _LOOSE_STEP_TOLERANCE_V
        if step_v > 0:
            rf.drop_v = min(max(step_v / share - va, 0.0), 1.0)
        found = latest[step_v > CALIBRATION_STEP_V] = Detector(va, step_v, share)
        if _off_v(found) <= tolerance_v:  # 8.5.2
            live.instruments.confirm(RF_ROLES)
            return found
        if len(latest) < 2:
            target_v += (CALIBRATION_STEP_V - step_v) / share
        else:  # a generator's step varies with its level, which can make that overshoot for ever
            below, above = latest[False], latest[True]
            part = _off_v(below) / (above.step_v - below.step_v)
            target_v = (target_v / va) * (below.voltage + part * (above.voltage - below.voltage))
            nearest = min(below, above, key=_off_v)
            if tries >= _TRIES_AT_A_SEAM and _off_v(nearest) <= _SEAM_TOLERANCE_V:
                live.instruments.confirm(RF_ROLES)
                live.logbook.find("inexact_step", step_mv=round(1000 * nearest.step_v, 1))
                return nearest
        if not _CREDIBLE_V[0] <= target_v <= _CREDIBLE_V[1]:
            break
    raise BenchFault(
        f"8.5: no level gives a 100 mV step: at {va:.3f} V, 1 dB gives {step_v * 1000:.1f} mV. The "
        "DUT or the post amplifier may be compressing, an AGC may be on, or the detector is faulty."
    )


def _off_v(detector: Detector) -> float:
    return abs(detector.step_v - CALIBRATION_STEP_V)


def _verify(
    live: LiveBench, detector: Detector, depth: float | None, path: SignalPath, hz: float
) -> CalibrationResult:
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
    return result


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


def _measure_floor(
    live: LiveBench, meter: Meter, chain: ChainResult | None, amps: float | None, hz: float
) -> FloorResult:
    plan = live.plan
    if amps is not None:
        live.power.draw(plan.supply_v, amps)  # 8.7.2
    judge = partial(evaluate.evaluate_floor, plan=plan, bench=live.bench, chain=chain)
    measurement, floor = meter.measure("the floor", hz, one_db_delta.acquire, judge)  # to 8.7.9
    live.logbook.publish(
        {"type": "floor", "frequency_hz": hz, "current_a": amps, "result": floor}, measurement
    )
    if floor["judged_db"] > plan.max_floor_db:
        raise Final(floor_fault(floor, plan.max_floor_db, hz, amps))
    return floor


def _read_noise(live: LiveBench, detector: Detector, hz: float) -> float:
    """One sweep through the jumper before any current flows."""
    live.rf.tune(hz)
    live.rf.level_to(detector.voltage)
    return live.scope.read_screen("line", HUM_WINDOW_S, 1)
