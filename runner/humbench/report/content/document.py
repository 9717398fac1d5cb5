"""What a report says, apart from how it is set. The HTML and the PDF both render this."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from humbench.report.charts.diagram import Diagram
from humbench.report.charts.plots import Plot

# Colour only repeats what the sign and the word say.
VERDICT_COLOURS = {"pass": "#1b6b3a", "fail": "#b3261e", "inconclusive": "#8a5a00"}
VERDICT_SIGNS = {"pass": "✓", "fail": "✗", "inconclusive": "?"}

# What XML and UTF-8 cannot hold, and the overrides that would make text read backwards.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


@dataclass(frozen=True)
class Words:
    text: str
    minor: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]
    side_by_side: bool = False  # two to a line of the PDF


@dataclass(frozen=True)
class Table:
    """`kinds` has a letter for each column: t for text, n for a number, v for a verdict."""

    titles: Sequence[str]
    kinds: str
    rows: Iterable[Sequence[str]]  # may be a generator, so a document is rendered once

    def without(self, *unwanted: str) -> "Table":
        kept = [index for index, title in enumerate(self.titles) if title not in unwanted]
        return Table(
            [self.titles[index] for index in kept],
            "".join(self.kinds[index] for index in kept),
            ([row[index] for index in kept] for row in self.rows),
        )


@dataclass(frozen=True)
class Figure:
    caption: str
    picture: Plot | Diagram


Block = Words | Heading | Bullets | Facts | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Headline:
    verdict: str  # picks the sign and the colour
    words: str
    figures: Sequence[tuple[str, str]]
    lines: Sequence[str]


@dataclass(frozen=True)
class Letterhead:
    lab: str
    address: Sequence[str]
    logo: bytes | None  # PNG
    number: str
    issued: date

    @property
    def reference(self) -> str:
        """Names the report on every page."""
        return f"No. {self.number}, issued {self.issued}"


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    marks: Sequence[tuple[str, str]]  # a word and its meaning, for every page and chart
    headline: Headline
    opening: Sequence[Block]
    sections: Sequence[Section]
    letterhead: Letterhead | None = None

    @property
    def stamp(self) -> str:
        return ", ".join(word for word, _ in self.marks)


def printable(text: object) -> str:
    return _UNPRINTABLE.sub("\ufffd", str(text))


def shortened(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"
