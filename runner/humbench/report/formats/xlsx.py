"""A run as a workbook. Numbers stay numbers, and text never becomes a formula."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from humbench.report.content import evidence, view
from humbench.report.content.datasheet import datasheet
from humbench.report.content.document import printable
from humbench.report.content.rows import Row, read_rows
from humbench.report.formats.point_table import COLUMNS, FORMULA_STARTS, Cells, point_rows
from humbench.results.stored import StoredRun

_FLOOR_COLUMNS = ("frequency_hz", "current_a", "hum_db", "hum_harmonic_db", "judged_db")
_ROW_COLUMNS = ("judged_db", "uncertainty_db", "limit_db", "margin_db")
_SPOT_COLUMNS = ("frequency_hz", "temperature_c", "method")


def write_xlsx(run: StoredRun, path: Path) -> None:
    result, rows = run.result, read_rows(run.result)
    book = Workbook(write_only=True)
    book.properties.creator = "humbench"
    stamp = ", ".join(word for word, _ in view.marks(result))
    instruments = evidence.instrument_table(result)
    floors = ([floor[key] for key in _FLOOR_COLUMNS] for floor in result["floors"])
    with path.open("wb") as file:  # first, because an abandoned workbook complains at exit
        summary = _Sheet(book, "Summary", [24, 110], stamp)
        summary.add([view.TITLE], bold=True)
        for pair in _summary(run, rows):
            summary.add(pair, wrap=True)
        _add_table(book, "Points", COLUMNS, point_rows(run), stamp)
        for name, titles, body in (
            ("Data sheet", *_datasheet(run, rows)),
            ("Floors", _FLOOR_COLUMNS, floors),
            ("Instruments", instruments.titles, instruments.rows),
        ):
            marked = ([result["simulated"], result["status"], *row] for row in body)
            _add_table(book, name, [*COLUMNS[:2], *titles], marked, stamp)
        book.save(file)


def _summary(run: StoredRun, rows: Sequence[Row]) -> list[tuple[str, str]]:
    result: Mapping[str, Any] = run.result
    headline = view.headline(result, rows)
    remarks = {"Deviations": result["deviations"] or ["None recorded."], **evidence.remarks(result)}
    return [
        *view.marks(result),
        ("Verdict", headline.words),
        *headline.figures,
        *(("", line) for line in headline.lines),
        *view.run_facts(run),
        *(
            (title * (not n), text)
            for title, texts in remarks.items()
            for n, text in enumerate(texts)
        ),
        *evidence.record_facts(run),
    ]


def _datasheet(run: StoredRun, rows: Sequence[Row]) -> tuple[list[str], list[Cells]]:
    titles = ["path", "band_from_hz", "band_to_hz", "current_a", *_ROW_COLUMNS, "verdict"]
    return [*titles, *_SPOT_COLUMNS, "points_measured", "points_planned"], [
        [
            *(cell.path, *cell.band_hz, cell.current_a),
            *(cell.worst and getattr(cell.worst, key) for key in _ROW_COLUMNS),
            cell.verdict,
            *(cell.worst and getattr(cell.worst, key) for key in _SPOT_COLUMNS),
            *(cell.measured, cell.planned),
        ]
        for cell in datasheet(run.plan, rows)
    ]


def _add_table(
    book: Any, name: str, titles: Sequence[str], rows: Iterable[Cells], stamp: str
) -> None:
    wide = {"measured_at": 28, "method": 20, "flags": 20, "Identity": 50, "Address": 36}
    widths = [wide.get(title, max(len(title) + 5, 13)) for title in titles]
    sheet = _Sheet(book, name, widths, stamp, frozen="A2")
    sheet.add(titles, bold=True)
    for row in rows:
        sheet.add(row)
    sheet.add_filter(len(titles))


class _Sheet:
    def __init__(
        self, book: Any, name: str, widths: Sequence[int], stamp: str, frozen: str | None = None
    ) -> None:
        self._sheet, self._rows = book.create_sheet(name), 0
        for column, width in enumerate(widths, start=1):
            self._sheet.column_dimensions[get_column_letter(column)].width = width
        self._sheet.freeze_panes = frozen
        self._sheet.oddHeader.center.text = stamp or None
        self._sheet.page_setup.orientation = "landscape"

    def add(self, values: Cells, *, bold: bool = False, wrap: bool = False) -> None:
        self._rows += 1
        self._sheet.append([self._text(v, bold, wrap) if isinstance(v, str) else v for v in values])

    def add_filter(self, columns: int) -> None:
        self._sheet.auto_filter.ref = f"A1:{get_column_letter(columns)}{self._rows}"

    def _text(self, text: str, bold: bool, wrap: bool) -> object:
        if not text:
            return None
        cell = WriteOnlyCell(self._sheet, printable(text))
        cell.data_type = "s"  # openpyxl takes "=..." for a formula, and "#N/A" for an error
        if text.startswith(FORMULA_STARTS):
            cell.quotePrefix = True  # so that it stays text when someone edits the cell
        if bold:
            cell.font = Font(name="Calibri", size=11, bold=True)
        if wrap:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell
