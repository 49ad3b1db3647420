"""Made PDFs of simulated ECGs, laid out and drawn in the ways that devices and carts use."""

import io
import zlib
from functools import cache
from itertools import pairwise

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from scipy.ndimage import median_filter

from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm

FS_HZ = 250
TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
SCALE = "25 mm/s, 10 mm/mV"
LEFT = 22


@cache
def truth(rhythm="af", seed=1, sinus_bpm=68.0):
    """Thirty seconds of each of the twelve leads in millivolts, and their mean heart rate."""
    beats = simulate_rhythm([(rhythm, 31)], seed=seed, af_bpm=90, sinus_bpm=sinus_bpm)
    ecg = simulate_ecg(beats, seed=seed, fs_hz=FS_HZ, leads=TWELVE, baseline_mv=0.05)
    leads = {name: ecg.leads_mv[row, : 30 * FS_HZ] for row, name in enumerate(TWELVE)}
    return leads, round(60 / np.diff(beats.beats_s).mean())


def part(values, start_s, end_s):
    return values[round(start_s * FS_HZ) : round(end_s * FS_HZ)]


def assert_same_wave(found_mv, drawn_mv, error_mv=0.01):
    """A page gives no zero, so the baseline may step by the noise's size where two rows meet."""
    difference_mv = found_mv - drawn_mv
    assert (difference_mv - median_filter(difference_mv, FS_HZ)).std() < error_mv
    assert difference_mv.std() < 0.06


class Paper:
    """Takes millimetres on a page of 297 by 210, however that page is then stored."""

    def __init__(self, zoom=1.0, turns=0, pen="line", grid="lines", in_form=False, **options):
        self.file = io.BytesIO()
        self.canvas = Canvas(self.file, (297 * mm, 297 * mm), invariant=True, **options)
        self.zoom, self.turns, self.pen, self.grid, self.in_form = zoom, turns, pen, grid, in_form
        self.n_pages = 0

    def page(self, *heading):
        self._end_page()
        self.n_pages += 1
        if self.in_form:
            self.canvas.beginForm(f"page{self.n_pages}", 0, 0, 297, 210)
        else:
            self._transform()
        for number, words in enumerate(heading):
            self.text(LEFT, 203 - 4.5 * number, words)
        self._rule()
        return self

    def _transform(self):
        self.canvas.translate(148.5 * mm, 148.5 * mm)
        self.canvas.rotate(90 * self.turns)
        self.canvas.scale(self.zoom * mm, self.zoom * mm)
        self.canvas.translate(-148.5, -105)

    def _end_page(self):
        if self.n_pages and self.in_form:
            self.canvas.endForm()
            self._transform()
            self.canvas.doForm(f"page{self.n_pages}")
        if self.n_pages:
            self.canvas.showPage()

    def _rule(self):
        self.canvas.setLineWidth(0.05)
        if self.grid == "dots":
            for x in range(10, 286, 5):
                for y in range(10, 181, 5):
                    self.canvas.rect(x, y, 0.2, 0.2, 0, 1)
        elif self.grid:
            step = 1 if self.grid == "lines" else 5
            self.canvas.grid(list(range(10, 286, step)), list(range(10, 181, step)))
        self.canvas.setLineWidth(0.2)

    def text(self, x, y, words):
        self.canvas.setFont("Helvetica", 3)
        self.canvas.drawString(x, y, words)

    def pulse(self, x, y, height=10, width=5):
        self.line(
            x + np.array([0, 2, 2, 2 + width, 2 + width, 4 + width]),
            y + height * np.array([0, 0, 1, 1, 0, 0]),
        )

    def line(self, xs, ys):
        points = [f"{x:.3f} {y:.3f}" for x, y in zip(xs, ys, strict=True)]
        self.canvas.addLiteral(f"{points[0]} m " + " l ".join(points[1:]) + " l S")

    def trace(self, x, y, values, speed=25, gain=10):
        xs = x + speed / FS_HZ * np.arange(len(values))
        ys = y + gain * values
        points = list(zip(xs.tolist(), ys.tolist(), strict=True))
        if self.pen == "segments":
            for start, end in pairwise(points):
                self.canvas.line(*end, *start)
        elif self.pen == "curves":
            path = self.canvas.beginPath()
            path.moveTo(*points[0])
            for (x0, y0), (x1, y1) in pairwise(points):
                path.curveTo((x0 + x1) / 2, y0, (x0 + x1) / 2, y1, x1, y1)
            self.canvas.drawPath(path)
        elif self.pen == "chunks":
            for first in range(0, len(xs), 125):
                self.line(xs[first : first + 125], ys[first : first + 125])
        elif self.pen == "backwards":
            self.line(xs[::-1], ys[::-1])
        elif self.pen == "rounded":
            self.line(np.round(xs / 0.127) * 0.127, np.round(ys / 0.127) * 0.127)
        else:
            for _ in range(2 if self.pen == "twice" else 1):
                self.line(xs, ys)

    def save(self, folder):
        self._end_page()
        self.canvas.save()
        path = folder / "made.pdf"
        path.write_bytes(self.file.getvalue())
        return path


def watch(*heading, speed=25, gain=10, pulse=10, row_s=10, length_s=30, lead=None, **drawing):
    """One lead in rows, with seconds marked under each."""
    values = part(truth()[0]["II"] if lead is None else lead, 0, length_s)
    paper = Paper(**drawing)
    for number, start_s in enumerate(np.arange(0, length_s, row_s)):
        if number % 4 == 0:
            paper.page(*heading)
        y = 150 - 40 * (number % 4)
        if pulse and number == 0:
            paper.pulse(11, y, pulse, speed / 5)
        paper.trace(LEFT, y, part(values, start_s, start_s + row_s), speed, gain)
        for second in range(int(row_s)):
            paper.text(LEFT + speed * second, y - 14, f"{start_s + second:g}s")
    return paper


def cart(
    n_columns, rhythm=(), at_once=False, leads=None, label_dy=7, chest_gain=10, heading=(SCALE,), **drawing
):
    """Twelve leads in a table, over rhythm strips. ``label_dy`` of None prints no names."""
    leads = leads or truth()[0]
    paper = Paper(**drawing).page(*heading)
    n_rows = 12 // n_columns
    column_s = 10 / n_columns
    pitch = 160 / (n_rows + len(rhythm))
    cells = [(name, index % n_rows, index // n_rows, column_s) for index, name in enumerate(TWELVE)]
    cells += [(name, n_rows + index, 0, 10) for index, name in enumerate(rhythm)]
    for name, row, column, length_s in cells:
        x, y = LEFT + 25 * column_s * column, 165 - pitch * row
        start_s = 0 if at_once else column * column_s
        if name in leads:
            paper.trace(
                x,
                y,
                part(leads[name], start_s, start_s + length_s),
                gain=chest_gain if name[0] == "V" else 10,
            )
        if label_dy is not None:
            paper.text(x + 1, y + label_dy, name)
        if column == 0:
            paper.pulse(273, y)
    return paper


def raw_pdf(folder, content, resources=b"", *extras):
    """Objects 5 and on are ``extras``, each the entries of a stream and its bytes."""
    streams = [(b"/Filter/FlateDecode", zlib.compress(content, 1)), *extras]
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 800 600]/Contents 4 0 R/Resources<<%s>>>>" % resources,
        *(
            b"<<%s/Length %d>>\nstream\n%s\nendstream" % (entries, len(data), data)
            for entries, data in streams
        ),
    ]
    body = b"".join(b"%d 0 obj\n%s\nendobj\n" % each for each in enumerate(objects, 1))
    path = folder / "raw.pdf"
    path.write_bytes(b"%PDF-1.4\n" + body + b"trailer\n<</Root 1 0 R>>\n%%EOF\n")
    return path
