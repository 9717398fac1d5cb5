"""The analyzer has no scale to set. It is proved on the generator's tone, and finds its floor."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from humbench.analysis.formulas import REFERENCE_DEPTH, decibels
from humbench.analysis.judging import Floor
from humbench.analysis.tone_check import TOLERANCE_DB
from humbench.bench.live import LiveBench
from humbench.bench.retry import Final
from humbench.bench.rf.analyzer_levels import AnalyzerLevels
from humbench.methods import envelope
from humbench.parsing.units import format_quantity
from humbench.plan.model import Plan, Point, SignalPath
from humbench.plan.timing import floor_place, method_seconds
from humbench.procedure.analyzer.checks import NO_TONE, AnalyzerChecker, read_tones
from humbench.procedure.analyzer.measuring import AnalyzerMeter
from humbench.procedure.calibration import FloorPlace
from humbench.procedure.checks import BaseChecker, Fixture, Tones
from humbench.procedure.fixtures import Fixtures, middle_frequency
from humbench.procedure.measuring import OTHER_FREQUENCY_DB, BaseMeter, evaluated
from humbench.procedure.progress import Progress
from humbench.results.format2 import analyzer
from humbench.results.format2.evaluate import Basis, floor_of
from humbench.results.format2.records import FloorResult
from humbench.sdk import BenchFault, Measurement
from humbench.sdk.methods import Readings

_NO_TONE_DB = -20.0
_PROOF = "the proof on the tone"


@dataclass(frozen=True)
class AnalyzerCalibration:
    levels: AnalyzerLevels
    floors: Mapping[FloorPlace, Floor]
    tones: Mapping[float, Tones]  # by the frequency of a path's checks
    fixtures: Mapping[str, Fixture]  # by path
    jumper_db: Mapping[float, float]  # its gain, by frequency
    expires_s: float

    def basis(self, point: Point, floor: Floor, pickup_db: float | None) -> Basis:
        return Basis(floor, 0.0)

    def floor(self, plan: Plan, point: Point) -> Floor:
        return self.floors[floor_place(plan, point)]

    def meter(self, live: LiveBench) -> AnalyzerMeter:
        return AnalyzerMeter(live, self.levels)

    def checker(self, live: LiveBench) -> AnalyzerChecker:
        return AnalyzerChecker(live, self.levels)

    def set_level(self, fixtures: Fixtures, path: SignalPath) -> None:
        self.levels.enter(path, middle_frequency(path))

    def through_db(self, readings: Readings) -> float:
        return analyzer.through_db(readings)


def calibrate_analyzer(
    live: LiveBench,
    fixtures: Fixtures,
    progress: Progress,
    paths: Sequence[SignalPath],
    places: Sequence[FloorPlace],
) -> AnalyzerCalibration:
    """On the first of these paths, and then through the jumper at each place."""
    plan, path, hz = live.plan, paths[0], middle_frequency(paths[0])
    levels = AnalyzerLevels(live)
    meter, checker = AnalyzerMeter(live, levels), AnalyzerChecker(live, levels)
    progress.stage("8.4", "Setting the RF level")
    fixtures.connect_dut(path)
    live.power.draw(plan.supply_v, None)
    levels.enter(path, hz)
    progress.stage("8.6", "Proving the analyzer on 0.5 % AM")
    error_db = prove(live, levels.begin, path, hz)
    first = checker.check("opening", path.name, hz, Tones(error_db, error_db))
    tones = {hz: Tones.of(first)}
    progress.worked(progress.timing.calibration_s)

    progress.stage("8.7", "Measuring the floor through the jumper")
    fixtures.ask_for_jumper()
    levels.enter_jumper(hz, first["through_db"])
    found = measure_floors(live, meter, checker, places, hz, tones[hz], progress)
    jumper_db = {at: analyzer.through_db(it["readings"]) for (_, at), it in found.items()}
    anywhere = replace(
        tones[hz], tolerance_db=OTHER_FREQUENCY_DB, low_tolerance_db=OTHER_FREQUENCY_DB
    )
    for other_hz in sorted({middle_frequency(each) for each in paths} - {hz}):
        other = checker.check("opening", None, other_hz, anywhere)
        tones[other_hz], jumper_db[other_hz] = Tones.of(other), other["through_db"]
    jumper_db[hz] = checker.check("closing", None, hz, tones[hz])["through_db"]
    gains = {
        each.name: Fixture(
            jumper_db[middle_frequency(each)], first["through_db"] if each is path else None
        )
        for each in paths
    }
    floors = {place: floor_of(it) for place, it in found.items()}
    expires_s = live.clock.now() + plan.calibration_lasts_s
    return AnalyzerCalibration(levels, floors, tones, gains, jumper_db, expires_s)


def prove(
    live: LiveBench,
    begin: Callable[[float], Measurement],
    path: SignalPath,
    hz: float,
    tolerance_db: float = TOLERANCE_DB,
) -> float:
    """It stops the run unless 0.5 % AM reads as -40 dB. Returns the error against 0.5 %."""
    evaluate = partial(analyzer.evaluate_calibration, plan=live.plan, bench=live.bench)

    def once() -> float:
        measurement = begin(hz)
        read_tones(live, measurement, 1)
        result = evaluated(live, _PROOF, measurement, evaluate)
        live.logbook.publish(
            {"type": "calibration", "path": path.name, "frequency_hz": hz, "result": result},
            measurement,
        )
        if (error_db := result["tone_error_db"]) < _NO_TONE_DB:
            raise BenchFault(f"8.6: the analyzer does not verify. {NO_TONE}")
        if abs(error_db) > tolerance_db:
            raise BenchFault(
                f"8.6: the analyzer does not verify. The 0.5 % tone reads {result['tone_db']:.1f} "
                f"dB instead of about -40 dB (allowed ±{tolerance_db:g} dB). The DUT or the "
                "analyzer may be compressing, an AGC may be on, or the generator's true AM depth "
                "is not 0.5 %: if you know it, give `measured.am_depth`."
            )
        return error_db + decibels(result["am_depth"] / REFERENCE_DEPTH)

    return live.attempt(_PROOF, once)


def measure_floors(
    live: LiveBench,
    meter: BaseMeter,
    checker: BaseChecker,
    places: Sequence[FloorPlace],
    check_hz: float,
    tones: Tones,
    progress: Progress | None,
) -> dict[FloorPlace, FloorResult]:
    """Through the jumper. The caller takes the closing check."""
    plan, floors = live.plan, {}
    evaluate = partial(analyzer.evaluate_floor, plan=plan, bench=live.bench)
    for index, (amps, hz) in enumerate(places):
        if checker.is_due(method_seconds(plan, envelope.METHOD.name)):
            checker.check("closing", None, check_hz, tones)
        elif index and amps != places[index - 1][0]:
            checker.require_current()
        if amps is not None:
            live.power.draw(plan.supply_v, amps)
        measurement, floor = meter.measure("the floor", hz, envelope.acquire, evaluate)
        live.logbook.publish(
            {"type": "floor", "frequency_hz": hz, "current_a": amps, "result": floor}, measurement
        )
        if floor["judged_db"] > plan.max_floor_db:
            raise Final(_floor_fault(floor, plan, hz, amps))
        floors[amps, hz] = floor
        if progress:
            progress.worked(progress.timing.floor_s / len(places))
    return floors


def _floor_fault(floor: FloorResult, plan: Plan, hz: float, amps: float | None) -> str:
    where = format_quantity(hz, "Hz") + (f" and {amps:g} A" if amps else "")
    readings, flags = floor["readings"], floor["flags"]
    if "wrong_line" in flags:
        cause = f"It does not repeat at the plan's {plan.line_hz:g} Hz: check the supply's setting."
    elif flags == ["upper_bound"]:
        cause = (
            f"It is noise: the carrier reaches the analyzer at only {readings['carrier_dbm']:.0f} "
            "dBm. Lower the test point's loss, raise the level, or raise `averages`."
        )
    else:
        cause = (
            "Check that the jumper is in, tap and tighten each connector, and inspect the cables "
            "and the combiners. If it stays with the supply off, the generator or the analyzer "
            "has hum of its own."
        )
    return (
        f"8.7: the envelope's floor with the jumper is {floor['judged_db']:.1f} dB at {where}, "
        f"worse than max_floor ({plan.max_floor_db:g} dB). {cause}"
    )
