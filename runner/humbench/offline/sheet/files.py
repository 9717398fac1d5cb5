"""A CSV or XLSX file to grids of cells. The content decides which it is, not the name."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from humbench.errors import BadInput
from humbench.offline.sheet.grid import MOST_ROWS, Grid, text_cell
from humbench.offline.sheet.headings import read_heading
from humbench.parsing.text import decode

MOST_BYTES = 5_000_000

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ",;\t|"
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[ ,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_ROWS_SEARCHED = 200


def read_grids(path: Path) -> list[Grid]:
    """Raises BadInput, whose message does not name the file."""
    data = _read_bytes(path)
    if data.startswith(_ZIP):
        from humbench.offline.sheet.xlsx import read_workbook  # openpyxl is slow to load

        grids = read_workbook(data)
    elif data.startswith(_OLD_OFFICE):
        raise BadInput("this is an old XLS file, or has a password; save it as plain XLSX or CSV")
    else:
        grids = [_read_csv(decode(data))]
    if sum(len(grid.rows) for grid in grids) > MOST_ROWS:
        raise BadInput(f"it has more than {MOST_ROWS:,} rows; split it")
    return grids


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise BadInput("this is a folder; name a CSV or XLSX file in it")
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise BadInput("there is no such file; check its name and its folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise BadInput(
            f"the file cannot be read ({cause}); close it in other programs, and check its name"
        ) from None
    if len(data) > MOST_BYTES:
        raise BadInput(
            f"it is over {MOST_BYTES // 10**6} MB; split it, or use `humbench analyze` if it is "
            "a waveform"
        )
    return data


def _read_csv(text: str) -> Grid:
    text = text.rstrip("\x1a\x00")  # old programs end a file so
    if "\x00" in text:
        raise BadInput("this is neither CSV nor XLSX; save the sheet as one of them")
    if hint := _SEPARATOR_HINT.match(text):
        separator, text = hint[1], text[hint.end() :]  # a spreadsheet shows no row for the hint
    else:
        separator = max(_SEPARATORS, key=lambda each: _headings_found(text, each))
    rows = {}
    for number, record in enumerate(_records(text, separator), start=1):
        if any(_holds_rows(field, separator) for field in record):
            raise BadInput(
                f'row {number}: a quotation mark (") is left open, and hides the rows after it; '
                "close or remove it"
            )
        cells = [text_cell(field) for field in record]
        if any(cell.text for cell in cells):
            rows[number] = cells
        if len(rows) > MOST_ROWS:
            break
    return Grid(rows, separator=separator)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise BadInput(
            f"line {reader.line_num} is not CSV ({error}); look for an open quotation mark above it"
        ) from None


def _headings_found(text: str, separator: str) -> int:
    """Counting separators would be misled by titles and by decimal commas."""
    records = islice(filter(any, _records(text, separator)), _ROWS_SEARCHED)
    return max(
        (sum(bool(read_heading(text_cell(field).text)) for field in row) for row in records),
        default=0,
    )


def _holds_rows(field: str, separator: str) -> bool:
    """Whether the lines after a cell's first are rows of numbers rather than prose."""
    for line in field.splitlines()[1:]:
        parts = line.split(separator)
        if sum(bool(re.match(r"\s*[-+]?[.,]?[0-9]", part)) for part in parts) >= 2:
            return True
    return False
