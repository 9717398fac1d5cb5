"""What an export says about its samples: the columns' names and units, and the sample interval."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from humbench.offline.capture.layout import NUMBER, SPACES, Layout, cell_at, is_number
from humbench.offline.capture.units import (
    Kind,
    Unit,
    is_only_a_unit,
    unit_of,
    units_in,
    without_unit,
)

_SIDE_HEADER_LINES = 40
_GAP = r"""[\s,;|:="]+(?:CH[0-9]:)?"""
_INTERVAL = re.compile(
    rf"\b(?:sampl(?:e|ing)[ _]?(?:interval|period)|x?[ _]?increment|tinc|xincr|delta[ _]?[tx])"
    rf"(?: ?[(\[](\w+)[)\]])?{_GAP}({NUMBER}) ?([^\W\d]*)",
    re.IGNORECASE,
)
_RATE = re.compile(
    rf"\bsampl(?:e|ing)[ _]?rate{_GAP}({NUMBER}) ?([kmg]?)(?:hz|sa?/s|sps)", re.IGNORECASE
)
_RATE_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_AXIS_WORDS: dict[Kind, str] = {"time": "horizontal|x", "voltage": "vertical|y"}
# With spaces between columns, these parts belong to the heading before them.
_HEADING = re.compile(
    r'"[^"]*"|\S+(?: (?:[A-H0-9]\b|peak detect))?(?: ?[(\[][^)\]]*[)\]]| (?:in|en|em|/) \S+)?',
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Heading:
    name: str
    unit: Unit | None


@dataclass(frozen=True)
class Header:
    headings: dict[int, Heading]  # by column
    loose: str  # the heading lines, if they may not line up with the columns
    settings: str
    interval_s: float | None

    @property
    def source(self) -> str | None:
        """The channel, where the settings name only one."""
        found = set(
            re.findall(r"^source (CH?[0-9]) *$", self.settings, re.IGNORECASE | re.MULTILINE)
        )
        return found.pop() if len(found) == 1 else None

    def loose_units(self, kind: Kind) -> list[Unit]:
        return units_in(self.loose, kind)

    def stated_units(self, kind: Kind) -> list[Unit]:
        """The units given for an axis anywhere but above its column, each size once."""
        pattern = rf"\b(?:{_AXIS_WORDS[kind]})[ _]?units?{_GAP}([^\s,;|\"]+)"
        words = re.findall(pattern, self.settings, re.IGNORECASE)
        units = self.loose_units(kind) or [
            unit_of(word) or Unit("other", 1.0, word) for word in words if not is_number(word)
        ]
        return list({(unit.kind, unit.factor): unit for unit in units}.values())


def read_header(lines: Sequence[str], layout: Layout) -> Header:
    above = [line.lstrip("#%! ") for line in lines[: layout.first_row] if line.strip(' \t,;|"')]
    rows = [_heading_cells(line, layout) for line in above[-2:]]
    headed = _heading_rows(rows, layout)
    headings = {column: _heading(headed, column) for column in layout.columns}
    lined_up = bool(headed) and layout.separator != SPACES
    loose = "" if lined_up else "\n".join(above[-max(len(headed), 1) :])

    beside = lines[layout.first_row : layout.first_row + _SIDE_HEADER_LINES]
    settings = [layout.cells(line) for line in above]
    settings += [layout.cells(line)[: layout.columns[0]] for line in beside]
    if len(rows) == 2:  # a setting's name may stand above its number
        settings += [list(pair) for pair in zip(*rows, strict=False) if is_number(pair[1])]
    text = "\n".join(" ".join(cells) for cells in settings)
    return Header(headings, loose, text, _stated_interval_s(text))


def _heading_cells(line: str, layout: Layout) -> list[str]:
    if layout.separator != SPACES:
        return layout.cells(line)
    for cells in (line.split(), re.split(r"\s{2,}|\t", line.strip())):
        if len(cells) == len(layout.columns):
            return [cell.strip('"') for cell in cells]
    return [cell.strip('"') for cell in _HEADING.findall(line)]


def _heading_rows(rows: Sequence[list[str]], layout: Layout) -> Sequence[list[str]]:
    """The row above the samples, and the one above that when one of them is a row of units."""
    if not rows or not any(cell_at(rows[-1], at) for at in layout.columns[1:] or layout.columns):
        return []
    has_units = any(is_only_a_unit(cell_at(rows[-1], at)) for at in layout.columns)
    return rows if has_units and cell_at(rows[0], layout.columns[-1]) else rows[-1:]


def _heading(rows: Sequence[list[str]], column: int) -> Heading:
    cells = [cell for row in rows if (cell := cell_at(row, column))]
    units = [unit for cell in reversed(cells) if (unit := unit_of(cell))]
    if len(cells) == 2 and cells[1].upper() == "A":
        units = [Unit("other", 1.0, "A")]
    return Heading(without_unit(cells[0]) if cells else "", units[0] if units else None)


def _stated_interval_s(settings: str) -> float | None:
    """None also if the channels differ in it."""
    intervals = set()
    for before, number, after in _INTERVAL.findall(settings):
        unit = unit_of(before or after)
        if not (before or after) or (unit and unit.kind == "time"):
            intervals.add(float(number.replace(",", ".")) * (unit.factor if unit else 1.0))
    if not intervals:
        for number, prefix in _RATE.findall(settings):
            if rate_hz := float(number.replace(",", ".")) * _RATE_PREFIXES[prefix.lower()]:
                intervals.add(1 / rate_hz)
    return intervals.pop() if len(intervals) == 1 and min(intervals) > 0 else None
