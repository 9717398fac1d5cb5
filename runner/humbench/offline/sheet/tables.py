"""Find the tables in a grid: each header, and the rows of readings under it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from humbench.offline.calc import METHOD_READINGS
from humbench.offline.sheet.grid import Cell, Grid, RowProblems, Spot
from humbench.offline.sheet.headings import (
    Heading,
    read_heading,
    read_supply_heading,
    with_unit_below,
)
from humbench.parsing.problems import quoted

READINGS = {name for names in METHOD_READINGS.values() for name in names} | {"hum"}

_STARTS_AS_NUMBER = re.compile(r"[-+−–]? ?[.,]?[0-9]")


@dataclass
class Table:
    header_row: int
    header: list[Cell]
    columns: dict[int, Heading]  # those that are read, by position
    rows: dict[int, list[Cell]] = field(default_factory=dict)

    @property
    def names(self) -> set[str]:
        return {heading.name for heading in self.columns.values()}

    @property
    def unread_headings(self) -> list[str]:
        headings = enumerate(self.header)
        return [cell.text for index, cell in headings if cell.text and index not in self.columns]

    def filled(self, cells: Sequence[Cell]) -> list[tuple[Heading, Cell]]:
        return [
            (heading, cells[index])
            for index, heading in self.columns.items()
            if index < len(cells) and cells[index].text
        ]


def find_tables(
    grid: Grid, problems: RowProblems, *, with_supply: bool = False
) -> tuple[list[Table], list[int]]:
    """The tables, and the rows that are neither a title, a header nor readings."""
    headers = {number for number, cells in grid.rows.items() if _is_header(cells, least=2)}
    if not headers:  # a sheet of one column; its title may be a heading too, such as "Hum"
        lone = [number for number, cells in grid.rows.items() if _is_header(cells, least=1)]
        headers = {number for number in lone if _begins_numbers(grid, number)}
    tables: list[Table] = []
    remarks = []
    for number, cells in grid.rows.items():
        if tables and not tables[-1].rows and _take_units(tables[-1], cells):
            continue
        if number in headers:
            tables.append(Table(number, cells, _headings(cells, with_supply)))
        elif tables:
            tables[-1].rows[number] = cells
        elif sum(map(_is_numeric, cells)) > 1:
            remarks.append(number)
    tables = [table for table in tables if _settle(table, grid, problems)]
    for table in tables:
        prose = [number for number, cells in table.rows.items() if _is_remark(table, cells)]
        remarks += prose
        for number in prose:
            del table.rows[number]
    return tables, remarks


def _headings(cells: Sequence[Cell], with_supply: bool = False) -> dict[int, Heading]:
    return {
        index: each
        for index, cell in enumerate(cells)
        if (each := read_heading(cell.text) or (with_supply and read_supply_heading(cell.text)))
    }


def _is_numeric(cell: Cell) -> bool:
    return bool(_STARTS_AS_NUMBER.match(cell.text)) and not read_heading(cell.text)


def _is_header(cells: Sequence[Cell], least: int) -> bool:
    """A title block such as "Va; 800 mV; Gain; 100" has numbers beside its headings."""
    numbers = sum(map(_is_numeric, cells))
    if 2 * numbers >= sum(bool(cell.text) for cell in cells):
        return False
    names = [heading.name for heading in _headings(cells).values()]
    return len(names) >= least and not {*READINGS, "hum_voltage"}.isdisjoint(names)


def _begins_numbers(grid: Grid, header_row: int) -> bool:
    below = next((cells for number, cells in grid.rows.items() if number > header_row), [])
    return any(map(_is_numeric, below))


def _take_units(table: Table, cells: Sequence[Cell]) -> bool:
    """Whether this row under the header gives the columns' units."""
    if any(_is_numeric(cell) for _, cell in table.filled(cells)):
        return False
    units = {
        index: with_unit
        for index, heading in table.columns.items()
        if index < len(cells) and (with_unit := with_unit_below(heading, cells[index].text))
    }
    if not units or any(table.columns[at].unit not in ("", units[at].unit) for at in units):
        return False
    table.columns |= units
    return True


def _settle(table: Table, grid: Grid, problems: RowProblems) -> bool:
    """Keep the columns that will be read. False if the header cannot be used."""
    voltage = "vhum" if "vref" in table.names else "vpp"
    is_free = voltage not in table.names  # else it is a column worked out from that reading
    table.columns = {
        index: replace(heading, name=voltage) if heading.name == "hum_voltage" else heading
        for index, heading in table.columns.items()
        if is_free or heading.name != "hum_voltage"
    }
    names = table.names
    faults = [
        f"the {method} method also needs "
        + " and ".join(name.capitalize() for name in needed if name not in names)
        + f"; head a column so, as in {needed[-1].capitalize()} (mV)"
        for method, needed in METHOD_READINGS.items()
        # Va alone is only the level at which another method was read.
        if names & {*needed} - {"va"} and not names.issuperset(needed)
    ]
    used = {name for needed in METHOD_READINGS.values() if names >= {*needed} for name in needed}
    if not (used or faults or "hum" in names):
        faults.append("Va is the only reading; add Vb and Vpp, or Vref and Vhum")
    # Figures that the sheet worked out itself are used only where it has no readings.
    figures = [index for index, heading in table.columns.items() if heading.name == "hum"]
    table.columns = {
        index: heading
        for index, heading in table.columns.items()
        if heading.name not in READINGS - used or (not used and index in figures[:1])
    }
    faults += _doubts(table.columns)
    for fault in faults:
        problems.add(Spot(grid.worksheet, table.header_row), fault)
    return not faults


def _doubts(columns: dict[int, Heading]) -> list[str]:
    doubts = []
    first: dict[str, Heading] = {}
    for heading in columns.values():
        if heading.name in first and heading.name != "sideband":
            doubts.append(
                f"{quoted(first[heading.name].text)} and {quoted(heading.text)} both give "
                f"{heading.name}; keep one, and put each measurement in a row of its own"
            )
        first.setdefault(heading.name, heading)
        if heading.name == "gain" and heading.unit == "db" and "pre" not in heading.text.lower():
            doubts.append(
                f"{quoted(heading.text)} may be the DUT's gain or the preamplifier's; "
                "head it 'Preamp gain (dB)' or 'DUT gain (dB)'"
            )
    return doubts


def _is_remark(table: Table, cells: Sequence[Cell]) -> bool:
    """Prose, such as "Tested by ...", which may well stand in the first reading's column."""
    filled = table.filled(cells)
    if any(cell.is_uncomputed or _is_numeric(cell) for _, cell in filled):
        return False
    if not any(letter.isalnum() for _, cell in filled for letter in cell.text):
        return True  # a rule of dashes
    stands_alone = not any(cell.text for cell in cells[min(table.columns) + 1 :])
    is_prose = stands_alone and len(table.columns) > 1
    return is_prose or READINGS.isdisjoint(heading.name for heading, _ in filled)
