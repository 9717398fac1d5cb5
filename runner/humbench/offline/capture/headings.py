"""What an export says above its samples: the columns' names and units, and its settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from humbench.offline.capture.layout import NUMBER, SPACES, Layout, cell_at
from humbench.offline.capture.settings import Place, Settings, read_settings
from humbench.offline.capture.units import (
    Kind,
    Unit,
    is_only_a_unit,
    unit_of,
    units_in,
    without_unit,
)

_MOST_HEADING_ROWS = 4
# With spaces between columns, these parts belong to the heading before them.
_HEADING = re.compile(
    r'"[^"]*"|\S+(?: (?:[A-H0-9]\b|peak detect))?(?: ?[(\[][^)\]]*[)\]]| (?:in|en|em|/) \S+)?',
    re.IGNORECASE,
)
# The unit in a setting, such as `voltbase=50000(uV)` or `Range 50 mV`, is not a column's.
_SETTING = re.compile(
    rf"[=:]\s*{NUMBER}|/div\b|(?<![\w.])(?:[0-9]*[.,][0-9]+|[0-9]{{2,}}) ?[munµμp]?[sv]\b"
    r"|^[0-9] ?[munµμp][sv]$",
    re.IGNORECASE,
)
_VALUE = re.compile(
    r"[+-]?(?:[0-9]*[.,:/-][0-9]|[0-9]e[+-]?[0-9]|[0-9]{3})[0-9.,:/ e+-]*", re.IGNORECASE
)
_SETTING_KEY = re.compile(
    r"(?:vertical|horizontal|trigger|probe|record|memory)[ _]\w|[vhxy][ _]?units?\b", re.IGNORECASE
)
_BRACKETS = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True)
class Heading:
    name: str
    unit: Unit | None


@dataclass(frozen=True)
class Header:
    headings: dict[int, Heading]  # by column
    loose: str  # the heading lines, if they may not line up with the columns
    settings: Settings

    def loose_units(self, kind: Kind) -> list[Unit]:
        return units_in(self.loose, kind)

    def stated_units(self, kind: Kind, place: Place | None = None) -> list[Unit]:
        """The units given for an axis anywhere but above its column, each size once."""
        units = self.loose_units(kind) or self.settings.units(kind, place)
        return list({(unit.kind, unit.factor): unit for unit in units}.values())


def read_header(lines: Sequence[str], layout: Layout) -> Header:
    above = _whole_lines(lines[: layout.first_row])
    rows = [_heading_cells(line, layout) for line in above[-_MOST_HEADING_ROWS:]]
    headed = _heading_rows(rows, layout)
    headings = {column: _heading(headed, column) for column in layout.columns}
    loose = []
    if not headed or layout.separator == SPACES:
        loose = [line for line in above[-max(len(headed), 1) :] if not _is_setting(line)]
    settings = read_settings(above, lines[layout.first_row :], layout)
    return Header(headings, "\n".join(loose), settings)


def _whole_lines(lines: Sequence[str]) -> list[str]:
    """Without empty lines and comment marks. A quoted heading may run over several lines."""
    whole: list[str] = []
    for line in lines:
        if whole and whole[-1].count('"') % 2 and re.match(r'[^"]*"\s*(?:[,;\t|]|$)', line):
            whole[-1] += " " + line
        elif line.strip(' \t,;|"'):
            whole.append(line.lstrip("#%! "))
    return whole


def _is_setting(text: str) -> bool:
    return bool(_SETTING.search(text) or _SETTING_KEY.match(text))


def _heading_cells(line: str, layout: Layout) -> list[str]:
    """Empty where a cell holds a setting, and all empty for a setting's name and its values."""
    if layout.separator == SPACES:
        cells = [] if _SETTING.search(line) else _spaced_cells(line, len(layout.columns))
    elif len(cells := layout.cells(line)) == 1 and len(layout.columns) > 1:
        cells = layout.cells(cells[0])  # the whole line may be in quotes
    cells = [cell.strip("\"' ") for cell in cells]
    is_a_value = _VALUE.fullmatch(cell_at(cells, layout.columns[-1]))
    if is_a_value or (_SETTING_KEY.match(cell_at(cells, 0)) and not _BRACKETS.search(cells[0])):
        return []
    return [_without_settings(cell) for cell in cells]


def _without_settings(cell: str) -> str:
    """`CH1 (mV) at 50 mV/div` keeps its own unit, which comes before the setting."""
    if not (setting := _SETTING.search(cell)):
        return cell
    own = _BRACKETS.search(cell[: setting.start()])
    return cell[: own.end()] if own and cell[setting.start()] not in "=:" else ""


def _spaced_cells(line: str, count: int) -> list[str]:
    for cells in (line.split(), re.split(r"\s{2,}|\t", line.strip())):
        if len(cells) == count:
            return cells
    return _HEADING.findall(line)


def _heading_rows(rows: Sequence[list[str]], layout: Layout) -> Sequence[list[str]]:
    """The row above the samples; and back to a row of units, and to the names above that."""
    if not rows or not any(cell_at(rows[-1], at) for at in layout.columns[1:] or layout.columns):
        return []
    first = len(rows) - 1
    if not any(_has_unit(cell_at(rows[-1], at)) for at in layout.columns[1:] or layout.columns):
        earlier = [at for at in range(first) if _has_every_unit(rows[at], layout)]
        first = earlier[-1] if earlier else first
    only_units = any(is_only_a_unit(cell_at(rows[first], at)) for at in layout.columns)
    if only_units and first and cell_at(rows[first - 1], layout.columns[-1]):
        first -= 1
    return rows[first:]


def _has_unit(cell: str) -> bool:
    return bool((unit := unit_of(cell)) and unit.kind in ("time", "voltage"))


def _has_every_unit(row: Sequence[str], layout: Layout) -> bool:
    """A setting's name is no unit, so this tells `ms,mV` from `Range,mV`."""
    cells = [cell_at(row, at) for at in layout.columns]
    return len(cells) > 1 and _has_unit(cells[0]) and all(map(unit_of, cells))


def _heading(rows: Sequence[list[str]], column: int) -> Heading:
    cells = [cell for row in rows if (cell := cell_at(row, column))]
    units = [unit for cell in reversed(cells) if (unit := unit_of(cell))]
    if len(cells) > 1 and cells[1].upper() == "A" and not is_only_a_unit(cells[0]):
        units = [Unit("other", 1.0, "A")]
    names = [cell for cell in cells if not is_only_a_unit(cell)] or cells
    return Heading(without_unit(names[0]) if names else "", units[0] if units else None)
