"""The points of a run as they stand, and what the summary needs to know of each."""

import math
from collections.abc import Callable, Iterator, Sequence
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
    above_1khz_db: float = 0.0  # what lies there adds this to hum_db


class Ledger:
    """A point is flagged `unchecked` until a closing check holds, which is how a stop leaves it."""

    def __init__(self, plan: Plan) -> None:
        self.points = Points()
        self.superseded: list[Line] = []
        self.standing: dict[Point, Standing] = {}
        self.unchecked: list[Point] = []  # of this session
        self.cut_off: list[Point] = []  # of earlier ones, and not yet vouched for by a repeat
        self.retesting: dict[Point, str] = {}  # fails that await a retest, each with its reason
        self.before_retest: dict[Point, Line] = {}  # the first reading that was no pass
        self._plan = plan

    def is_done(self, point: Point) -> bool:
        return point in self.standing and "void" not in self.standing[point].flags

    def entry(self, point: Point) -> Line:
        entry: Line = self.points[self.standing[point].index]
        return entry

    def add(self, entry: Line, *, awaits_a_check: bool = True) -> Line:
        """Set it beside the other methods at its place, and return it as a good check leaves it."""
        point, index = point_key(entry, self._plan.supply_v), len(self.points)
        if point in self.standing:
            earlier = self.entry(point)
            if reason := self.retesting.pop(point, None):
                earlier = {"cause": "retest", "reason": reason, **earlier}
            self.superseded.append(earlier)
            entry, index = (
                {**entry, "retests": earlier.get("retests", 0) + 1},
                self.standing[point].index,
            )
        agreements = tuple(self._agreements(point, _plausible_db(entry)))
        if not all(agreements):
            entry = {**entry, "flags": [*entry["flags"], "methods_disagree"]}
            if self._plan.decision == "guarded" and entry["verdict"] == "pass":
                entry["verdict"] = "inconclusive"
        self.unchecked += [point] * awaits_a_check
        flags = entry["flags"] + ["unchecked"] * awaits_a_check
        self._put(point, index, {**entry, "flags": flags}, agreements)
        return entry

    def amend(self, point: Point, change: Callable[[Line], Line]) -> None:
        standing = self.standing[point]
        self._put(point, standing.index, change(self.entry(point)), standing.agreements)

    def close(self) -> None:
        for point in self.unchecked:
            self.amend(point, lambda entry: {**entry, "flags": _checked(entry)})
        self.unchecked = []

    def cut(self) -> None:
        self.cut_off, self.unchecked = self.cut_off + self.unchecked, []

    def void(self, points: Sequence[Point], cause: str, reason: str) -> None:
        voided = {"verdict": "inconclusive", "cause": cause, "reason": reason}
        for point in points:
            self.amend(point, lambda it: {**it, **voided, "flags": [*_checked(it), "void"]})
        self.unchecked = list(filter(self.is_done, self.unchecked))
        self.cut_off = list(filter(self.is_done, self.cut_off))

    def retest(self, points: Sequence[Point], reason: str) -> None:
        """A fail stands until its new reading is in, so a stop meanwhile gains nothing."""
        for point in filter(self.is_done, points):
            if (entry := self.entry(point))["verdict"] in ("fail", "inconclusive"):
                self.before_retest.setdefault(point, {**entry, "reason": reason})
            if entry["verdict"] == "fail":
                self.retesting[point] = reason
            else:
                self.void([point], "retest", reason)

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
            (entry.get("above_1khz") or {}).get("adds_db", 0.0),
        )

    def _agreements(self, point: Point, found: tuple[float, ...]) -> Iterator[bool]:
        for method in self._plan.methods:
            other = self.standing.get(replace(point, method=method))
            if (
                found
                and other
                and other.plausible_db
                and method != point.method
                and "void" not in other.flags
            ):
                (least, most, doubt), (its_least, its_most, its_doubt) = found, other.plausible_db
                yield max(least - its_most, its_least - most) <= math.hypot(doubt, its_doubt)


def _checked(entry: Line) -> list[str]:
    return [flag for flag in entry["flags"] if flag != "unchecked"]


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
