"""The settings that an export lists above its samples or beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from humbench.offline.capture.layout import NUMBER, SPACES, Layout, cell_at, is_number, split
from humbench.offline.capture.units import Kind, Unit, unit_named, unit_of

_SIDE_HEADER_LINES = 40
_GAP = r"""[ \t,;|:="]+(?:CH[0-9]:|Analog:)?"""
_INTERVAL_KEYS = (
    r"sampl(?:e|ing)[ _]?(?:interval|period|time)|time[ _]?(?:interval|step)|x?[ _]?increment"
    r"|tinc|xincr?|delta[ _]?[tx]|hresolution|dt"
)
_BRACKETED = r"(?: ?[(\[]([\w/]+)[)\]])?"
_INTERVAL = re.compile(
    rf"\b(?:{_INTERVAL_KEYS}){_BRACKETED}{_GAP}({NUMBER})(?![0-9]*[:/]) ?\(?([^\W\d]*)", re.I
)
_RATE = re.compile(
    rf"\bsampl(?:e|ing)[ _]?(?:rate|frequency){_BRACKETED}{_GAP}\(?({NUMBER}) ?([a-z/]*)", re.I
)
_RATE_UNIT = re.compile(r"|([kmg]?)(?:hz|sa|sa?/s|sps|samples/s)", re.IGNORECASE)
_RATE_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_UNIT_KEYS: dict[Kind, str] = {
    "time": r"(?:horizontal|time|x|h)[ _]?units?(?:[ _]label)?",
    "voltage": r"(?:vertical|voltage|amplitude|data|value|y|v)[ _]?units?(?:[ _]label)?",
}
_CHANNEL_PREFIX = re.compile(r"\bCH[0-9]:", re.IGNORECASE)
_KEY_AND_VALUE = re.compile(r"([^:=]*[^\W\d])\s*[:=]\s*(.+)")


@dataclass(frozen=True)
class Place:
    """Where a channel stands in the rows."""

    column: int
    channels: Sequence[int]


@dataclass(frozen=True)
class Settings:
    rows: Sequence[Sequence[str]]

    @property
    def text(self) -> str:
        """A line for each setting, also where a row repeats it for each channel."""
        return "".join(
            ("\n" if cell == cells[0] else " ") + cell
            for cells in map(_filled, self.rows)
            for cell in cells
        )

    def values(self, key: str, place: Place | None = None) -> list[str]:
        """What the settings named by the pattern `key` say, of one channel if that can be told."""
        whole = re.compile(key, re.IGNORECASE)
        spaced = re.compile(rf"(?:{key}) +(\S+)", re.IGNORECASE)
        found = []
        for cells in self.rows:
            if keys := [at for at, cell in enumerate(cells) if whole.fullmatch(cell)]:
                found += _values_in(cells, keys, place)
            elif len(cells) == 1 and (match := spaced.fullmatch(cells[0])):
                found.append(match[1])
        return list(dict.fromkeys(word for value in found for word in _unpacked(value, place)))

    def units(self, kind: Kind, place: Place | None = None) -> list[Unit]:
        words = self.values(_UNIT_KEYS[kind], place)
        units = [unit_named(word) for word in words if not is_number(word)]
        of_either_axis = map(unit_named, self.values("units?", place))
        return units or [unit for unit in of_either_axis if unit.kind == kind]

    def interval_s(self, place: Place) -> float | None:
        """None if it is not stated, or not in one way."""
        stated = _INTERVAL.findall(self.text)
        if len(set(filter(is_number, self.values(_INTERVAL_KEYS)))) > 1:  # the channels differ
            stated = [("", value, "") for value in self.values(_INTERVAL_KEYS, place)]
        intervals = set()
        for before, number, after in stated:
            unit = unit_of(before or after)
            if is_number(number) and (not (before or after) or (unit and unit.kind == "time")):
                intervals.add(as_float(number) * (unit.factor if unit else 1.0))
        for before, number, after in [] if intervals else _RATE.findall(self.text):
            if (rate := _RATE_UNIT.fullmatch(before or after)) and as_float(number):
                intervals.add(1 / as_float(number) / _RATE_PREFIXES[(rate[1] or "").lower()])
        return intervals.pop() if len(intervals) == 1 and min(intervals) > 0 else None


def read_settings(above: Sequence[str], rows: Sequence[str], layout: Layout) -> Settings:
    """`above` are the lines before the samples, and `rows` the first lines with samples."""
    found = [_cells(line, layout) for line in above]
    if len(found) > 1:  # a setting's name may stand above its number
        found += [list(pair) for pair in zip(*found[-2:], strict=False) if is_number(pair[1])]
    for line in rows[:_SIDE_HEADER_LINES]:
        cells = enumerate(layout.cells(line))
        found.append(["" if at in layout.columns else cell for at, cell in cells])
    return Settings(found)


def as_float(number: str) -> float:
    return float(number.replace(",", ".").replace("∞", "inf"))


def _unpacked(value: str, place: Place | None) -> list[str]:
    """One cell may serve every channel, as in `CH1:V CH2:A`."""
    words = _filled([word.strip() for word in _CHANNEL_PREFIX.split(value)])
    if place and len(words) == len(place.channels):
        return [words[place.channels.index(place.column)]]
    return words


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _cells(line: str, layout: Layout) -> list[str]:
    """A header need not share the samples' separator: one column of samples has none."""
    others = ";\t|" + "," * (layout.decimal == ".")
    separators = others if layout.separator == SPACES else layout.separator + others
    separator = next((each for each in separators if each in line), ";")
    cells = [cell.strip(" \t:=#'") for cell in split(line, separator)]
    if pair := _KEY_AND_VALUE.fullmatch(cells[0]):
        cells[:1] = pair.groups()
    return cells


def _values_in(cells: Sequence[str], keys: Sequence[int], place: Place | None) -> list[str]:
    if len(keys) > 1:  # each channel has its own block of settings, which begins at its left
        own = [at for at in keys if place and at <= place.column][-1:]
        return [cell_at(cells, at + 1) for at in own or keys]
    values = _filled(cells[keys[0] + 1 :])
    if place is None or len(values) < 2:
        return values
    if len(values) == len(place.channels):
        return [values[place.channels.index(place.column)]]
    above = cell_at(cells, place.column) if place.column > keys[0] else ""
    return [above] if above else values[:1] if keys[0] + 2 < place.channels[0] else values
