"""Beats, rhythm changes and unreadable stretches as a WFDB annotation file in MIT format.

Encoded here so that it streams: ``wfdb.wrann`` needs a folder and holds the whole file as lists.
"""

import heapq
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from webapp.reports.outputs import wording
from webapp.reports.outputs.report import Report

_INTERVAL_LIST_FS_HZ = 1000.0
_CHUNK_BYTES = 2**16
_BEAT_CODES = {b"N": 1, b"V": 5, b"S": 9, b"P": 12}
_UNCLASSIFIED, _NOISE, _NOTE, _RHYTHM, _SKIP, _SUBTYPE, _AUX = 13, 14, 22, 28, 59, 61, 63
_MAX_STEP, _MAX_SKIP = 2**10 - 1, 2**31 - 1
_UNREADABLE, _BRIEF = -1, 1
_RHYTHMS = {"af": "(AFIB", "flutter": "(AFL"}


class _Mark(NamedTuple):
    sample: int
    code: int
    subtype: int = 0
    text: str = ""


def write(report: Report) -> Iterator[bytes]:
    fs_hz = report.findings.source.fs_hz or _INTERVAL_LIST_FS_HZ
    sources = (_notes, _rhythm_changes, _unreadable, _beats)
    marks = heapq.merge(*(source(report, fs_hz) for source in sources), key=lambda mark: mark.sample)
    chunk, last_sample = bytearray(), 0
    for mark in marks:
        chunk += _encoded(mark, mark.sample - last_sample)
        last_sample = mark.sample
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk) + _word(0, 0)


def _notes(report: Report, fs_hz: float) -> Iterator[_Mark]:
    yield _Mark(0, _NOTE, text=f"## time resolution: {fs_hz:.12g}")
    # Readers take a note at sample 0 for a definition, and hide it.
    if report.is_simulated:
        yield _Mark(1, _NOTE, text=wording.SIMULATED)
    if report.findings.episodes and not report.is_ecg:
        yield _Mark(1, _NOTE, text=f"(AFIB marks an irregular rhythm suggestive of AF. {wording.NEEDS_ECG}")


def _rhythm_changes(report: Report, fs_hz: float) -> Iterator[_Mark]:
    findings = report.findings
    between = "(U" if findings.verdict == "inconclusive" else "(N"
    # By sample, so that a run that starts where the last one ends replaces that one's end.
    changes = {0: (0, between)}
    for run in findings.episodes:
        changes[max(round(run.start_s * fs_hz), 0)] = (_BRIEF if run.brief else 0, _RHYTHMS[run.rhythm])
        if (end := round(run.end_s * fs_hz)) < round(findings.source.duration_s * fs_hz):
            changes[end] = (0, between)
    return (_Mark(sample, _RHYTHM, *changes[sample]) for sample in sorted(changes))


def _unreadable(report: Report, fs_hz: float) -> Iterator[_Mark]:
    changes = {}
    for stretch in report.findings.unreadable:
        changes[max(round(stretch.start_s * fs_hz), 0)] = (_UNREADABLE, str(stretch.cause))
        if (end := round(stretch.end_s * fs_hz)) < round(report.findings.source.duration_s * fs_hz):
            changes[end] = (0, "")
    return (_Mark(sample, _NOISE, *changes[sample]) for sample in sorted(changes))


def _beats(report: Report, fs_hz: float) -> Iterator[_Mark]:
    beats = report.findings.beats
    samples = np.rint(beats.time_s * fs_hz).astype(np.int64).clip(0)
    codes = np.full(len(samples), _UNCLASSIFIED)
    if beats.classes is not None:
        for letter, code in _BEAT_CODES.items():
            codes[beats.classes == letter] = code
    return map(_Mark, map(int, samples), map(int, codes))


def _encoded(mark: _Mark, step: int) -> bytes:
    encoded = b""
    while step > _MAX_STEP:
        skip = min(step, _MAX_SKIP)
        encoded += _word(_SKIP, 0) + struct.pack("<HH", skip >> 16, skip & 0xFFFF)
        step -= skip
    encoded += _word(mark.code, step)
    if mark.subtype:
        encoded += _word(_SUBTYPE, mark.subtype & _MAX_STEP)
    if mark.text:
        encoded += _word(_AUX, len(mark.text)) + mark.text.encode("ascii") + b"\0" * (len(mark.text) % 2)
    return encoded


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
