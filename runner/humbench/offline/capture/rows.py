"""Read the rows of samples, a block at a time, so that memory holds little but the numbers."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import TextIO

import numpy as np

from humbench.analysis.signals import Reals
from humbench.errors import BadInput
from humbench.offline.capture.layout import SPACES, Layout, cell_at, is_number

MOST_SAMPLES = 20_000_000
OVER_RANGE = 1e30  # SCPI instruments write 9.9E37

_BLOCK_CHARACTERS = 1 << 18


def require_size(samples: int) -> None:
    if samples > MOST_SAMPLES:
        raise BadInput(
            f"it has over {MOST_SAMPLES:,} samples, which is the limit; "
            "export fewer points (20,000 a second are plenty)"
        )


def blocks_of(stream: TextIO) -> Iterator[str]:
    """Whole lines, with the minus signs and spaces of typeset text made plain."""
    while block := stream.read(_BLOCK_CHARACTERS):
        rest = stream.readline(_BLOCK_CHARACTERS)
        if len(rest) == _BLOCK_CHARACTERS:
            raise BadInput("its lines are too long to be rows; export one sample a line")
        block = (block + rest).removesuffix("\n")
        yield block.replace("−", "-").replace("\xa0", " ").replace("\x1a", "")


class RowReader:
    """Collects `wanted` columns. Rows without a sample may lie at either end, never between."""

    def __init__(self, layout: Layout, wanted: Sequence[int]) -> None:
        self._layout, self._wanted = layout, list(wanted)
        self._parts: list[list[Reals]] = [[] for _ in wanted]
        self._lines_read = self._samples = 0
        self._interruption = ""  # the complaint, should more samples follow
        self.skipped: list[int] = []  # line numbers

    def add(self, block: str) -> None:
        if not self._lines_read:
            self._lines_read = self._layout.first_row
            block = block.split("\n", self._lines_read)[-1]
        table = self._at_once(block)
        if table is None:
            table = self._line_by_line(block)
        elif self._interruption:
            raise BadInput(self._interruption)
        self._lines_read += block.count("\n") + 1
        self._samples += len(table)
        require_size(self._samples)
        for parts, column in zip(self._parts, table.T, strict=False):
            parts.append(column.copy())

    def columns(self) -> list[Reals]:
        return [np.concatenate(self._parts.pop(0)) for _ in self._wanted]

    def _at_once(self, block: str) -> Reals | None:
        """None when anything is irregular."""
        separator, last = self._layout.separator, self._layout.columns[-1]
        if self._layout.decimal == ",":
            if "." in block:
                return None
            block = _points_within_quotes(block) if separator == "," else block.replace(",", ".")
        lines = block.split("\n")
        spaced = separator == SPACES
        try:
            with warnings.catch_warnings(action="ignore"):  # numpy warns of empty lines
                table = np.loadtxt(
                    lines,
                    delimiter=None if spaced else separator,
                    usecols=None if spaced else self._wanted,
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            return None
        if spaced:
            regular = table.shape[1] == last + 1
            table = table[:, self._wanted] if regular else table
        else:
            cells = self._layout.cells(lines[0] or lines[-1])
            even = block.count(separator) == len(table) * (len(cells) - 1)
            regular = even and not is_number(cell_at(cells, last + 1))
        return table if regular and table.size and np.all(np.abs(table) < OVER_RANGE) else None

    def _line_by_line(self, block: str) -> Reals:
        rows: list[list[float]] = []
        for number, line in enumerate(block.split("\n"), start=self._lines_read + 1):
            cells = self._layout.cells(line)
            if not any(cells):
                continue
            if row := self._row(cells, number):
                if self._interruption:
                    raise BadInput(self._interruption)
                rows.append(row)
                continue
            self.skipped.append(number)
            if (rows or self._samples) and not self._interruption:
                self._interruption = (
                    f"line {number} has no sample, in the midst of the samples: {line[:40]!r}; "
                    "export one unbroken record"
                )
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._wanted))

    def _row(self, cells: Sequence[str], line: int) -> list[float] | None:
        """None for a line of text, or one whose value is empty."""
        layout = self._layout
        texts = [cell_at(cells, column) for column in self._wanted]
        if not texts[-1] or not (is_number(texts[0]) or texts[0].lstrip("+-")[:1].isdigit()):
            return None
        if is_number(cell_at(cells, layout.columns[-1] + 1)) or (
            layout.separator == SPACES and len(cells) < len(layout.columns)
        ):
            raise BadInput(f"line {line} has more or fewer numbers than the others; correct it")
        return [self._value(text, line) for text in texts]

    def _value(self, text: str, line: int) -> float:
        value = self._layout.number(text)
        if value is None and is_number(text):
            raise BadInput(
                f"line {line} has {text!r}, but the decimal mark is {self._layout.decimal!r}; "
                "use one mark and no thousands separators, or give --decimal"
            )
        if value is None or math.isnan(value):
            raise BadInput(f"line {line} has {text[:30]!r} where a number belongs; export it again")
        if abs(value) >= OVER_RANGE:
            raise BadInput(
                f"it is clipped: line {line} has {text[:30]!r}, the mark of a sample off the "
                "screen; capture it again on a wider vertical range"
            )
        return value


def _points_within_quotes(block: str) -> str:
    parts = block.split('"')
    parts[1::2] = '"'.join(parts[1::2]).replace(",", ".").split('"') if len(parts) > 1 else []
    return "".join(parts)
