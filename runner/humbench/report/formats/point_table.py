"""One row for each point, and those rows as CSV."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

from humbench.report.content.document import printable
from humbench.report.content.source import Source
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
_LATER_COLUMNS: tuple[str, ...] = (
    "supply_v",
    "pickup_db",
    "phase_modulation_db",
    "retest_reason",
    "lot",
)
_LATER_COLUMNS += ("cycles", "stop_reason", "above_1khz_adds_db")
# New columns go at the end, since scripts may count them.
COLUMNS = (*_RUN_COLUMNS, *_POINT_COLUMNS, *_READING_COLUMNS, "run_digest", *_LATER_COLUMNS)
_FIGURES = (*(key for key in _POINT_COLUMNS if key.startswith("hum_")), "judged_db", "margin_db")
_FIGURES += ("phase_modulation_db", "above_1khz_adds_db")
FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(run: StoredRun, path: Path) -> None:
    # Without the byte-order mark, Excel takes the file for a legacy code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows(map(_csv_cell, row) for row in point_rows(Source(run)))


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(FORMULA_STARTS) + printable(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def point_rows(source: Source) -> Iterator[Cells]:
    result = source.result
    whole = {"simulated": result["simulated"], "status": result["status"], **result["dut"]}
    whole |= {"run_digest": source.run.digest, "lot": (result.get("lot") or {}).get("id")}
    if not result["points"]:  # a bare header would not say that the run was aborted
        yield [*map(whole.get, COLUMNS)]
    for row, point in zip(source.rows, result["points"], strict=True):
        cells = {**point["readings"], **point, **whole, "supply_v": row.supply_v}
        cells |= {column: point["readings"].get(key) for column, key in _READING_COLUMNS.items()}
        cells["above_1khz_adds_db"] = (point.get("above_1khz") or {}).get("adds_db")
        cells["flags"] = " ".join(row.flags) or None
        cells["retest_reason"] = "; ".join(source.retest_reasons(row)) or None
        if row.void:  # or a spreadsheet would rank and draw it
            cells |= dict.fromkeys(_FIGURES)
        yield [*map(cells.get, COLUMNS)]
