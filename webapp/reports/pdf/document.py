"""The pages in order, and what each one carries in its margins."""

import io
from collections.abc import Iterator
from functools import partial
from threading import Lock
from typing import Any

from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFInfo, PDFString
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, NextPageTemplate, PageBreak, PageTemplate

from webapp.reports.content.report import Report
from webapp.reports.pdf import charts, holter, strips, style, summary, tables
from webapp.reports.pdf.origin import is_from_file_alone
from webapp.reports.pdf.style import BOLD, MARGIN, label

_TITLE = "AF screening report"
# reportlab's fonts are shared by the process, and reading a subset from one moves its file position.
_RENDERING = Lock()


def write(report: Report) -> Iterator[bytes]:
    story = [
        *summary.page(report),
        *tables.findings(report),
        *tables.symptoms(report),
        *holter.section(report),
        *charts.details(report),
        *tables.episodes(report),
    ]
    # Ten seconds at 25 mm/s only fit across the long side.
    if waveforms := strips.pages(report):
        story += [NextPageTemplate("wide"), PageBreak(), *waveforms]
    file = io.BytesIO()
    document = BaseDocTemplate(
        file,
        pageTemplates=[_template("tall", A4), _template("wide", landscape(A4))],
        initialFontName=style.REGULAR,
        invariant=True,
        lang="en",
        printScaling="None",
    )
    with _RENDERING:
        document.build(story, canvasmaker=partial(_NumberedPages, report))
    yield file.getvalue()


def _template(name: str, size: tuple[float, float]) -> PageTemplate:
    frame = Frame(MARGIN, 16 * mm, size[0] - 2 * MARGIN, size[1] - 35 * mm, 0, 0, 0, 0)
    return PageTemplate(name, [frame], pagesize=size)


class _UndatedInfo(PDFInfo):
    """Names nobody and no day, so a de-identified file stays so, and a signed one is the same each time."""

    def format(self, document: Any) -> bytes:
        return PDFDictionary({"Title": PDFString(_TITLE), "Creator": PDFString("afscreen")}).format(document)


class _NumberedPages(Canvas):
    """Holds the pages back until it is known how many there are."""

    _doc: Any
    _pagesize: tuple[float, float]
    _startPage: Any  # noqa: N815

    def __init__(self, report: Report, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self._report = report
        self._held: list[dict[str, Any]] = []

    def showPage(self) -> None:  # noqa: N802
        self._held.append(dict(self.__dict__))
        self._startPage()

    def save(self) -> None:
        for number, state in enumerate(self._held, 1):
            self.__dict__.update(state)
            _margins(self, self._pagesize, self._report, f"Page {number} of {len(self._held)}")
            super().showPage()
        self._doc.info = _UndatedInfo()
        super().save()


def _margins(canvas: Canvas, size: tuple[float, float], report: Report, page: str) -> None:
    right = size[0] - MARGIN
    top = size[1] - 14 * mm
    title = f"{_TITLE} · SIMULATED" if report.is_simulated else _TITLE
    used = label(canvas, MARGIN, top, title, colour=style.ACCENT, font=BOLD)
    label(canvas, right, top, _patient(report, right - MARGIN - used - 5 * mm), 1, style.INK, BOLD)
    canvas.setStrokeColor(style.ACCENT)
    canvas.setLineWidth(0.8)
    canvas.line(MARGIN, top - 2 * mm, right, top - 2 * mm)
    standing = {"preliminary": "Not signed", "final": "Signed", "amended": "Signed amendment"}[report.status]
    software = f"afscreen {report.result.software_version}".strip()
    version = "" if is_from_file_alone(report) else f"Version {report.version}"
    facts = [version, standing, software, report.recording_id]
    label(canvas, MARGIN, 11 * mm, " · ".join(filter(None, facts)))
    label(canvas, right, 11 * mm, page, 1)


def _patient(report: Report, room: float) -> str:
    """The identifier comes first, so that only the end of a long name is lost."""
    if (heading := report.heading) is None:
        return "De-identified"
    named = " · ".join(filter(None, [heading.patient_identifier, heading.patient_name]))
    nobody = "No patient named" if is_from_file_alone(report) else "No patient assigned"
    words = style.printable(named or f"{nobody} · {heading.title}")
    while stringWidth(words, BOLD, style.SMALL_PT) > room:
        words = words[:-2] + "…"
    return words
