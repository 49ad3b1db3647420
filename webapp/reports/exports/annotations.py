"""Beats, rhythm changes, findings and unreadable stretches as a WFDB annotation file."""

import heapq
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from webapp.reports.content import findings, lanes
from webapp.reports.content.headline import NEEDS_ECG, SIMULATED, not_searched_notice
from webapp.reports.content.report import Report
from webapp.reports.exports import mit_format
from webapp.reports.exports.mit_format import Annotation
from webapp.wording.rhythms import is_af_judged

_INTERVAL_LIST_FS_HZ = 1000.0
# WFDB's annotation codes.
_BEAT_CODES = {b"N": 1, b"V": 5, b"S": 9, b"P": 12}
_UNCLASSIFIED_BEAT = 13
_SIGNAL_QUALITY = 14
_NOTE = 22
_RHYTHM_CHANGE = 28
# Their subtypes.
_UNREADABLE = -1
_BRIEF = 1
_EPISODE_RHYTHMS = {"af": "(AFIB", "flutter": "(AFL"}
# The findings for which PhysioNet's databases have a rhythm label. A later one covers an earlier one.
_FINDING_RHYTHMS = {"svt": "(SVTA", "pause": "(ASYS", "vt": "(VT", "vf": "(VF"}


class _Stretch(NamedTuple):
    start_s: float
    end_s: float
    subtype: int
    text: str


def write(report: Report) -> Iterator[bytes]:
    fs_hz = report.result.source.fs_hz or _INTERVAL_LIST_FS_HZ
    parts = [part(report, fs_hz) for part in (_notes, _rhythm_changes, _findings, _unreadable, _beats)]
    return mit_format.encode(heapq.merge(*parts, key=lambda annotation: annotation.sample))


def _notes(report: Report, fs_hz: float) -> Iterator[Annotation]:
    yield Annotation(0, _NOTE, text=f"## time resolution: {fs_hz:.12g}")
    notes = [SIMULATED] if report.is_simulated else []
    if report.result.episodes and not report.is_ecg:
        notes.append(f"(AFIB marks an irregular rhythm suggestive of AF. {NEEDS_ECG}")
    notes += textwrap.wrap(not_searched_notice(report.result), mit_format.LONGEST_TEXT)
    for note in notes:
        # Readers take a note at sample 0 for a definition, and hide it.
        yield Annotation(1, _NOTE, text=note)


def _rhythm_changes(report: Report, fs_hz: float) -> Iterator[Annotation]:
    result = report.result
    stretches = [_Stretch(0, result.source.duration_s, 0, "(N" if is_af_judged(result) else "(U")]
    for start_s, end_s in lanes.unclear_spans_s(result).tolist():
        stretches.append(_Stretch(start_s, end_s, 0, "(U"))
    for run in result.episodes:
        stretches.append(
            _Stretch(run.start_s, run.end_s, _BRIEF if run.brief else 0, _EPISODE_RHYTHMS[run.rhythm])
        )
    for code, label in _FINDING_RHYTHMS.items():
        stretches += [
            _Stretch(each.start_s, each.end_s, 0, label) for each in result.findings if each.code == code
        ]
    return _changes(stretches, _RHYTHM_CHANGE, fs_hz)


def _unreadable(report: Report, fs_hz: float) -> Iterator[Annotation]:
    result = report.result
    stretches = [_Stretch(0, result.source.duration_s, 0, "")]
    stretches += [_Stretch(each.start_s, each.end_s, _UNREADABLE, each.cause) for each in result.unreadable]
    # A recording is taken to start readable, so that needs no annotation.
    return (each for each in _changes(stretches, _SIGNAL_QUALITY, fs_hz) if each.sample or each.subtype)


def _changes(stretches: list[_Stretch], code: int, fs_hz: float) -> Iterator[Annotation]:
    """An annotation wherever another stretch comes on top. The first spans the recording, under the rest."""
    spans = np.rint(fs_hz * np.array([(each.start_s, each.end_s) for each in stretches])).astype(np.int64)
    spans[0, 1] = max(spans[0, 1], 1)
    spans = spans.clip(*spans[0])
    edges = np.unique(spans)
    on_top = np.zeros(len(edges) - 1, int)
    for index, (first, last) in enumerate(np.searchsorted(edges, spans)):
        on_top[first:last] = index
    for change in np.flatnonzero(np.diff(on_top, prepend=-1)):
        stretch = stretches[on_top[change]]
        yield Annotation(int(edges[change]), code, stretch.subtype, stretch.text)


def _findings(report: Report, fs_hz: float) -> Iterator[Annotation]:
    """A note where each one starts and where it ends, such as ``(pause urgent`` and ``pause)``."""
    notes = []
    for group in findings.timed_groups(report):
        for finding in group.findings:
            start = max(round(finding.start_s * fs_hz), 1)
            end = max(round(finding.end_s * fs_hz), start + 1)
            notes.append(
                Annotation(start, _NOTE, text=f"({finding.code} {finding.urgency} {finding.review}".strip())
            )
            notes.append(Annotation(end, _NOTE, text=f"{finding.code})"))
    # Where one finding ends as the next starts, the end comes first.
    return iter(sorted(notes, key=lambda note: (note.sample, note.text.startswith("("))))


def _beats(report: Report, fs_hz: float) -> Iterator[Annotation]:
    beats = report.result.beats
    samples = np.rint(beats.time_s * fs_hz).astype(np.int64).clip(0)
    codes = np.full(len(samples), _UNCLASSIFIED_BEAT)
    if beats.classes is not None:
        for letter, code in _BEAT_CODES.items():
            codes[beats.classes == letter] = code
    return map(Annotation, map(int, samples), map(int, codes))
