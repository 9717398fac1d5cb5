"""The analyzer beside a detector, for a plan that mixes methods. The detector sets the levels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from humbench.analysis.judging import Floor
from humbench.analysis.tone_check import TOLERANCE_DB
from humbench.bench.live import LiveBench
from humbench.plan.model import Plan, Point, SignalPath
from humbench.plan.needs import has_analyzer_floor
from humbench.plan.timing import floor_place
from humbench.procedure.analyzer.calibration import measure_floors, prove
from humbench.procedure.analyzer.checks import BothChecker
from humbench.procedure.calibration import Calibration, FloorPlace
from humbench.procedure.checks import Fixture, Tones
from humbench.procedure.fixtures import Fixtures, middle_frequency
from humbench.procedure.measuring import OTHER_FREQUENCY_DB, BaseMeter
from humbench.results.format2.evaluate import Basis, floor_of
from humbench.sdk import Measurement
from humbench.sdk.methods import Readings


@dataclass(frozen=True)
class BothCalibrations:
    first: Calibration  # the detector's
    floors: Mapping[FloorPlace, Floor]  # the analyzer's
    analyzer_tones: Mapping[float, Tones]

    @property
    def tones(self) -> Mapping[float, Tones]:
        return self.first.tones

    @property
    def fixtures(self) -> Mapping[str, Fixture]:
        return self.first.fixtures

    @property
    def jumper_db(self) -> Mapping[float, float]:
        return self.first.jumper_db

    @property
    def expires_s(self) -> float:
        return self.first.expires_s

    def basis(self, point: Point, floor: Floor, pickup_db: float | None) -> Basis:
        return self.first.basis(point, floor, pickup_db)

    def floor(self, plan: Plan, point: Point) -> Floor:
        if has_analyzer_floor(point.method):
            return self.floors[floor_place(plan, point)]
        return self.first.floor(plan, point)

    def meter(self, live: LiveBench) -> BaseMeter:
        return self.first.meter(live)

    def checker(self, live: LiveBench) -> BothChecker:
        return BothChecker(live, self.first.detector, self.first.noise_v, self.analyzer_tones)

    def set_level(self, fixtures: Fixtures, path: SignalPath) -> None:
        self.first.set_level(fixtures, path)

    def through_db(self, readings: Readings) -> float:
        return self.first.through_db(readings)


def add_analyzer(
    live: LiveBench, first: Calibration, paths: Sequence[SignalPath], places: Sequence[FloorPlace]
) -> BothCalibrations:
    """Straight after the detector's calibration, which leaves the jumper in."""

    def begin(hz: float) -> Measurement:
        live.rf.tune(hz)
        va = live.rf.level_to(first.detector.voltage, may_stay_low=True)
        live.settle()
        return live.new_measurement(va)

    tones: dict[float, Tones] = {}
    for path in paths:
        if (hz := middle_frequency(path)) not in tones:
            error_db = prove(live, begin, path, hz, OTHER_FREQUENCY_DB if tones else TOLERANCE_DB)
            tones[hz] = Tones(error_db, error_db)
    checker, hz = BothCalibrations(first, {}, tones).checker(live), middle_frequency(paths[0])
    # From the last place back, so that the current stays as it is to begin with.
    found = measure_floors(
        live, first.meter(live), checker, places[::-1], hz, first.tones[hz], None
    )
    checker.check("closing", None, hz, first.tones[hz])
    return BothCalibrations(first, {place: floor_of(it) for place, it in found.items()}, tones)
