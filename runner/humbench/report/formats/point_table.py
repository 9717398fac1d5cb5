"""One row for each point, and those rows as CSV."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

from humbench.report.content.document import printable
from humbench.results.stored import StoredRun

Cells = Sequence[object]

_RUN_COLUMNS = ("simulated", "status", "model", "serial")
_POINT_COLUMNS = (
    *("path", "frequency_hz", "current_a", "temperature_c", "method"),
    *("hum_db", "hum_percent", "hum_harmonic_db", "hum_lower_bound_db", "judged_db"),
    *("uncertainty_db", "floor_db", "floor_harmonic_db", "limit_db", "margin_db", "verdict"),
    *("flags", "measured_at"),
)
_READING_COLUMNS = {
    **{key: key for key in ("va_v", "vb_v", "vpp_v", "vref_v", "vhum_v", "input_dbmv")},
    **{f"measured_{key}": key for key in ("voltage_v", "current_a", "temperature_c")},
}
COLUMNS = (*_RUN_COLUMNS, *_POINT_COLUMNS, *_READING_COLUMNS, "run_digest")
FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(run: StoredRun, path: Path) -> None:
    # Without the byte-order mark, Excel takes the file for a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows(map(_csv_cell, row) for row in point_rows(run))


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(FORMULA_STARTS) + printable(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def point_rows(run: StoredRun) -> Iterator[Cells]:
    result = run.result
    start = [result["simulated"], result["status"], result["dut"]["model"], result["dut"]["serial"]]
    if not result["points"]:  # a bare header would not say that the run was aborted
        yield [*start, *[None] * (len(_POINT_COLUMNS) + len(_READING_COLUMNS)), run.digest]
    for point in result["points"]:
        point = {**point, "flags": " ".join(point["flags"]) or None}
        readings = map(point["readings"].get, _READING_COLUMNS.values())
        yield [*start, *(point[key] for key in _POINT_COLUMNS), *readings, run.digest]
