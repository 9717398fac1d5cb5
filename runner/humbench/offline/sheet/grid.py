"""A sheet's cells, whatever file they came from, and what is wrong with its rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from humbench.errors import BadInput

MOST_ROWS = 20_000

_MOST_REPEATS = 5
_FULL_WIDTH = {0xFF01 + offset: 0x21 + offset for offset in range(94)}  # East Asian keyboards


class Cell(NamedTuple):
    text: str = ""
    is_number: bool = False  # stored as a number, so that its point is surely a decimal point
    is_uncomputed: bool = False  # a formula whose value was never saved


def text_cell(text: str) -> Cell:
    return Cell(" ".join(text.translate(_FULL_WIDTH).split()))


@dataclass(frozen=True)
class Grid:
    rows: dict[int, list[Cell]]  # by number as a spreadsheet shows it, without the empty ones
    worksheet: str | None = None
    separator: str | None = None
    is_hidden: bool = False


class Spot(NamedTuple):
    worksheet: str | None
    row: int


class RowProblems:
    """Each is `cause; fix`. A fault that many rows share is told once, with all their numbers."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._rows: dict[tuple[str | None, str], list[int]] = defaultdict(list)

    def add(self, spot: Spot, message: str) -> None:
        self._rows[spot.worksheet, message].append(spot.row)

    def raise_any(self) -> None:
        found = []
        for (worksheet, message), numbers in self._rows.items():
            rows = sorted(set(numbers))
            where = self.file if worksheet is None else f"{self.file}: worksheet {worksheet!r}"
            for group in [rows] if len(rows) > _MOST_REPEATS else [[row] for row in rows]:
                found.append((where, group[0], f"{where}: {name_rows(group)}: {message}"))
        if found:
            found.sort(key=lambda each: each[:2])
            raise BadInput("\n".join(line for _, _, line in found))


def name_rows(rows: Iterable[int]) -> str:
    """Such as "row 4" or "rows 4, 7-12"."""
    numbers = sorted(set(rows))
    runs = [
        [row for _, row in run]
        for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    ]
    spans = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"row{'s' * (len(numbers) > 1)} {spans}"
