"""A CSV or XLSX sheet of readings to hum figures, judged against a plan's limits."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from humbench.analysis.verdicts import overall
from humbench.errors import BadInput
from humbench.offline.calc import check_values
from humbench.offline.sheet.files import read_grids
from humbench.offline.sheet.grid import Grid, RowProblems, Spot, name_rows
from humbench.offline.sheet.limits import UNJUDGED, judge_row, plan_warnings
from humbench.offline.sheet.places import coverage
from humbench.offline.sheet.rows import read_points
from humbench.offline.sheet.tables import find_tables
from humbench.parsing.problems import quoted, suggestion
from humbench.plan.files import FilePath, read_plan

_HEADER_ADVICE = (
    "it needs a header row that names Va, Vb and Vpp, or Vref and Vhum, or Sideband, or Hum, "
    "with a row of numbers below"
)


def calc_sheet(
    sheet: FilePath,
    *,
    plan: FilePath | None = None,
    gain: float | None = None,
    step: float | None = None,
    depth: float | None = None,
    worksheet: str | None = None,
) -> dict[str, Any]:
    """The hum of every row, and its verdict if there is a plan.

    `gain`, `step` and `depth` are as for `calc`, and serve rows that give none. Every visible
    worksheet is read unless one is named. One BadInput lists every bad row.
    """
    named = {"gain": gain, "step": step, "depth": depth}
    settings = {name: value for name, value in named.items() if value is not None}
    check_values(settings)
    checked_plan = None if plan is None else read_plan(plan)
    file = os.fspath(sheet)
    try:
        grids, warnings = _chosen(read_grids(Path(file)), worksheet)
    except BadInput as error:
        raise BadInput(f"{file}: {error}") from None

    problems = RowProblems(file)
    points: list[dict[str, Any]] = []
    with_supply = bool(checked_plan and checked_plan.more_supplies_v)
    for grid in grids:
        points += _grid_points(grid, settings, problems, warnings, with_supply)
    for point in points:
        try:
            point |= judge_row(point, checked_plan) if checked_plan else UNJUDGED
        except BadInput as error:
            problems.add(Spot(point["worksheet"], point["row"]), str(error))
    problems.raise_any()
    if not points:
        raise BadInput(f"{file}: no readings were found; {_HEADER_ADVICE}")
    measured, left_out = coverage(points, checked_plan) if checked_plan else ([], [])
    return {
        "sheet": file,
        "plan": checked_plan.name if checked_plan else None,
        "verdict": overall(point["verdict"] for point in points),
        "points": points,
        "worst_point": _worst(points),
        "measured": measured,
        "not_covered": left_out,
        "warnings": warnings + (plan_warnings(checked_plan) if checked_plan else []),
    }


def _chosen(grids: Sequence[Grid], worksheet: str | None) -> tuple[list[Grid], list[str]]:
    """The grids to read, and a warning for each that is not."""
    if worksheet is None:
        hidden = [grid.worksheet for grid in grids if grid.is_hidden and grid.rows]
        warnings = [f"worksheet {name!r} is hidden, and was not read" for name in hidden]
        return [grid for grid in grids if grid.rows and not grid.is_hidden], warnings
    by_name = {grid.worksheet: grid for grid in grids if grid.worksheet}
    named = [grid for name, grid in by_name.items() if name.casefold() == worksheet.casefold()]
    if not named:
        fix = suggestion(worksheet, by_name) if by_name else "a CSV file has none"
        raise BadInput(f"there is no worksheet {quoted(worksheet)}; {fix}")
    return named, []


def _grid_points(
    grid: Grid,
    settings: Mapping[str, float],
    problems: RowProblems,
    warnings: list[str],
    with_supply: bool,
) -> list[dict[str, Any]]:
    """Whatever is passed over goes into `warnings`."""
    tables, remarks = find_tables(grid, problems, with_supply=with_supply)
    if not tables:
        warnings.append(f"worksheet {grid.worksheet!r} has no header of readings, and was not read")
        return []
    where = "" if grid.worksheet is None else f" of {grid.worksheet!r}"
    if remarks:
        warnings.append(f"{name_rows(remarks)}{where} taken as remarks, not as readings")
    if unread := dict.fromkeys(text for table in tables for text in table.unread_headings):
        warnings.append(f"columns{where} not read: {', '.join(map(quoted, unread))}")
    return [point for table in tables for point in read_points(grid, table, settings, problems)]


def _worst(points: Sequence[Mapping[str, Any]]) -> int:
    """The least margin, or else the most hum."""

    def goodness(index: int) -> tuple[bool, float]:
        margin_db = points[index]["margin_db"]
        return margin_db is None, -points[index]["hum_db"] if margin_db is None else margin_db

    return min(range(len(points)), key=goodness)
