"""Tables for the PDF."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from reportlab import platypus
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.pdfbase.pdfmetrics import stringWidth

from humbench.report.content.document import VERDICT_COLOURS, VERDICT_SIGNS, Facts, Table, printable
from humbench.report.formats.pdf_text import (
    BOLD,
    GREY,
    INK,
    REGULAR,
    RULE,
    WASH,
    is_drawable,
    paragraph,
)

_SIZE = 7.2
_PADDING = 4
_GAP = 7  # more, where a number would run into the words after it
_LABEL_WIDTH, _SECOND_LABEL_WIDTH = 106, 80
_NARROWEST_TEXT = 32
_PIECE_ROWS = 100


def facts_table(facts: Facts, width: float) -> platypus.Table:
    rows: list[list[Any]] = [[paragraph(it, 8, GREY), paragraph(its, 8)] for it, its in facts.pairs]
    style = [*_padding(2.5), ("LEFTPADDING", (0, 0), (0, -1), 0)]
    widths = [_LABEL_WIDTH, width - _LABEL_WIDTH]
    if facts.side_by_side:
        half = (len(rows) + 1) // 2
        pairs = zip_longest(rows[:half], rows[half:], fillvalue=["", ""])
        rows = [left + right for left, right in pairs]
        rest = width - _LABEL_WIDTH - _SECOND_LABEL_WIDTH
        widths = [_LABEL_WIDTH, rest / 2, _SECOND_LABEL_WIDTH, rest / 2]
    return platypus.Table(rows, widths, style=style, spaceBefore=4, spaceAfter=4, splitInRow=1)


class DataTable(platypus.Flowable):
    """Set a page at a time: reportlab would lay the whole of a long table out for every page."""

    def __init__(
        self, table: Table, rows: Sequence[Sequence[str]], widths: Sequence[float]
    ) -> None:
        super().__init__()
        self._table, self._rows, self._widths = table, rows, widths
        self.spaceBefore = self.spaceAfter = 4

    @classmethod
    def of(cls, table: Table, width: float) -> "DataTable":
        rows = list(table.rows)
        return cls(table, rows, _column_widths(table, rows, width))

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self._piece = self._first(_PIECE_ROWS)
        size = self._piece.wrap(width, height)
        return size if len(self._rows) <= _PIECE_ROWS else (width, height + 1)

    def split(self, width: float, height: float) -> list[platypus.Flowable]:
        piece: Any = getattr(self, "_piece", None) or self._first(_PIECE_ROWS)
        parts = piece.split(width, height)
        if not parts:
            return []
        left = self._rows[parts[0]._nrows - 1 :]
        return [parts[0], DataTable(self._table, left, self._widths)] if left else [parts[0]]

    def draw(self) -> None:
        self._piece.drawOn(self.canv, 0, 0)

    def _first(self, count: int) -> platypus.Table:
        kinds, gaps = self._table.kinds, _gaps(self._table.kinds)
        head = [
            paragraph(title, _SIZE, fontName=BOLD, alignment=TA_RIGHT if kind == "n" else TA_LEFT)
            for title, kind in zip(self._table.titles, kinds, strict=True)
        ]
        style: list[Any] = [
            *_padding(2),
            ("FONT", (0, 0), (-1, -1), REGULAR, _SIZE, _SIZE * 1.35),
            ("TEXTCOLOR", (0, 0), (-1, -1), INK),
            ("BACKGROUND", (0, 0), (-1, 0), WASH),
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, GREY),
            *(("ALIGN", (x, 0), (x, -1), "RIGHT") for x, kind in enumerate(kinds) if kind == "n"),
            *(("LEFTPADDING", (x, 0), (x, -1), _PADDING + gap) for x, gap in enumerate(gaps)),
        ]
        rooms = [width - gap for width, gap in zip(self._widths, gaps, strict=True)]
        body = [list(map(_cell, row, kinds, rooms)) for row in self._rows[:count]]
        for x in (x for x, kind in enumerate(kinds) if kind == "v"):
            for y, row in enumerate(self._rows[:count], start=1):
                style.append(("TEXTCOLOR", (x, y), (x, y), VERDICT_COLOURS.get(row[x], INK)))
        return platypus.Table([head, *body], list(self._widths), style=style, repeatRows=1)


def _padding(vertical: float) -> list[Any]:
    sides = {"LEFT": _PADDING, "RIGHT": _PADDING, "TOP": vertical, "BOTTOM": vertical}
    return [
        *((f"{side}PADDING", (0, 0), (-1, -1), size) for side, size in sides.items()),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
    ]


def _gaps(kinds: str) -> list[int]:
    return [
        _GAP * (before == "n" != kind) for before, kind in zip("t" + kinds, kinds, strict=False)
    ]


def _cell(text: str, kind: str, width: float) -> str | platypus.Paragraph:
    """Bare strings are far quicker to set, but neither wrap nor change font."""
    if kind != "t":
        return _signed(text, kind)
    text = printable(text)
    bare = text.isprintable() and is_drawable(text) and _width(text) <= width
    return text if bare else paragraph(text[:500], _SIZE)


def _signed(text: str, kind: str) -> str:
    return f"{VERDICT_SIGNS[text]} {text}" if kind == "v" and text in VERDICT_SIGNS else text


def _width(text: str, font: str = REGULAR) -> float:
    drawn = stringWidth(text, font, _SIZE) if is_drawable(text) else len(text) * _SIZE
    return drawn + 2 * _PADDING + 0.1


def _column_widths(table: Table, rows: Sequence[Sequence[str]], width: float) -> list[float]:
    """Numbers never wrap; the widest text gives way first."""
    wanted = [
        max(
            [_width(word, BOLD) for word in title.split()]
            + [_width(_signed(text, kind)) for text in {row[x] for row in rows}]
        )
        for x, (title, kind) in enumerate(zip(table.titles, table.kinds, strict=True))
    ]
    texts = sorted((x for x, kind in enumerate(table.kinds) if kind == "t"), key=wanted.__getitem__)
    gaps = _gaps(table.kinds)
    room = width - sum(gaps) - sum(size for x, size in enumerate(wanted) if x not in texts)
    for done, x in enumerate(texts):
        wanted[x] = min(wanted[x], max(room / (len(texts) - done), _NARROWEST_TEXT))
        room -= wanted[x]
    return [size + gap + room / len(wanted) for size, gap in zip(wanted, gaps, strict=True)]
