"""Telling a patient's marks from the rest of a file's annotations, and reading them from a marker channel.

Marks are only shown beside the rhythm. No stage of the analysis reads them.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis._types import Floats
from analysis.io.text import printable
from analysis.limits import MAX_MARK_CHARACTERS, MAX_MARKS
from analysis.recording import Channel, Mark, PatientMarks, Recording

_PRESS = re.compile(
    r"button|\bbtn\b|\b(key|double|push) ?(press|tap)|\bdiary\b"
    r"|\b(patienten|ereignis)?taste\b|knopf|\bbouton|\bbot[oó]n\b|pulsante"
    r"|\b(pat|patient\w*|pt|user|subject|manual\w*) ?(event|mark|trigger|activat|press|tag|note|ereignis)"
)
_BARE_MARK = re.compile(r"((event ?)?mark(er)?|event|tag|ereignis|[eé]v[eéè]nement|evento)( ?\d+)?")
_SYMPTOM = re.compile(
    r"\b(sympt[oô]m|s[ií]ntom|palpita|dizz|light ?headed|giddy|vertig|faint|(pre)?s[iy]ncop|black ?out"
    r"|passed out|collapsed?\b|pain|angina|chest (tight|press|discomfort)|tight chest"
    r"|breathless|short\w* of breath"
    r"|dyspn|fatigue|tired|weakness|nause|sweat|anxi|racing|pounding|fluttering|skipp(ed|ing) (a )?beat"
    r"|unwell|felt\b|feel|schwindel|herz(rasen|klopfen|stolpern)|atemnot|\w*schmerz|malaise|douleur|mareo|dolor)"
)
_NO_SYMPTOM = re.compile(r"\b(no|without|denies|keine?|sans|sin) \w+|(symptom|pain) ?free")
_HOUSEKEEPING = re.compile(
    r"\b(power|on off|start(ed)?|stop(ped)?|reset|battery|calibrat\w*|test|pairing"
    r"|sync\w*|auto\w*|releas\w*)\b"
)
_CHANNEL_NAME = re.compile(
    r"((pat|patient|user) ?)?(event|marker|mark|button|btn|tag|symptom|ereignis)s?"
    r"( ?(marker|mark|button|press(ed)?|flag|channel))?( ?\d+)?"
)
_NOTE_COLUMN_NAME = re.compile(r"(annotation|comment|note|diary|remark)s?")

# A switch bounces, and people press twice to be sure.
_SAME_PRESS_S = 2.0
# Clocks of whole seconds can put a press just outside the samples.
_CLOCK_STEP_S = 1.0
_BLOCK_S = 600
_LONGEST_PRESS_S = 5.0
_NOISE_MULTIPLE = 12
# A channel that fires this many times, mostly in quick succession, marks beats or stimuli.
_FEWEST_IN_A_TRAIN = 8
_TRAIN_STEP_S = 3.0
_BOUNCE_S = 0.1
# Far more than are kept, so that the earliest are found in any order, yet a bound on memory.
_MOST_GATHERED = 100 * MAX_MARKS


@lru_cache(maxsize=4096)
def is_patients(text: str) -> bool:
    """Whether an annotation names a press of the button or a symptom. Whatever is not known to, does not."""
    words = _words(text)
    if _SYMPTOM.search(_NO_SYMPTOM.sub("", words)):
        return True
    return bool((_PRESS.search(words) or _BARE_MARK.fullmatch(words)) and not _HOUSEKEEPING.search(words))


def is_marker_name(name: str) -> bool:
    """Names such as "R marker", "Trigger" and "Status" are not among these."""
    return bool(_CHANNEL_NAME.fullmatch(_words(name)))


def is_note_name(name: str) -> bool:
    """Whether a column of that name holds remarks, of which some may be the patient's."""
    return bool(_NOTE_COLUMN_NAME.fullmatch(_words(name)))


def from_notes(notes: Iterable[tuple[float, str]]) -> PatientMarks:
    """The patient's among annotations, each given as its time in seconds and its text."""
    marks: list[Mark] = []
    n_left_out = 0
    n_other_notes = 0
    for time_s, whole_text in notes:
        text = whole_text[:MAX_MARK_CHARACTERS]
        if not is_patients(text):
            n_other_notes += 1
        elif len(marks) < _MOST_GATHERED:
            marks.append(Mark(time_s, printable(" ".join(text.split()))))
        else:
            n_left_out += 1
    return PatientMarks(tuple(marks), n_left_out, n_other_notes)


def from_presses(times_s: Iterable[float]) -> PatientMarks:
    """For a format whose list holds nothing but presses of the button."""
    return PatientMarks(tuple(Mark(float(time_s)) for time_s in times_s))


def from_pulses(times_s: Floats) -> PatientMarks:
    """For the rising times at which a marker fired, which may be a button's or a machine's."""
    times_s = times_s[np.diff(times_s, prepend=-np.inf) > _BOUNCE_S]
    if len(times_s) >= _FEWEST_IN_A_TRAIN and np.quantile(np.diff(times_s), 0.9) < _TRAIN_STEP_S:
        return PatientMarks(n_other_notes=len(times_s))
    return replace(from_presses(times_s[:_MOST_GATHERED]), n_left_out=len(times_s[_MOST_GATHERED:]))


def joined(parts: Iterable[PatientMarks]) -> PatientMarks:
    listed = list(parts)
    return PatientMarks(
        tuple(mark for part in listed for mark in part.kept),
        sum(part.n_left_out for part in listed),
        sum(part.n_other_notes for part in listed),
    )


def with_marks(recording: Recording, file_channels: Iterable[Channel]) -> Recording:
    """Adds the presses in marker channels, and leaves each mark once, in order and within the limit."""
    analysed = {channel.name for channel in recording.channels}
    markers = [each for each in file_channels if is_marker_name(each.name) and each.name not in analysed]
    found = joined([recording.marks, *(from_pulses(_pulses_s(channel)) for channel in markers)])
    duration_s = recording.duration_s
    inside = [
        replace(mark, time_s=round(min(max(mark.time_s, 0.0), duration_s), 3))
        for mark in found.kept
        if -_CLOCK_STEP_S <= mark.time_s <= duration_s + _CLOCK_STEP_S
    ]
    marks = _without_repeats(sorted(inside, key=lambda mark: mark.time_s))
    n_outside = len(found.kept) - len(inside)
    n_past_limit = found.n_left_out + len(marks[MAX_MARKS:])
    warnings = list(recording.warnings)
    if n_outside:
        warnings.append(f"Patient’s marks outside the recorded time were left out: {n_outside:,}.")
    if n_past_limit:
        warnings.append(
            f"The file has {MAX_MARKS + n_past_limit:,} patient’s marks, and only the first {MAX_MARKS:,} "
            "are shown. Split the recording to see the rest."
        )
    kept = PatientMarks(tuple(marks[:MAX_MARKS]), n_outside + n_past_limit, found.n_other_notes)
    return replace(recording, marks=kept, warnings=tuple(warnings))


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _without_repeats(marks: list[Mark]) -> list[Mark]:
    """A press that is noted twice is one, which keeps its words. Two different texts both stay."""
    kept: list[Mark] = []
    for mark in marks:
        if not kept or mark.time_s - kept[-1].time_s > _SAME_PRESS_S:
            kept.append(mark)
        elif not kept[-1].text:
            kept[-1] = replace(kept[-1], text=mark.text)
        elif mark.text not in ("", kept[-1].text):
            kept.append(mark)
    return kept


def _pulses_s(channel: Channel) -> Floats:
    """The times at which the channel takes a new value other than the one that it rests at."""
    block_samples = max(round(_BLOCK_S * channel.fs_hz), 1)
    rest = None
    noise = 0.0
    last_level = None
    found = [np.empty(0, np.int64)]
    for start in range(0, channel.n_samples, block_samples):
        samples = channel.read(start, min(start + block_samples, channel.n_samples))
        if rest is None and not np.isnan(samples).all():
            rest, noise = _resting(samples, channel.fs_hz)
        levels = np.nan_to_num(samples - np.float32(rest or 0))
        if noise:
            levels = (np.abs(levels) > _NOISE_MULTIPLE * noise).astype(np.float32)
        # A button that is already down at the first sample is the one that started the recorder.
        steps = np.diff(levels, prepend=levels[0] if last_level is None else last_level)
        found.append(start + np.flatnonzero((steps != 0) & (levels != 0))[:_MOST_GATHERED])
        last_level = levels[-1]
    return np.concatenate(found) / channel.fs_hz


def _resting(samples: Floats, fs_hz: float) -> tuple[float, float]:
    """The level between presses, and its noise where the button is wired to an analogue input."""
    known = samples[~np.isnan(samples)]
    if len(known) < min(_LONGEST_PRESS_S * fs_hz, len(samples) / 2):
        return 0.0, 0.0  # The column is empty but for the presses.
    rest = float(np.quantile(known, 0.5, method="lower"))
    is_stepped = np.count_nonzero(np.diff(known)) < len(known) / 4
    return rest, 0.0 if is_stepped else float(np.median(np.abs(known - rest)))
