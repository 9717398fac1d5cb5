"""The points of a run as they stand, and what the summary needs to know of each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from humbench.analysis.hints import Clue
from humbench.plan.model import Plan, Point
from humbench.plan.points import point_key
from humbench.record.journal import Line
from humbench.results.result_file import Points
from humbench.results.worst import badness


@dataclass(frozen=True, slots=True)
class Standing:
    index: int
    verdict: str
    flags: tuple[str, ...]
    badness: tuple[bool, float]
    clue: Clue | None
    plausible_db: tuple[float, ...]
    has_harmonics: bool
    agreements: tuple[bool, ...]  # with each method that came before it at its place


class Ledger:
    def __init__(self, plan: Plan) -> None:
        self.points = Points()
        self.standing: dict[Point, Standing] = {}
        self._plan = plan

    def add(self, entry: Line) -> Line:
        """Set it beside the other methods at its place, and return it as it then stands."""
        point = point_key(entry, self._plan.supply_v)
        agreements = tuple(self._agreements(point, _plausible_db(entry)))
        if not all(agreements):
            entry = {**entry, "flags": [*entry["flags"], "methods_disagree"]}
            if self._plan.decision == "guarded" and entry["verdict"] == "pass":
                entry["verdict"] = "inconclusive"
        self._put(point, len(self.points), entry, agreements)
        return entry

    def _put(self, point: Point, index: int, entry: Line, agreements: tuple[bool, ...]) -> None:
        self.points.put(index, entry)
        self.standing[point] = Standing(
            index,
            entry["verdict"],
            tuple(entry["flags"]),
            badness(entry),
            _clue(entry),
            _plausible_db(entry),
            entry["hum_harmonic_db"] is not None,
            agreements,
        )

    def _agreements(self, point: Point, found: tuple[float, ...]) -> Iterator[bool]:
        for method in self._plan.methods:
            other = self.standing.get(replace(point, method=method))
            if found and other and other.plausible_db and method != point.method:
                (least, most, doubt), (its_least, its_most, its_doubt) = found, other.plausible_db
                yield max(least - its_most, its_least - most) <= math.hypot(doubt, its_doubt)


def _plausible_db(entry: Line) -> tuple[float, ...]:
    return tuple(-math.inf if db is None else db for db in entry.get("plausible_db", ()))


def _clue(entry: Line) -> Clue | None:
    doubts = {"upper_bound", "averaging_loss", "wrong_line", "void"} & set(entry["flags"])
    if entry["hum_harmonic_db"] is None or not entry["harmonics_db"] or doubts:
        return None
    levels = [-math.inf if db is None else db for db in entry["harmonics_db"]]
    return Clue(
        entry["hum_harmonic_db"],
        entry["floor_harmonic_db"] or entry["floor_db"],
        entry["frequency_hz"],
        entry["current_a"],
        entry["temperature_c"],
        levels.index(max(levels)) + 1,
    )
