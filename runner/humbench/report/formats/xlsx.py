"""A run as a workbook. Numbers stay numbers, and text never becomes a formula."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from humbench.report.content import evidence, issued, summary, view
from humbench.report.content.datasheet import Cell, Groups, datasheet, each_path, verdict_words
from humbench.report.content.document import printable
from humbench.report.content.points import retest_table
from humbench.report.content.rows import frequencies
from humbench.report.content.source import Source
from humbench.report.formats.point_table import COLUMNS, FORMULA_STARTS, Cells, point_rows
from humbench.report.issuing.details import Details
from humbench.results.stored import StoredRun
from humbench.words import method_title

_Table = tuple[str, Sequence[str], Iterable[Cells]]  # a sheet's name, titles and rows

_FLOOR_COLUMNS = ("frequency_hz", "current_a", "hum_db", "hum_harmonic_db", "judged_db", "receiver")
_DATA_SHEET = (
    *("Frequencies measured (MHz)", "Load (A)", "Supply (V)", "Temperatures (°C)"),
    *("Worst hum (dB)", "Uncertainty (± dB)", "Limit (dB)", "Margin (dB)", "Verdict"),
    *("Worst path", "Worst at (MHz)", "Worst at (°C)", "Method", "Points measured"),
    "Points planned",
)
_WIDTHS = {"measured_at": 28, "method": 20, "Method": 20, "flags": 20, "retest_reason": 30}
_WIDTHS |= {"Identity": 50, "Address": 36, "Role": 20, "Driver": 24, "Point": 40, "Why": 60}
_MOST_FREQUENCIES = 12


def write_xlsx(run: StoredRun, path: Path, details: Details | None = None) -> None:
    source = Source(run, details)
    book = Workbook(write_only=True)
    book.properties.creator = "humbench"
    stamps = [word for word, _ in summary.marks(run)]
    if source.issue:
        stamps.append(issued.letterhead(source.issue).reference)
    stamp = printable(", ".join(stamps)).replace("&", "&&")  # & begins a code in a page's head
    state = [run.result["simulated"], run.result["status"]]
    with path.open("wb") as file, _closing_sheets(book):
        first = _Sheet(book, "Summary", [28, 110], stamp)
        first.add([view.TITLE], bold=True)
        for pair in _summary(source):
            first.add(pair, wrap=True)
        _add_table(book, ("Points", COLUMNS, point_rows(source)), stamp)
        for name, titles, body in _tables(source):
            leading = COLUMNS[:2] if titles is _FLOOR_COLUMNS else ("Simulated", "Status")
            _add_table(book, (name, [*leading, *titles], ([*state, *row] for row in body)), stamp)
        book.save(file)


@contextlib.contextmanager
def _closing_sheets(book: Workbook) -> Iterator[None]:
    """An abandoned sheet complains at exit."""
    try:
        yield
    finally:
        for sheet in book.worksheets:
            with contextlib.suppress(Exception):  # saving has closed it
                sheet.close()


def _summary(source: Source) -> summary.Pairs:
    result, issue, headline = source.result, source.issue, summary.headline(source)
    lists: dict[str, Sequence[str]] = {
        "Not covered": summary.gaps(source),
        "Deviations": evidence.findings(result, "deviations") or ["None recorded."],
        **evidence.remarks(result),
    }
    facts = summary.run_facts(source)
    if issue:
        lab = ("Lab", ", ".join([issue.lab, *issue.lab_address]))
        facts = [lab, *issued.job_facts(source, issue), *facts, *issued.authority_facts(issue)]
        lists = {issued.amendment(issue): issue.amendments, **lists}
        lists |= {"Remarks of the lab": issue.remarks, "Statement": [issued.STATEMENT]}
    return [
        *summary.marks(source.run),
        ("Verdict", headline.words),
        *headline.figures,
        *(("", line) for line in headline.lines),
        *facts,
        *((title * (not n), it) for title, texts in lists.items() for n, it in enumerate(texts)),
        *evidence.record_facts(source.run),
    ]


def _tables(source: Source) -> list[_Table]:
    def worst_cases(groups: Groups) -> Iterable[Cells]:
        return map(_worst_case, datasheet(source, groups))

    floors = ([*map({"receiver": "detector", **it}.get, _FLOOR_COLUMNS)] for it in source.floors)
    instruments = evidence.instrument_table(source)
    tables: list[_Table] = [
        ("Data sheet", ["Path", *_DATA_SHEET], worst_cases(each_path(source.plan))),
        ("Floors", _FLOOR_COLUMNS, floors),
        ("Instruments", instruments.titles, instruments.rows),
    ]
    if source.port_groups:
        tables.append(("Port groups", ["Ports", *_DATA_SHEET], worst_cases(source.port_groups)))
    if source.earlier:
        retests = retest_table(source)
        tables.append(("Retests", retests.titles, retests.rows))
    return tables


def _worst_case(cell: Cell) -> Cells:
    hertz = frequencies((row.frequency_hz for row in cell.rows), _MOST_FREQUENCIES)
    start = [cell.title, hertz, cell.current_a, cell.supply_v, cell.temperatures]
    counts = len(cell.rows), len(cell.planned)
    if (row := cell.worst) is None:
        return [*start, None, None, cell.limit_db, None, "not measured", *[None] * 4, *counts]
    figures = row.judged_db, row.uncertainty_db, row.limit_db, row.margin_db
    spot = row.path, row.frequency_hz / 1e6, row.temperature_c, method_title(row.method)
    return [*start, *figures, verdict_words(cell.verdict), *spot, *counts]


def _add_table(book: Any, table: _Table, stamp: str) -> None:
    name, titles, rows = table
    widths = [_WIDTHS.get(title, max(len(title) + 5, 13)) for title in titles]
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
        values = [it + 0.0 if isinstance(it, float) else it for it in values]  # never -0.0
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
