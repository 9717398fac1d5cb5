"""Parts of a PDF's first page: the lab's letterhead, and a story that must not turn the page."""

import io
from collections.abc import Callable, Iterable
from typing import Any

from reportlab import platypus
from reportlab.lib.enums import TA_LEFT, TA_RIGHT

from humbench.errors import BadInput
from humbench.report.content.document import Letterhead
from humbench.report.formats.pdf_text import BOLD, GREY, INK, paragraph

_LOGO = (150, 44)
_SCALES = [percent / 100 for percent in range(100, 69, -3)]  # any smaller could not be read


def letterhead_table(head: Letterhead, width: float) -> platypus.Table:
    side = TA_RIGHT if head.logo else TA_LEFT
    words = [
        paragraph(head.lab, 11, fontName=BOLD, alignment=side),
        paragraph(", ".join(head.address), 8, GREY, alignment=side),
    ]
    cells: list[Any] = [words]
    if head.logo:
        cells.insert(
            0, platypus.Image(io.BytesIO(head.logo), *_LOGO, "proportional", hAlign="LEFT")
        )
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.9, INK),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 6),
        *((f"{edge}PADDING", (0, 0), (-1, -1), 0) for edge in ("LEFT", "RIGHT", "TOP")),
    ]
    widths = [_LOGO[0] + 20, width - _LOGO[0] - 20] if head.logo else [width]
    return platypus.Table([cells], widths, style=style, spaceAfter=10)


def on_one_page(
    story: Callable[[float], Iterable[platypus.Flowable]], width: float, height: float
) -> platypus.Flowable:
    """`story` sets the content to a width. It is made smaller until it fits, and never cut."""
    edges = ("LEFT", "RIGHT", "TOP", "BOTTOM")
    style: list[Any] = [(f"{edge}PADDING", (0, 0), (-1, -1), 0) for edge in edges]
    for scale in _SCALES:
        whole = platypus.Table([[list(story(width / scale))]], [width / scale], style=style)
        if (needed := whole.wrap(width / scale, 1e6)[1] * scale) <= height:
            return _Scaled(whole, scale, width, needed)
    raise BadInput(
        "the certificate does not fit on one page; shorten its details, or issue the full "
        "report with --format pdf"
    )


class _Scaled(platypus.Flowable):
    def __init__(self, whole: platypus.Table, scale: float, width: float, height: float) -> None:
        super().__init__()
        self._whole, self._scale = whole, scale
        self.width, self.height = width, height

    def draw(self) -> None:
        self.canv.scale(self._scale, self._scale)
        self._whole.drawOn(self.canv, 0, 0)
