"""Which run of a unit gives its verdict. `compare` and `trend` share this one rule."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

_UNSETTLED = ("fail", "inconclusive")


class Judged(NamedTuple):
    verdict: str
    limit_db: float | None


@dataclass(frozen=True, slots=True)
class Attempt:
    verdict: str
    status: str
    planned_points: int
    points: Mapping[Hashable, Judged]  # by the point's identity


@dataclass
class Standing:
    """Attempts are given by their position."""

    first: int
    final: int
    sources: dict[Hashable, int]  # the attempt whose reading stands, at each point
    set_aside: list[int]  # retests that did not cover what had failed
    loosened: bool = False  # a retest passed a failed point against a looser limit


def standing(attempts: Sequence[Attempt]) -> Standing:
    """For one unit's runs, the earliest first.

    A retest replaces the verdict only if it judges every point that is still failed or
    inconclusive, and leaves none of the plan unmeasured. A failure always counts. A run that was
    interrupted without a failure, or had no limits, counts only if there is no other.
    """
    first, *retests = _that_count(attempts)
    found = Standing(first, first, dict.fromkeys(attempts[first].points, first), [])
    owed = attempts[first].planned_points
    for number in retests:
        retest = attempts[number]
        earlier = {key: attempts[source].points[key] for key, source in found.sources.items()}
        unsettled = {key for key, point in earlier.items() if point.verdict in _UNSETTLED}
        judged = {key: point for key, point in retest.points.items() if point.verdict != "none"}
        if unsettled <= judged.keys() and len(earlier.keys() | retest.points.keys()) >= owed:
            found.final = number
            taken = [key for key in retest.points if key in judged or key not in earlier]
            found.sources |= dict.fromkeys(taken, number)
            found.loosened |= any(_loosened(earlier[key], judged[key]) for key in unsettled)
        else:
            failed = [key for key, point in judged.items() if point.verdict == "fail"]
            found.sources |= dict.fromkeys(failed, number)
            if retest.verdict == "fail":
                found.final = number
            else:
                found.set_aside.append(number)
        if retest.verdict == "fail":
            owed = max(owed, retest.planned_points)
    return found


def _that_count(attempts: Sequence[Attempt]) -> list[int]:
    complete = [number for number, each in enumerate(attempts) if each.status == "complete"]
    decided = [
        number
        for number, each in enumerate(attempts)
        if each.verdict == "fail" or (each.status == "complete" and each.verdict != "none")
    ]
    return decided or complete[-1:] or [len(attempts) - 1]


def _loosened(earlier: Judged, later: Judged) -> bool:
    return later.verdict == "pass" and (later.limit_db or 0) > (earlier.limit_db or 0)
