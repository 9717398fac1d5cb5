"""One point of result.json, from its journal record and its figures."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from humbench.analysis.figures import Figures
from humbench.analysis.formulas import db_to_percent
from humbench.analysis.judging import Floor, judge_point
from humbench.analysis.uncertainty import floor_uncertainty_db
from humbench.plan.model import Plan, Point
from humbench.plan.points import limit_for

_DB_DECIMALS = 3
_SIGNIFICANT_DIGITS = 6
_POINT_KEYS = ("path", "frequency_hz", "current_a", "temperature_c", "method")


class Points(Sequence[Any]):
    """A run's points. They are kept as JSON, which takes a fifth of the memory of the objects."""

    def __init__(self) -> None:
        self.encoded: list[bytes] = []

    def append(self, point: Mapping[str, Any]) -> None:
        self.encoded.append(json.dumps(point, allow_nan=False).encode("ascii"))

    def __len__(self) -> int:
        return len(self.encoded)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [json.loads(point) for point in self.encoded[index]]
        return json.loads(self.encoded[index])


def point_of(record: Mapping[str, Any]) -> Point:
    return Point(*(record[key] for key in _POINT_KEYS))


def point_fields(point: Point) -> dict[str, Any]:
    return {key: getattr(point, key) for key in _POINT_KEYS}


def result_point(
    record: Mapping[str, Any], figures: Figures, floor: Floor, plan: Plan, tone_error_db: float
) -> dict[str, Any]:
    point = point_of(record)
    limit_db = limit_for(plan, point)
    judgement = judge_point(figures, floor, limit_db, plan, tone_error_db)
    computed = {
        "readings": figures.readings,
        "hum_db": figures.hum_db,
        "hum_percent": db_to_percent(figures.hum_db),
        "hum_harmonic_db": figures.harmonic_db,
        "hum_lower_bound_db": figures.least_db,
        "judged_db": judgement.judged_db,
        "uncertainty_db": judgement.budget.expanded_db,
        "floor_db": floor.hum_db,
        "floor_harmonic_db": floor.harmonic_db,
        "limit_db": limit_db,
        "margin_db": None if limit_db is None else limit_db - judgement.judged_db,
        "verdict": judgement.verdict,
        "flags": judgement.flags,
        "budget_db": judgement.budget.entries,
        "assumed": judgement.budget.assumed,
        "harmonics_db": figures.harmonics_db,
        "disturbance": figures.disturbance,
    }
    return {
        **point_fields(point),
        **rounded(computed),
        "measured_at": record["at"],
        "traces": record["traces"],
    }


def plausible_range_db(figures: Figures, floor: Floor) -> tuple[float, float, float]:
    """The least and most that a method found, and its uncertainty, to set beside another's."""
    best_db = figures.harmonic_db or figures.hum_db
    least_db = best_db if figures.least_db is None else figures.least_db
    if figures.harmonic_db and "upper_bound" in figures.flags:
        least_db = -math.inf
    budget = figures.budget
    if not figures.harmonic_db:  # otherwise the floor is common to both methods
        budget = budget.plus({"floor": floor_uncertainty_db(best_db, floor.hum_db)})
    return least_db, best_db, budget.expanded_db


def rounded(value: Any, name: str = "") -> Any:
    """Drop digits that mean nothing, and turn what is not finite into null."""
    if isinstance(value, Mapping):
        inherited = name if name.endswith("_db") else ""
        return {key: rounded(item, inherited or key) for key, item in value.items()}
    if isinstance(value, list):
        return [rounded(item, name) for item in value]
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None
    if name.endswith(("_db", "_dbc")):
        return round(float(value), _DB_DECIMALS) + 0.0
    return float(f"{value:.{_SIGNIFICANT_DIGITS}g}")
