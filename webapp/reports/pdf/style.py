"""Fonts, colours and the few kinds of block that the PDF is made of."""

import unicodedata
from collections.abc import Callable, Sequence
from importlib.metadata import distribution
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Paragraph, Table

REGULAR = "DejaVuSans"
BOLD = "DejaVuSans-Bold"
MARGIN = 15 * mm
WIDTH = 180 * mm
SMALL_PT = 7
SYMPTOM_SIGN = "\N{BLACK DOWN-POINTING TRIANGLE}"

# The same colours as in tokens.css.
INK = HexColor("#1b2733")
MUTED = HexColor("#566574")
LINE = HexColor("#dbe1e7")
PANEL = HexColor("#f4f6f8")
ACCENT = HexColor("#0b5f94")
CAUTION = HexColor("#6f4b00")
CAUTION_SOFT = HexColor("#fdf4dd")
PROBLEM_SOFT = HexColor("#fbece8")
COLOURS = {
    "no-af": HexColor("#8ec7ea"),
    "unclassified": LINE,
    "unclassified-point": HexColor("#8493a1"),
    "brief": HexColor("#f0c04a"),
    "flutter": HexColor("#7b3f8f"),
    "af": HexColor("#d55e00"),
    "unreadable": HexColor("#66707a"),
    "asystole": INK,
    "motion": HexColor("#00705a"),
    "supraventricular": HexColor("#00705a"),
    "ventricular": HexColor("#c2255c"),
    "routine": MUTED,
    "review": ACCENT,
    "urgent": HexColor("#a32a12"),
    "critical": HexColor("#6b0018"),
}
"""By the names that the report's content uses."""


def _register(name: str) -> set[int]:
    """matplotlib's wheel ships DejaVu, so no system font is needed. Gives the characters that it has."""
    path = distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/{name}.ttf")
    font = TTFont(name, str(path))
    pdfmetrics.registerFont(font)
    return set(font.face.charToGlyph)


_PRINTABLE = _register(REGULAR) & _register(BOLD)


def _style(font: str, size_pt: float, colour: Color = INK, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        "", fontName=font, fontSize=size_pt, leading=1.35 * size_pt, textColor=colour, **more
    )


BODY = _style(REGULAR, 9)
STRONG = _style(BOLD, 9)
CELL = _style(REGULAR, 8)
CELL_STRONG = _style(BOLD, 8)
CELL_URGENT = _style(BOLD, 8, COLOURS["urgent"])
NAME = _style(REGULAR, 8, MUTED)
UNSIGNED = _style(BOLD, 9, CAUTION)
HINT = _style(REGULAR, SMALL_PT, MUTED)
LEAD_IN = _style(REGULAR, SMALL_PT, MUTED, spaceAfter=3, keepWithNext=True)
WARNING = _style(REGULAR, 8, CAUTION, spaceBefore=2)
NOTICE = _style(REGULAR, 9, CAUTION)
ALERT = _style(BOLD, 12, COLOURS["urgent"])
FURTHER_ALERT = _style(BOLD, 9, COLOURS["urgent"])
FIGURE = _style(BOLD, 12)
VERDICT = _style(BOLD, 16, spaceBefore=10, spaceAfter=3)
SECTION = _style(BOLD, 9, ACCENT, spaceBefore=9, spaceAfter=3, keepWithNext=True)


def printable(words: str) -> str:
    """One line. A character that the font lacks shows as such, and does not vanish."""
    line = " ".join(unicodedata.normalize("NFC", words).split())
    shown = (each for each in line if unicodedata.category(each) not in ("Cc", "Cf"))
    return "".join(each if ord(each) in _PRINTABLE else "\ufffd" for each in shown)


def text(words: str, style: ParagraphStyle = BODY) -> Paragraph:
    """The only way to a paragraph, so that nobody's words are read as markup."""
    return Paragraph("<br/>".join(escape(printable(line)) for line in words.splitlines()), style)


def label(
    canvas: Canvas,
    x: float,
    y: float,
    words: str,
    align: float = 0,
    colour: Color = MUTED,
    font: str = REGULAR,
) -> float:
    """``align`` runs from 0, left, to 1, right. Gives the width."""
    words = printable(words)
    width = pdfmetrics.stringWidth(words, font, SMALL_PT)
    canvas.setFont(font, SMALL_PT)
    canvas.setFillColor(colour)
    canvas.drawString(x - align * width, y, words)
    return width


def grid(rows: Sequence[list[Any]], widths: Sequence[float], *commands: Any, repeat: int = 0) -> Table:
    plain: list[Any] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, 8),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2),
    ]
    return Table(rows, widths, style=[*plain, *commands], repeatRows=repeat, hAlign="LEFT")


def ruled(rows: Sequence[list[Any]], widths: Sequence[float]) -> Table:
    """A table whose first row names the columns, and is repeated on each page."""
    return grid(
        rows,
        widths,
        ("FONT", (0, 0), (-1, 0), BOLD, 8),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, LINE),
        repeat=1,
    )


def panel(rows: Sequence[list[Any]], widths: Sequence[float], background: Color) -> Table:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 5) for side in ("LEFT", "TOP", "BOTTOM")]
    no_right_padding = ("RIGHTPADDING", (0, 0), (-1, -1), 0)
    return grid(rows, widths, ("BACKGROUND", (0, 0), (-1, -1), background), no_right_padding, *padding)


class Drawn(Flowable):
    """A box of fixed size, never scaled, that a function draws in."""

    def __init__(self, width: float, height: float, paint: Callable[[Canvas], None]) -> None:
        super().__init__()
        self.width = width
        self.height = height
        self._paint = paint

    def draw(self) -> None:
        self._paint(self.canv)
