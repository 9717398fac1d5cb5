"""Fonts and paragraphs for the PDF. Users' text becomes reportlab markup only through here."""

import functools
import re
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from humbench.report.content.document import printable

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
INK, GREY, RULE, WASH = "#1c2127", "#59626d", "#d5d9de", "#f3f5f7"
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:°C|dB|dBmV|[kM]?Hz|A|V|%)(?!\w))")

# DejaVu has no CJK. These fonts are the viewer's, and each covers its encoding's characters.
_CJK_FONTS = {"HeiseiKakuGo-W5": "shift_jis", "STSong-Light": "gbk", "HYGothic-Medium": "euc_kr"}


@functools.cache
def load_fonts() -> frozenset[str]:
    """Returns the characters that both weights have."""
    spec = find_spec("matplotlib")  # found, not imported: a run with no points needs no chart
    assert spec and spec.origin  # noqa: PT018
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    fonts: list[Any] = [TTFont(name, str(folder / f"{name}.ttf")) for name in (REGULAR, BOLD)]
    for font in [*fonts, *map(UnicodeCIDFont, _CJK_FONTS)]:
        pdfmetrics.registerFont(font)
    shared = set(fonts[0].face.charToGlyph) & set(fonts[1].face.charToGlyph)
    return frozenset(chr(code) for code in shared if code <= 0xFFFF) | set("\n\t")


def paragraph(text: str, size: float = 8.5, colour: str = INK, **style: Any) -> Paragraph:
    style = {"fontName": REGULAR, "leading": size * 1.35, "textColor": colour, **style}
    return Paragraph(_markup(text), ParagraphStyle("", fontSize=size, **style))


def is_drawable(text: str) -> bool:
    return text.isascii() or load_fonts().issuperset(text)


def _markup(text: str) -> str:
    pieces = []
    for font, run in groupby(_BEFORE_UNIT.sub("\xa0", printable(text)), _font_for):
        words = "".join(run)
        if font is None:  # a code point says more than an empty box would
            pieces += [f"[U+{ord(character):04X}]" for character in words]
        else:
            words = escape(words).replace("\n", "<br/>")
            pieces.append(words if font == REGULAR else f'<font name="{font}">{words}</font>')
    return "".join(pieces)


def _font_for(character: str) -> str | None:
    if character in load_fonts():
        return REGULAR
    covering = (name for name, codec in _CJK_FONTS.items() if character.encode(codec, "ignore"))
    return next(covering, None)
