"""A table's rows to hum figures: one for each method that a row has readings for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from humbench.errors import BadInput
from humbench.offline.calc import GAIN_ADVICE, METHOD_READINGS, SETTINGS, calc
from humbench.offline.calc.text import is_bare, parse_reading
from humbench.offline.sheet.grid import Cell, Grid, RowProblems, Spot
from humbench.offline.sheet.headings import Heading
from humbench.offline.sheet.numbers import Notation, decimal_marks, notation_of
from humbench.offline.sheet.tables import READINGS, Table
from humbench.parsing.problems import quoted
from humbench.parsing.units import UnitError

_USUAL_UNITS = {
    "frequency": "MHz",
    "current": "A",
    "temperature": "C",
    "supply": "V",
    "sideband": "dBc",
    "hum": "dB",
    "step": "dB",
    "depth": "%",
}
_ABSOLUTE_ZERO_C = -273.15


def read_points(
    grid: Grid, table: Table, settings: Mapping[str, float], problems: RowProblems
) -> Iterator[dict[str, Any]]:
    notations = _notations(grid, table)
    for number, cells in table.rows.items():
        spot = Spot(grid.worksheet, number)
        try:
            if grid.separator == ",":
                _check_width(table, cells)
            values = _values(table, cells, notations, settings)
            figures = [calc(**arguments) for arguments in _calculations(values)]
        except BadInput as error:
            for line in str(error).splitlines():
                problems.add(spot, line)
            continue
        conditions = {
            "worksheet": spot.worksheet,
            "row": spot.row,
            "path": values.get("path"),
            "frequency_hz": values.get("frequency"),
            "current_a": values.get("current"),
            "temperature_c": values.get("temperature"),
            "supply_v": values.get("supply"),
        }
        yield from (conditions | figure for figure in figures)


def _notations(grid: Grid, table: Table) -> dict[str, Notation]:
    cells = [pair for row in table.rows.values() for pair in table.filled(row)]
    marks = decimal_marks(cell for heading, cell in cells if heading.name != "path")
    notations = dict.fromkeys(table.names, notation_of(marks, grid.separator))
    # 1,002 MHz is copied from data sheets into sheets of any language, so it needs nearer proof.
    own_marks = decimal_marks(cell for heading, cell in cells if heading.name == "frequency")
    if marks == {","} and not own_marks:
        notations["frequency"] = Notation(None)
    return notations


def _check_width(table: Table, cells: Sequence[Cell]) -> None:
    """A comma within a number pushes the rest of its row one column to the right."""
    last = max(index for index, cell in enumerate(table.header) if cell.text)
    is_spilt = any(cell.text for cell in cells[len(table.header) :])
    if len(cells) > len(table.header):
        first_spare = last if last not in table.columns else last + 1
        is_spilt |= any(cell.text.isdigit() for cell in cells[first_spare:])
    if is_spilt:
        raise BadInput(
            "it has more cells than the header; write numbers without commas, and put text that "
            "has one in quotation marks"
        )


def _values(
    table: Table,
    cells: Sequence[Cell],
    notations: Mapping[str, Notation],
    settings: Mapping[str, float],
) -> dict[str, Any]:
    filled = table.filled(cells)
    values: dict[str, Any] = dict(settings)
    faults = []
    for heading, cell in filled:
        try:
            value = _value(heading, cell, notations[heading.name])
        except UnitError as error:
            faults.append(f"under {quoted(heading.text)}, {error}")
            continue
        if heading.name == "sideband":
            values.setdefault("sideband", []).append(value)
        elif values.setdefault(heading.name, value) != value:
            faults.append(
                f"{quoted(heading.text)} differs from --{heading.name}; leave the option out, "
                "and fill in the column"
            )
    faults += _gaps(table, {heading.name for heading, _ in filled} | set(settings))
    if faults:
        raise BadInput("\n".join(faults))
    return values


def _value(heading: Heading, cell: Cell, notation: Notation) -> float | str:
    if cell.is_uncomputed:
        raise UnitError(
            "a formula has no saved value; open the workbook in a spreadsheet and save it again"
        )
    if heading.name == "path":
        return cell.text
    text = notation.plain(cell)
    if is_bare(text):
        if not heading.unit and heading.name != "gain":
            example = f"{heading.name.capitalize()} ({_USUAL_UNITS.get(heading.name, 'mV')})"
            raise UnitError(
                f"the number has no known unit; put one in the cell or the heading, as in {example}"
            )
        text = f"{text} {heading.unit}"
    value = parse_reading(heading.name, text)
    lowest = {"frequency": 1.0, "current": 0.0, "supply": 0.0, "temperature": _ABSOLUTE_ZERO_C}
    if value < lowest.get(heading.name, value):
        raise UnitError(f"{quoted(cell.text)} is not a possible {heading.name}; correct it")
    return value


def _gaps(table: Table, given: set[str]) -> list[str]:
    begun = [needed for needed in METHOD_READINGS.values() if given & {*needed} - {"va"}]
    needed = {"frequency"}.union(*begun)
    gaps = [
        f"{quoted(heading.text)} is empty; fill it in"
        for heading in table.columns.values()
        if heading.name in needed - given
    ]
    if not given & READINGS - {"va"}:
        gaps.append("it has no readings to work on; fill them in, or delete the row")
    if "vpp" in given and "gain" not in given:
        gaps.append(
            f"the gain is missing, and is never guessed; put it in a Gain column, or give "
            f"{GAIN_ADVICE}"
        )
    return gaps


def _calculations(values: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for method, needed in METHOD_READINGS.items():
        if all(name in values for name in needed):
            names = [*needed, *(name for name in SETTINGS if SETTINGS[name] == method)]
            yield {name: values.get(name) for name in names}
    if "hum" in values:
        yield {"db": values["hum"]}
