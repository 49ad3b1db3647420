"""One page of a gallery: a strip for each subject, with its words."""

import math
from dataclasses import dataclass

from analysis.findings.catalogue import kind_of
from analysis.findings.wording import describe, length
from analysis.result import Episode, Finding, Result
from webapp.reports.content import listings, strips
from webapp.reports.content.findings import URGENCY_LABELS
from webapp.reports.content.report import Report
from webapp.reports.galleries import overlays
from webapp.reports.galleries.subjects import INTERVALS, Gallery, Subject
from webapp.reports.web.drawing import Drawing, draw, draw_intervals
from webapp.wording.quantities import bpm, probability

PER_PAGE = 12
PARTS = {"onset": "Onset", "middle": "Middle", "end": "End"}
_INTERVALS_STRIP_S = 60
# A subject that fills more of a strip than this is shown a part at a time.
_MOST_FILLED = 0.8
_CONTEXT_SHARE = 0.3


@dataclass(frozen=True)
class Tile:
    subject: Subject
    title: str
    description: str
    urgency_label: str
    """Empty for all but findings."""
    part_name: str
    """Empty where the strip shows the whole subject."""
    moment_s: float
    """What the viewer is to have in its middle."""
    pdf_s: float
    """The moment that names this strip among the PDF's."""
    is_in_pdf: bool
    path: str
    bands: list[overlays.Band]
    letters: list[overlays.Letters]
    intervals: list[tuple[float, int]]

    @property
    def can_reject(self) -> bool:
        """A finding that a reviewer added is taken away by undoing that."""
        found = self.subject.found
        return isinstance(found, Episode) or (found is not None and found.review != "added")


@dataclass(frozen=True)
class Page:
    number: int
    n_pages: int
    tiles: list[Tile]
    drawing: Drawing
    length_s: float
    rule_ms: int
    """The time between the lines of the grid."""

    @property
    def width_ms(self) -> int:
        return round(1000 * self.length_s)

    @property
    def has_parts(self) -> bool:
        return any(tile.part_name for tile in self.tiles)


def page(report: Report, gallery: Gallery, subjects: list[Subject], number: int, part: str) -> Page:
    """A decision can empty the last page, so a page past the end gives the last."""
    result = report.result
    n_pages = max(math.ceil(len(subjects) / PER_PAGE), 1)
    number = min(number, n_pages)
    shown = subjects[(number - 1) * PER_PAGE : number * PER_PAGE]
    has_waveform = report.open_signal is not None
    length_s = strips.STRIP_S if has_waveform else _INTERVALS_STRIP_S
    last_start_s = max(result.source.duration_s - length_s, 0)
    places_s = [_place_s(subject, length_s, part) for subject in shown]
    starts_s = [max(min(start_s, last_start_s), 0) for start_s, _ in places_s]
    drawing = (
        draw(report, starts_s, length_s) if has_waveform else draw_intervals(result.beats, starts_s, length_s)
    )
    spans = overlays.spans(result)
    in_pdf = strips.for_pdf(report) if strips.can_choose(report) else []
    tiles = []
    for subject, start_s, (_, moment_s), path in zip(shown, starts_s, places_s, drawing.paths, strict=True):
        title, description = _words(result, gallery, subject)
        pdf_s = subject.start_s if _fits(subject, length_s) else moment_s
        tiles.append(
            Tile(
                subject=subject,
                title=title,
                description=description,
                urgency_label=URGENCY_LABELS[subject.urgency] if isinstance(subject.found, Finding) else "",
                part_name="" if _fits(subject, length_s) else PARTS[part],
                moment_s=moment_s,
                pdf_s=pdf_s,
                is_in_pdf=strips.has_subject(in_pdf, pdf_s),
                path=path,
                bands=_bands(result, spans, subject, start_s, length_s),
                letters=overlays.letters(result.beats, start_s, length_s, "NSVP") if has_waveform else [],
                intervals=overlays.intervals(result.beats, start_s, length_s) if has_waveform else [],
            )
        )
    return Page(number, n_pages, tiles, drawing, length_s, 200 if has_waveform else 5000)


def _fits(subject: Subject, length_s: float) -> bool:
    return subject.duration_s <= _MOST_FILLED * length_s


def _place_s(subject: Subject, length_s: float, part: str) -> tuple[float, float]:
    """Where the strip starts, and the moment that it is about."""
    if part == "middle" or _fits(subject, length_s):
        middle_s = (subject.start_s + subject.end_s) / 2
        return middle_s - length_s / 2, middle_s
    if part == "onset":
        return subject.start_s - _CONTEXT_SHARE * length_s, subject.start_s
    return subject.end_s - (1 - _CONTEXT_SHARE) * length_s, subject.end_s


def _bands(
    result: Result, spans: list[overlays.Span], subject: Subject, start_s: float, length_s: float
) -> list[overlays.Band]:
    """Only the subject and unreadable time, so that it is plain what a decision is about."""
    near = overlays.within(spans, start_s, start_s + length_s)
    own = [span for span in near if span is subject.found or not isinstance(span, Episode | Finding)]
    if subject.found is None and subject.duration_s:
        own.append(Finding(subject.code, subject.start_s, subject.end_s, "routine"))
    return overlays.bands(result, own, start_s, length_s)


def _words(result: Result, gallery: Gallery, subject: Subject) -> tuple[str, str]:
    found = subject.found
    if isinstance(found, Finding):
        return kind_of(found.code).title, describe(found)
    if isinstance(found, Episode):
        row = listings.run_row(result, found)
        parts = [row.duration]
        if found.mean_hr_bpm:
            parts.append(row.mean_rate)
        if found.confidence is not None:
            parts.append(f"confidence {probability(found.confidence)}")
        return row.label, ", ".join(parts)
    if subject.n_beats:
        return gallery.title.removesuffix("s"), f"{subject.n_beats:,} beats, {bpm(subject.rate_bpm)}"
    if subject.code == INTERVALS:
        return "Between beats", length(subject.duration_s)
    return gallery.title, "an example"
