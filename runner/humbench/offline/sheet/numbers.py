"""Decimal commas and thousands marks, settled by what the sheet's other numbers show."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from humbench.offline.sheet.grid import Cell
from humbench.parsing.problems import quoted
from humbench.parsing.units import UnitError

_DIGITS = re.compile(r"[0-9]*(?:[.,'’ ][0-9]+)+")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"([0-9]*)([.,])([0-9]+)")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?")


@dataclass(frozen=True)
class Notation:
    """The mark that is known to be the decimal one in a number such as 1,002 or 1.002."""

    decimal_mark: str | None

    def plain(self, cell: Cell) -> str:
        """The cell's text, with a decimal point and no thousands marks."""
        match = None if cell.is_number else _DIGITS.search(cell.text)
        if not match:
            return cell.text
        digits = match[0]
        if (either := _EITHER.fullmatch(digits)) and either[1] != self.decimal_mark:
            raise UnitError(
                f"{quoted(cell.text)} is ambiguous; write {digits.replace(either[1], '')} if "
                f"{either[1]!r} marks thousands, or {digits}0 if it marks decimals"
            )
        if decimal := _DECIMAL.fullmatch(digits):
            digits = f"{decimal[1]}.{decimal[3]}"
        elif grouped := _GROUPED.fullmatch(digits):
            digits = grouped[1].replace(grouped[2], "") + (f".{grouped[4]}" if grouped[4] else "")
        return cell.text[: match.start()] + digits + cell.text[match.end() :]


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks of the numbers that can be read in only one way, such as 92,5 or 0.005."""
    marks = set()
    for cell in cells:
        match = None if cell.is_number else _DIGITS.search(cell.text)
        if not match or _EITHER.fullmatch(match[0]):
            continue
        if decimal := _DECIMAL.fullmatch(match[0]):
            marks.add(decimal[2])
        elif (grouped := _GROUPED.fullmatch(match[0])) and grouped[3]:
            marks.add(grouped[3])
    return marks


def notation_of(marks: set[str], separator: str | None) -> Notation:
    """Semicolons come from countries where a point may mark thousands."""
    if not marks:
        return Notation(None if separator == ";" else ".")
    return Notation(min(marks) if len(marks) == 1 else None)
