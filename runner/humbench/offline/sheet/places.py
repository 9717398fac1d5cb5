"""Where in a plan a sheet's row was taken, and what of the plan the rows leave out."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from humbench.errors import BadInput
from humbench.parsing.problems import quoted, suggestion
from humbench.plan.coverage import not_covered, what_was_measured
from humbench.plan.model import Plan, Point, SignalPath
from humbench.words import counted

Row = Mapping[str, Any]
# Each condition's key in a row, its column, and its unit.
CONDITIONS = {
    "current_a": ("Current", "A"),
    "temperature_c": ("Temperature", "°C"),
    "supply_v": ("Supply", "V"),
}

_ARROW = r"\s*(?:[-=]*>|[→⇒/–-]|\sto\s)\s*"
_NEAR_SHARE, _NEAR_C = 0.1, 3.0


def paths_of(row: Row, plan: Plan) -> Sequence[SignalPath]:
    """A row that names no path may be of any."""
    if (text := row["path"]) is None:
        return plan.paths
    for flags in (re.NOFLAG, re.IGNORECASE):
        for path in plan.paths:
            pattern = re.escape(path.from_port) + _ARROW + re.escape(path.to_port)
            if re.fullmatch(pattern, text, flags):
                return [path]
    names = (path.name for path in plan.paths)
    raise BadInput(f"the plan has no path {quoted(text)}; {suggestion(text, names)}")


def planned_values(plan: Plan, path: SignalPath) -> dict[str, Sequence[float]]:
    return {
        "current_a": plan.currents_for(path),
        "temperature_c": plan.temperatures_for(path),
        "supply_v": plan.supplies_v,
    }


def near(key: str, value: float, planned: Sequence[float]) -> list[float]:
    """The planned values that a meter might have shown as `value`, the nearest first."""
    if value in planned:
        return [value]
    share, amount = (0.0, _NEAR_C) if key == "temperature_c" else (_NEAR_SHARE, 0.0)
    found = [each for each in planned if math.isclose(value, each, rel_tol=share, abs_tol=amount)]
    return sorted(found, key=lambda each: abs(each - value))


def coverage(rows: Sequence[Row], plan: Plan) -> tuple[list[str], list[str]]:
    """What the rows measured and what they did not, in words."""
    placed = [pair for row in rows if (pair := _placed(row, plan))]
    gaps = not_covered(plan, (as_planned for _, as_planned in placed), any_method=True)
    # Each row already says whether a limit covers it.
    left_out = [gap.text for gap in gaps if gap.code not in ("unjudged", "no_limits")]
    if unplaced := len(rows) - len(placed):
        left_out.append(
            f"Not counted: {counted(unplaced, 'point')} with no frequency, or without the path, "
            "current, temperature or supply where the plan has several."
        )
    return what_was_measured(plan, (as_written for as_written, _ in placed)), left_out


def _placed(row: Row, plan: Plan) -> tuple[Point, Point] | None:
    """The row's point as it is written, and as the plan has it. None if the row does not say."""
    path, *others = paths_of(row, plan)
    if others or row["frequency_hz"] is None:
        return None
    written: dict[str, Any] = {}
    as_planned: dict[str, Any] = {}
    for key, planned in planned_values(plan, path).items():
        if row[key] is None and len(planned) > 1:
            return None
        value = written[key] = planned[0] if row[key] is None and planned else row[key]
        as_planned[key] = [*near(key, value, planned), value][0] if planned else None
    place = {"path": path.name, "frequency_hz": row["frequency_hz"], "method": ""}
    return Point(**place, **written), Point(**place, **as_planned)
