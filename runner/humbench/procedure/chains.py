"""A receiving chain turns the RF into readings: a detector, a signal analyzer, or both."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from humbench.analysis.judging import Floor
from humbench.bench.live import LiveBench
from humbench.plan.model import Plan, Point, SignalPath
from humbench.plan.needs import methods_using, needs_detector
from humbench.procedure import calibration
from humbench.procedure.analyzer.beside import add_analyzer
from humbench.procedure.analyzer.calibration import calibrate_analyzer
from humbench.procedure.checks import BaseChecker, Fixture, Tones
from humbench.procedure.fixtures import Fixtures
from humbench.procedure.measuring import BaseMeter
from humbench.procedure.progress import Progress
from humbench.results.format2.evaluate import Basis
from humbench.sdk.methods import Readings


class Chain(Protocol):
    """One that is calibrated."""

    @property
    def tones(self) -> Mapping[float, Tones]:
        """By the frequency of a path's checks."""

    @property
    def fixtures(self) -> Mapping[str, Fixture]:
        """By path."""

    @property
    def jumper_db(self) -> Mapping[float, float]:
        """The jumper's gain by frequency, as `through_db` gives it."""

    @property
    def expires_s(self) -> float: ...

    def set_level(self, fixtures: Fixtures, path: SignalPath) -> None: ...

    def meter(self, live: LiveBench) -> BaseMeter: ...

    def checker(self, live: LiveBench) -> BaseChecker: ...

    def floor(self, plan: Plan, point: Point) -> Floor: ...

    def basis(self, point: Point, floor: Floor, pickup_db: float | None) -> Basis: ...

    def through_db(self, readings: Readings) -> float: ...


def calibrate(
    live: LiveBench,
    fixtures: Fixtures,
    progress: Progress,
    paths: Sequence[SignalPath],
    places: Sequence[calibration.FloorPlace],
) -> Chain:
    """The chain that the plan's methods need."""
    if uses_analyzer := methods_using(live.plan, "envelope"):
        live.iq.require()
    if not needs_detector(live.plan):
        return calibrate_analyzer(live, fixtures, progress, paths, places)
    detector = calibration.calibrate(live, fixtures, progress, paths, places)
    return add_analyzer(live, detector, paths, places) if uses_analyzer else detector
