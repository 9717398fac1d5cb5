"""The report as a PDF, by reportlab."""

import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from reportlab import platypus
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas

from humbench.report.charts.diagram import Diagram
from humbench.report.charts.plots import PointPlot
from humbench.report.content.certificate import certificate_document
from humbench.report.content.document import (
    VERDICT_COLOURS,
    VERDICT_SIGNS,
    Block,
    Bullets,
    Document,
    Facts,
    Figure,
    Heading,
    Headline,
    Words,
    printable,
    shortened,
)
from humbench.report.content.source import Source
from humbench.report.content.view import run_document
from humbench.report.formats.pdf_page import letterhead_table, on_one_page
from humbench.report.formats.pdf_tables import DataTable, facts_table
from humbench.report.formats.pdf_text import (
    BOLD,
    GREY,
    INK,
    REGULAR,
    RULE,
    WASH,
    load_fonts,
    paragraph,
)
from humbench.report.issuing.details import Details
from humbench.results.stored import StoredRun

_MARGIN = 48
_MOST_ROWS = 2000  # some forty pages
_WIDTH = A4[0] - 2 * _MARGIN
_FRAME_PADDING = 6
_MARK_HEIGHT = 12
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def write_pdf(run: StoredRun, path: Path, details: Details | None = None) -> None:
    document = run_document(run, _MOST_ROWS, details)
    _build(document, run.digest, path, lambda _: list(_story(document, _WIDTH)))


def write_certificate(run: StoredRun, path: Path, details: Details) -> None:
    assert details.issue
    document = certificate_document(Source(run, details), details.issue)
    story = partial(_story, document)
    _build(document, run.digest, path, lambda height: [on_one_page(story, _WIDTH, height)])


def _build(
    document: Document, digest: str, path: Path, story: Callable[[float], list[platypus.Flowable]]
) -> None:
    """`story` is given the height that a page has for it."""
    load_fonts()
    side = _MARGIN - _FRAME_PADDING
    template = platypus.SimpleDocTemplate(
        str(path),
        pagesize=A4,
        leftMargin=side,
        rightMargin=side,
        topMargin=52 + (len(document.marks) * _MARK_HEIGHT + 10) * bool(document.marks),
        bottomMargin=48,
        title=printable(
            ": ".join(filter(None, (document.stamp, document.title, document.subject)))
        ),
        author=printable(document.letterhead.lab) if document.letterhead else "",
        subject="",
        creator="humbench",
        initialFontName=REGULAR,
    )
    decorate = partial(_decorate, document, digest)
    height = template.height - 2 * _FRAME_PADDING
    template.build(story(height), decorate, decorate, canvasmaker=_CountingCanvas)


class _CountingCanvas(Canvas):
    """Each page refers to the page count, which is drawn once it is known."""

    def save(self) -> None:
        self.beginForm("pages")
        self.setFont(REGULAR, 7)
        self.setFillColor(GREY)
        self.drawString(0, 2, str(self.getPageNumber() - 1))
        self.endForm()
        super().save()


def _decorate(document: Document, digest: str, canvas: Canvas, _template: object) -> None:
    canvas.saveState()
    top = A4[1] - 36
    reference = document.letterhead.reference if document.letterhead else ""
    subject = shortened(document.subject, min(48, 84 - len(reference)))
    _write(canvas, f"{document.title}: {subject}", _MARGIN, top, 7, GREY)
    _write(canvas, reference, _MARGIN + _WIDTH, top, 7, GREY, anchor=1.0)
    if document.marks:
        height = len(document.marks) * _MARK_HEIGHT + 5
        canvas.setFillColor("#fff4d6")
        canvas.setLineWidth(0.6)
        canvas.rect(_MARGIN, top - 8 - height, _WIDTH, height, fill=1)
    for line, (word, meaning) in enumerate(document.marks, start=1):
        _write(canvas, word, _MARGIN + 6, top - 7.5 - line * _MARK_HEIGHT, 8, fontName=BOLD)
        _write(canvas, meaning, _MARGIN + 70, top - 7.5 - line * _MARK_HEIGHT, 8)
    _write(canvas, f"Run digest {digest}", _MARGIN, 30, 7, GREY)
    canvas.translate(_MARGIN + _WIDTH - 14, 28)
    _write(canvas, f"Page {canvas.getPageNumber()} of", -2.5, 2, 7, GREY, anchor=1.0)
    canvas.doForm("pages")
    canvas.restoreState()


def _write(
    canvas: Canvas,
    text: str,
    x: float,
    baseline: float,
    size: float,
    colour: str = INK,
    anchor: float = 0.0,
    **style: Any,
) -> None:
    line = paragraph(text, size, colour, leading=size, **style)
    line.wrap(10_000, size)
    line.drawOn(canvas, x - anchor * max(line.getActualLineWidths0(), default=0), baseline)


class _Bookmark(platypus.Flowable):
    def __init__(self, title: str) -> None:
        super().__init__()
        self._title = title

    def draw(self) -> None:
        self.canv.bookmarkHorizontal(self._title, 0, 0)
        self.canv.addOutlineEntry(self._title, self._title)


def _story(document: Document, width: float) -> Iterator[platypus.Flowable]:
    figure_numbers = itertools.count(1)
    if document.letterhead:
        yield letterhead_table(document.letterhead, width)
    yield paragraph(document.title, 17, fontName=BOLD)
    yield paragraph(document.subject, 11, GREY, spaceAfter=10)
    yield _headline(document.headline, width)
    for block in document.opening:
        yield from _flowables(block, document.stamp, figure_numbers, width)
    for count, section in enumerate(document.sections, start=1):
        yield platypus.CondPageBreak(_room_needed(section.blocks[:2]) + 40)
        yield _Bookmark(section.title)
        yield paragraph(f"{count}\xa0\xa0{section.title}", 11.5, fontName=BOLD, spaceBefore=14)
        yield platypus.HRFlowable("100%", 0.9, color=INK, spaceBefore=2, spaceAfter=4)
        for index, block in enumerate(section.blocks):
            if isinstance(block, Heading):
                yield platypus.CondPageBreak(_room_needed(section.blocks[index : index + 2]))
            yield from _flowables(block, document.stamp, figure_numbers, width)
    if document.sections:
        yield paragraph("End of report", 7.5, GREY, alignment=TA_CENTER, spaceBefore=14)


def _room_needed(blocks: Sequence[Block]) -> float:
    """Enough that a heading is not parted from what it heads."""
    pictures = [block.picture for block in blocks if isinstance(block, Figure)]
    return max((220 if isinstance(each, PointPlot) else 300 for each in pictures), default=80)


def _headline(headline: Headline, width: float) -> platypus.Table:
    colour = VERDICT_COLOURS.get(headline.verdict, INK)
    words = f"{VERDICT_SIGNS.get(headline.verdict, '')} {headline.words}"
    top: list[Any] = [paragraph(words, 16, colour, fontName=BOLD)]
    top += [
        [paragraph(title, 7, GREY), paragraph(value, 10.5, fontName=BOLD)]
        for title, value in headline.figures
    ]
    widths = [max(len(value) * 7.2, 58) + 14 for _, value in headline.figures]
    style: list[Any] = [
        ("BOX", (0, 0), (-1, -1), 0.6, RULE),
        ("LINEBEFORE", (0, 0), (0, -1), 4, colour, 0),
        ("VALIGN", (0, 0), (-1, 0), "MIDDLE"),
        ("LEFTPADDING", (0, 0), (0, -1), 12),
        ("TOPPADDING", (0, 1), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, 0), 8),
        ("BOTTOMPADDING", (0, 0), (-1, 0), 7),
        ("BOTTOMPADDING", (0, -1), (-1, -1), 8),
        *(("SPAN", (0, y), (-1, y)) for y in range(1, len(headline.lines) + 1)),
    ]
    lines = [[paragraph(line), *[""] * len(widths)] for line in headline.lines]
    columns = [width - sum(widths), *widths]
    return platypus.Table([top, *lines], columns, style=style, spaceAfter=8, splitInRow=1)


def _flowables(
    block: Block, stamp: str, numbers: Iterator[int], width: float
) -> list[platypus.Flowable]:
    if isinstance(block, Words):
        size, colour = (7.5, GREY) if block.minor else (8.5, INK)
        return [paragraph(block.text, size, colour, spaceBefore=4, spaceAfter=4)]
    if isinstance(block, Heading):
        return [paragraph(block.text, 9, fontName=BOLD, spaceBefore=9, spaceAfter=3)]
    if isinstance(block, Bullets):
        look = {"leftIndent": 11, "bulletText": "•", "bulletFontName": REGULAR, "spaceBefore": 3}
        return [paragraph(item, 8.5, INK, **look) for item in block.items]
    if isinstance(block, Facts):
        return [facts_table(block, width)]
    if isinstance(block, Figure):
        caption = f"Figure {next(numbers)}. {block.caption}"
        words = paragraph(caption, 8, spaceBefore=7, spaceAfter=2)
        return [platypus.KeepTogether([words, _picture(block, stamp)])]
    return [DataTable.of(block, width)]


def _picture(figure: Figure, stamp: str) -> platypus.Flowable:
    if isinstance(figure.picture, Diagram):
        return _Wiring(figure.picture, stamp)
    from humbench.report.charts.drawing import render

    png = io.BytesIO(render(figure.picture, stamp, "png"))
    return _Chart(png, _WIDTH * 0.94, A4[1], kind="proportional")


class _Chart(platypus.Image):
    def draw(self) -> None:
        super().draw()
        self._img = None  # or every chart's pixels would be held until the end


class _Wiring(platypus.Flowable):
    def __init__(self, diagram: Diagram, stamp: str) -> None:
        super().__init__()
        self._diagram, self._stamp = diagram, stamp
        self._scale = _WIDTH / diagram.width
        self.width, self.height = _WIDTH, diagram.height * self._scale + 6

    def draw(self) -> None:
        canvas, diagram, top = self.canv, self._diagram, self._diagram.height
        canvas.scale(self._scale, self._scale)
        canvas.setStrokeColor(INK)
        for (x1, y1), (x2, y2), power in diagram.wires:
            canvas.setLineWidth(3.5 if power else 1)
            canvas.line(x1, top - y1, x2, top - y2)
        for box in diagram.boxes:
            canvas.setLineWidth(1.8 if box.strong else 1)
            canvas.setFillColor(WASH if box.strong else "#ffffff")
            corner = box.x - box.width / 2, top - box.y - box.height / 2
            canvas.rect(*corner, box.width, box.height, fill=1)
        for label in diagram.labels:
            _write(canvas, label.text, label.x, top - label.y, 10, anchor=_ANCHORS[label.anchor])
        _write(canvas, self._stamp, 2, top - 12, 10, GREY, fontName=BOLD)
