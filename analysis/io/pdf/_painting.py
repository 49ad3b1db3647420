"""Running a page's drawing commands, to collect its lines and letters."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from pdfminer.pdfdevice import PDFTextDevice
from pdfminer.pdffont import PDFFont, PDFUnicodeNotDefined
from pdfminer.pdfinterp import PDFPageInterpreter
from pdfminer.pdfpage import PDFPage
from pdfminer.pdftypes import PDFStream, dict_value, list_value, resolve1
from pdfminer.psparser import literal_name
from pdfminer.utils import MATRIX_IDENTITY, Matrix, apply_matrix_pt, mult_matrix

from analysis._types import Floats
from analysis.io.pdf._document import Fonts
from analysis.io.pdf._limits import MAX_FORM_DEPTH, Budget, past_limit
from analysis.io.pdf._page import Box, Glyph, Page, Stroke, box_of

_MM_PER_PT = 25.4 / 72
_NUMBER = rb"[-+]?+[\d.]{1,24}+\s++"
_RUN_OF_LINES = re.compile(rb"(?<=\s)(?:" + _NUMBER + _NUMBER + rb"l\s++){8,}+")
# Starting a form costs about as much time as this many bytes of commands.
_FORM_BYTES = 200
_SPECK_MM = 0.6
_NARROW_CURVE_MM = 0.21
_CURVE_STEP_MM = 0.1
_MOST_CURVE_STEPS = 32


def paint(source: PDFPage, number: int, fonts: Fonts, budget: Budget) -> Page:
    page = Page(number)
    _Painter(fonts, _Letters(fonts, page, budget)).paint_page(source)
    return page


class _Letters(PDFTextDevice):
    def __init__(self, fonts: Fonts, page: Page, budget: Budget) -> None:
        super().__init__(fonts)
        self.page = page
        self.budget = budget

    def render_char(
        self, matrix: Matrix, font: PDFFont, size: float, scaling: float, rise: float, cid: int, *_: Any
    ) -> float:
        self.budget.spend("characters", 1)
        advance = font.char_width(cid) * size * scaling
        try:
            text = font.to_unichr(cid)
        except PDFUnicodeNotDefined:
            text = "\ufffd"
        a, b, c, d, x, y = matrix
        if text.isprintable() or text.isspace():
            turns = round(math.atan2(b * size, a * size) / (math.pi / 2)) % 4
            size_mm = abs(size) * math.hypot(c, d)
            self.page.glyphs.append(Glyph(text, x, y, abs(advance) * math.hypot(a, b), size_mm, turns))
        return advance


class _Painter(PDFPageInterpreter):
    """pdfminer keeps the state of text. Paths are kept here, since it ignores clipping and is slow."""

    def __init__(self, fonts: Fonts, letters: _Letters, depth: int = 0) -> None:
        super().__init__(fonts, letters)
        self._fonts = fonts
        self._letters = letters
        self._page = letters.page
        self._budget = letters.budget
        self._depth = depth
        self._clip: Box = (-math.inf, -math.inf, math.inf, math.inf)
        self._width = 1.0
        self._saved: list[tuple[Box, float]] = []
        self._runs: list[bytes] = []
        self._subpaths: list[list[float]] = []
        self._will_clip = False

    def paint_page(self, source: PDFPage) -> None:
        cosine, sine = ((1, 0), (0, 1), (-1, 0), (0, -1))[source.rotate // 90 % 4]
        scale = _MM_PER_PT * float(resolve1(source.attrs.get("UserUnit", 1)))
        matrix = (scale * cosine, -scale * sine, scale * sine, scale * cosine, 0.0, 0.0)
        self._paint(source.resources, source.contents, matrix, source.mediabox)

    def _paint(self, resources: Any, streams: Sequence[object], matrix: Matrix, bounds: Any) -> None:
        self.init_resources(resources)
        self.init_state(matrix)
        left, bottom, right, top = (float(resolve1(edge)) for edge in bounds)
        self._narrow_clip(self._placed([left, bottom, right, bottom, right, top, left, top]))
        self._note_tiles(dict_value(dict_value(resources).get("Pattern", {})))
        # A stream that is missing raises here, where pdfminer would paint the page without it.
        content = b"\n".join(resolve1(stream).get_data() for stream in streams) + b"\n"
        commands = _RUN_OF_LINES.sub(self._set_aside, content)
        self._budget.spend("bytes of drawing commands", len(commands) + _FORM_BYTES)
        stream = PDFStream({}, commands)
        stream.set_objid(0, 0)
        self.execute([stream])

    def _set_aside(self, run: re.Match[bytes]) -> bytes:
        """Nearly all of an ECG's page is runs of line commands. Each becomes one command, ``lines``."""
        self._budget.spend("path segments", run[0].count(b"l"))
        self._runs.append(run[0])
        return b"%d lines " % (len(self._runs) - 1)

    def _note_tiles(self, patterns: dict[Any, Any]) -> None:
        for pattern in map(resolve1, patterns.values()):
            if isinstance(pattern, PDFStream) and "XStep" in pattern:
                a, b, *_ = mult_matrix(_matrix_of(pattern), self.ctm)
                across, upwards = (abs(float(resolve1(pattern[key]))) for key in ("XStep", "YStep"))
                if math.isclose(across, upwards, rel_tol=0.01):
                    self._page.tiles_mm.append(across * math.hypot(a, b))

    def _placed(self, coordinates: list[float]) -> Floats:
        a, b, c, d, x, y = self.ctm
        return np.array(coordinates, float).reshape(-1, 2) @ np.array([[a, b], [c, d]]) + (x, y)

    def _narrow_clip(self, points: Floats) -> None:
        old = self._clip
        new = box_of(points)
        self._clip = (max(old[0], new[0]), max(old[1], new[1]), min(old[2], new[2]), min(old[3], new[3]))

    def _scale(self) -> float:
        a, b, c, d, *_ = self.ctm
        return math.sqrt(abs(a * d - b * c))

    def do_q(self) -> None:
        super().do_q()
        self._saved.append((self._clip, self._width))

    def do_Q(self) -> None:  # noqa: N802
        super().do_Q()
        if self._saved:
            self._clip, self._width = self._saved.pop()

    def do_w(self, linewidth: Any) -> None:
        self._width = float(linewidth)

    def do_m(self, x: Any, y: Any) -> None:
        self._subpaths.append([float(x), float(y)])

    def do_l(self, x: Any, y: Any) -> None:
        self._budget.spend("path segments", 1)
        if self._subpaths:
            self._subpaths[-1] += (float(x), float(y))

    def do_lines(self, index: Any) -> None:
        run = self._runs[index]
        self._runs[index] = b""
        if self._subpaths:
            self._subpaths[-1] += map(float, run.replace(b"l", b" ").split())

    def do_c(self, x1: Any, y1: Any, x2: Any, y2: Any, x3: Any, y3: Any) -> None:
        if not self._subpaths:
            return
        subpath = self._subpaths[-1]
        x0, y0 = subpath[-2:]
        sides_mm = [self._scale() * (max(each) - min(each)) for each in ((x0, x1, x2, x3), (y0, y1, y2, y3))]
        # A curve as narrow as this only smooths the way from one sample to the next.
        is_narrow = min(sides_mm) < _NARROW_CURVE_MM
        n_steps = (
            1 if is_narrow else min(math.ceil(math.hypot(*sides_mm) / _CURVE_STEP_MM), _MOST_CURVE_STEPS)
        )
        self._budget.spend("path segments", n_steps)
        for step in range(1, n_steps + 1):
            done = step / n_steps
            rest = 1 - done
            subpath.append(rest**3 * x0 + 3 * rest * done * (rest * x1 + done * x2) + done**3 * x3)
            subpath.append(rest**3 * y0 + 3 * rest * done * (rest * y1 + done * y2) + done**3 * y3)

    def do_v(self, x2: Any, y2: Any, x3: Any, y3: Any) -> None:
        if self._subpaths:
            self.do_c(self._subpaths[-1][-2], self._subpaths[-1][-1], x2, y2, x3, y3)

    def do_y(self, x1: Any, y1: Any, x3: Any, y3: Any) -> None:
        self.do_c(x1, y1, x3, y3, x3, y3)

    def do_h(self) -> None:
        if self._subpaths:
            self._subpaths[-1] += self._subpaths[-1][:2]

    def do_re(self, x: Any, y: Any, w: Any, h: Any) -> None:
        self._budget.spend("path segments", 4)
        self._subpaths.append([x, y, x + w, y, x + w, y + h, x, y + h, x, y])

    def do_W(self) -> None:  # noqa: N802
        self._will_clip = True

    def do_S(self) -> None:  # noqa: N802
        width_mm = round(self._width * self._scale(), 3)
        drawn = (self._placed(subpath) for subpath in self._subpaths if len(subpath) > 2)
        self._page.strokes += (Stroke(points, width_mm, self._clip) for points in drawn)
        self.do_n()

    def do_f(self) -> None:
        for subpath in self._subpaths:
            xs, ys = subpath[::2], subpath[1::2]
            if min(max(xs) - min(xs), max(ys) - min(ys)) * self._scale() < _SPECK_MM:
                x0, y0 = apply_matrix_pt(self.ctm, (min(xs), min(ys)))
                x1, y1 = apply_matrix_pt(self.ctm, (max(xs), max(ys)))
                self._page.specks.append((min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)))
        self.do_n()

    def do_n(self) -> None:
        if self._will_clip and self._subpaths:
            self._narrow_clip(self._placed([value for subpath in self._subpaths for value in subpath]))
        self._will_clip = False
        self._subpaths = []

    do_W_a = do_W  # noqa: N815
    do_B = do_B_a = do_S  # noqa: N815
    do_F = do_f_a = do_f  # noqa: N815

    def do_EI(self, obj: Any) -> None:  # noqa: N802
        self._page.picture_mm2 += self._scale() ** 2

    def do_Do(self, xobjid_arg: Any) -> None:  # noqa: N802
        drawing = resolve1(self.xobjmap[literal_name(xobjid_arg)])
        if literal_name(resolve1(drawing["Subtype"])) != "Form":
            self._page.picture_mm2 += self._scale() ** 2
            return
        if self._depth >= MAX_FORM_DEPTH:
            raise past_limit(MAX_FORM_DEPTH, "drawings inside one another")
        inner = _Painter(self._fonts, self._letters, self._depth + 1)
        inner._clip = self._clip
        inner._width = self._width
        resources = dict_value(drawing.get("Resources", {})) or self.resources
        matrix = mult_matrix(_matrix_of(drawing), self.ctm)
        inner._paint(resources, [drawing], matrix, list_value(drawing["BBox"]))
        self.device.set_ctm(self.ctm)


def _matrix_of(stream: PDFStream) -> Matrix:
    a, b, c, d, x, y = (float(resolve1(each)) for each in list_value(stream.get("Matrix", MATRIX_IDENTITY)))
    return a, b, c, d, x, y
