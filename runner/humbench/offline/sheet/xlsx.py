"""An XLSX workbook's cells, as the spreadsheet shows them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.worksheet.worksheet import Worksheet

from humbench.errors import BadInput
from humbench.offline.sheet.grid import Cell, Grid, text_cell

MOST_UNPACKED_BYTES = 20_000_000

_LARGEST = 1e300  # a whole number may be too long for a float
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


def read_workbook(data: bytes) -> list[Grid]:
    values = _load(data, data_only=True)
    formulas = _load(data, data_only=False)
    return [_grid(*pair) for pair in zip(values.worksheets, formulas.worksheets, strict=True)]


def _load(data: bytes, *, data_only: bool) -> Workbook:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MOST_UNPACKED_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles that it leaves out
                return load_workbook(io.BytesIO(data), data_only=data_only, keep_links=False)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise BadInput(
            "this is not an XLSX workbook, or it is damaged; save it again as XLSX or CSV"
        ) from error
    raise BadInput(
        f"it unpacks to over {MOST_UNPACKED_BYTES // 10**6} MB; copy the readings to a new workbook"
    )


def _grid(values: Worksheet, formulas: Worksheet) -> Grid:
    found: dict[int, dict[int, Cell]] = defaultdict(dict)
    # `iter_rows` would make every cell up to the last formatted one, which may be a million down.
    written = formulas._cells
    for (row, column), source in values._cells.items():
        cell = _cell(source, written[row, column])
        if cell.text:
            found[row][column] = cell
    # A cell merged downwards, such as one current for many frequencies, belongs to each row.
    for span in values.merged_cells.ranges:
        if merged := found.get(span.min_row, {}).get(span.min_col):
            for row in range(span.min_row + 1, span.max_row + 1):
                if row in found:
                    found[row][span.min_col] = merged
    rows = {
        row: [cells.get(column, Cell()) for column in range(1, max(cells) + 1)]
        for row, cells in sorted(found.items())
    }
    return Grid(rows, values.title, is_hidden=values.sheet_state != "visible")


def _cell(source: Any, written: Any) -> Cell:
    value = source.value
    if value is None:
        # A formula that came to "" is saved as text, and one never computed is not.
        is_uncomputed = written.data_type == "f" and source.data_type == "n"
        return Cell("=", is_uncomputed=True) if is_uncomputed else Cell()
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > _LARGEST:
        return text_cell(str(value))
    # The format may hold the unit, as 0.0% and 0 "mV" do.
    form = source.number_format.split(";")[0]
    if "%" in _LITERAL.sub("", form):
        return Cell(f"{value * 100:.15g} %", is_number=True)
    unit = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(form)).strip()
    is_unit = re.fullmatch(r"[^0-9]*[a-zA-Z%]", unit)
    return Cell(f"{value:.15g} {unit}" if is_unit else f"{value:.15g}", is_number=True)
