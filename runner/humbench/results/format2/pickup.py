"""Mains that reaches the detector by a ground loop adds to the hum, or cancels it."""

import math

from humbench.analysis.formulas import decibels, ratio_of
from humbench.analysis.uncertainty import floor_uncertainty_db
from humbench.results.format2.records import PointResult
from humbench.sdk import Budget

_MATTERS_WITHIN_DB = 20.0
_SAME_WITHIN_DB = 1.0


def with_pickup(point: PointResult, pickup_db: float | None) -> PointResult:
    """A verdict stands only if it would with this pickup in the worst phase."""
    if pickup_db is None:
        return point
    verdict, hum_db = _verdict(point, ratio_of(pickup_db)), point["judged_db"]
    known_db = point["pickup_db"] or -math.inf
    if verdict == point["verdict"] and pickup_db < known_db + _SAME_WITHIN_DB:
        return point
    point, flags = point.copy(), point["flags"]
    if "ground_loop" not in flags and (
        verdict != point["verdict"] or pickup_db > hum_db - _MATTERS_WITHIN_DB
    ):
        point["flags"] = [*flags, "ground_loop"]
    # What came with the jumper too is in the budget already.
    if pickup_db > (point["floor_harmonic_db"] or point["floor_db"]) + _SAME_WITHIN_DB:
        above_db = decibels(1 + ratio_of(pickup_db - hum_db)) / 2
        standard_db = round(max(floor_uncertainty_db(hum_db, pickup_db), above_db), 3)
        point["budget_db"] = {**point["budget_db"], "pickup": standard_db}
        point["uncertainty_db"] = round(Budget(point["budget_db"]).expanded_db, 3)
    point.update({"verdict": verdict, "pickup_db": pickup_db})
    return point


def _verdict(point: PointResult, pickup: float) -> str:
    verdict, limit_db, guard_db = point["verdict"], point["limit_db"], point["guard_db"]
    if limit_db is None:
        return verdict
    most = ratio_of(max(point["judged_db"], point["hum_upper_bound_db"] or -math.inf)) + pickup
    least = ratio_of(point["judged_db"]) - pickup
    holds = {
        "pass": most <= ratio_of(limit_db - guard_db),
        "fail": least > ratio_of(limit_db + guard_db),
    }
    return verdict if holds.get(verdict) else "inconclusive"
