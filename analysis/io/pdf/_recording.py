"""The sheets of a PDF made into a recording, at a scale that its printed figures bear out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.beats.qrs import detect_qrs
from analysis.beats.series import intervals_s
from analysis.beats.settings import BeatSettings
from analysis.errors import NeedsInputError
from analysis.filtering.leads import filter_ecg
from analysis.filtering.settings import FilterSettings
from analysis.io._pieces import Piece, joined
from analysis.io._request import Request
from analysis.io.pdf import _printed
from analysis.io.pdf._blocks import BlockReader
from analysis.io.pdf._labels import STANDARD_LEADS, only_lead_mentioned
from analysis.io.pdf._limits import RefusalError, past_limit
from analysis.io.pdf._scale import Scale, even_step_mm, scale_of
from analysis.io.pdf._sheet import Sheet
from analysis.io.pdf._strips import Strip
from analysis.io.pdf._timeline import timeline_of
from analysis.limits import RATE_RANGE_HZ
from analysis.recording import Channel, Recording

_RESAMPLED_HZ = 500.0
_KEPT_RATES_HZ = (120.0, 1100.0)
_COARSE_HZ = 100.0
_MOST_SAMPLES = 20_000_000
_FEWEST_INTERVALS = 2
_RATE_CHECK_S = 330.0
# Devices average over other beats, which in AF moves the rate by a tenth or so.
_RATES_AGREE = 0.12
_RATES_CLASH = 0.25
_SETTLED = "The scale that fits its printed heart rate or duration was used."


@dataclass(frozen=True)
class _Reading:
    recording: Recording
    is_excerpts: bool

    @property
    def drawn_s(self) -> float:
        return self.recording.duration_s


def recording_of(sheets: Sequence[Sheet], all_lines: Sequence[str], request: Request) -> Recording:
    """``all_lines`` are the text of every page, since a cover page may hold the rate and the duration."""
    scales = [scale_of(sheet, sheets) for sheet in sheets]
    stated_s = _printed.duration_s(all_lines)
    printed_bpm = _printed.heart_rates_bpm(all_lines)
    fs_hz = _sampling_rate_hz(sheets[0], scales[0])
    doubt = next((scale.doubt for scale in scales if scale.doubt), "")

    def read_at(speed_factor: float) -> _Reading:
        return _reading(sheets, scales, fs_hz * speed_factor, speed_factor, stated_s)

    first = read_at(1.0)
    measured_bpm = _heart_rate_bpm(first.recording) if printed_bpm else None
    misfit = _misfit(measured_bpm, printed_bpm)
    settled = [f"The PDF leaves its time scale open: {doubt}. {_SETTLED}"] if doubt else []
    if misfit is not None and misfit < _RATES_AGREE:
        return _noting(_checked_for_length(first, stated_s), *settled)
    clash = (
        f"it prints a heart rate of {printed_bpm[0]} and the trace gives {measured_bpm:.0f}" if misfit else ""
    )
    fits_duration = stated_s is not None and abs(first.drawn_s / stated_s - 1) < 0.03
    # The rate in the heading of a long report is not that of its excerpts.
    is_clashing = misfit is not None and misfit > _RATES_CLASH and not first.is_excerpts
    if fits_duration or not (doubt or is_clashing):
        notes = [f"The PDF's scale may be off: {clash}."] if clash and not first.is_excerpts else []
        return _noting(_checked_for_length(first, stated_s), *settled, *notes)
    if request.fs_hz:
        low_hz, high_hz = RATE_RANGE_HZ["ecg"]
        if not low_hz <= request.fs_hz <= high_hz:
            raise RefusalError(
                f"cannot be read at {request.fs_hz:g} Hz. At its likeliest it has {fs_hz:.6g} Hz."
            )
        answered = _checked_for_length(read_at(request.fs_hz / fs_hz), stated_s)
        note = f"The time scale comes from the given rate. The PDF left it open: {doubt or clash}."
        return replace(_noting(answered, note), rate_was_given=True)
    for factor in scales[0].rivals if printed_bpm else ():
        rival = read_at(factor)
        rival_misfit = _misfit(_heart_rate_bpm(rival.recording), printed_bpm)
        if rival_misfit is not None and rival_misfit < _RATES_AGREE:
            note = f"The PDF leaves its time scale open: {doubt or clash}. {_SETTLED}"
            return _noting(_checked_for_length(rival, stated_s), note)
    raise _question(first.recording, "; ".join(filter(None, [doubt, clash])), scales[0], fs_hz)


def _question(recording: Recording, reason: str, scale: Scale, fs_hz: float) -> NeedsInputError:
    speed = scale.speeds_mm_per_s[0]
    other_speed = 50 if speed == 25 else 25
    channel = max(recording.channels, key=lambda each: np.isfinite(each.read(0, round(10 * fs_hz))).sum())
    return NeedsInputError(
        "fs",
        f"The time scale of the PDF is in doubt: {reason}. Its trace has {fs_hz:.6g} Hz if the paper ran at "
        f"{speed:g} mm/s, and {fs_hz * other_speed / speed:.6g} Hz at {other_speed} mm/s: give the rate",
        preview={channel.name: channel.read(0, min(channel.n_samples, round(10 * fs_hz)))},
    )


def _sampling_rate_hz(sheet: Sheet, scale: Scale) -> float:
    """The device's own where each point is a sample, so that none is altered."""
    row = max(sheet.rows, key=lambda each: max(map(len, each.pieces)))
    step_mm = even_step_mm(row)
    fs_hz = scale.mm_per_s(row, sheet) / step_mm if step_mm else 0.0
    if not _KEPT_RATES_HZ[0] <= fs_hz <= _KEPT_RATES_HZ[1]:
        return _RESAMPLED_HZ
    return float(round(fs_hz)) if abs(fs_hz / round(fs_hz) - 1) < 2e-4 else fs_hz


def _reading(
    sheets: Sequence[Sheet],
    scales: Sequence[Scale],
    fs_hz: float,
    speed_factor: float,
    stated_s: float | None,
) -> _Reading:
    pages = list(zip(sheets, scales, strict=True))
    rows_s = [
        row.width_mm / scale.mm_per_s(row, sheet) / speed_factor
        for sheet, scale in pages
        for row in sheet.rows
    ]
    if sum(rows_s) * fs_hz > _MOST_SAMPLES:
        raise past_limit(_MOST_SAMPLES, "samples")
    reader = BlockReader(
        fs_hz, speed_factor, only_lead_mentioned([line for each in sheets for line in each.lines])
    )
    blocks = [block for sheet, scale in pages for block in reader.blocks_on(sheet, scale)]
    if not blocks:
        raise RefusalError("shows only median beats, which hold no rhythm. Print it with its rhythm strip.")
    starts = {sheet.number: _printed.start_time(sheet.lines) for sheet in sheets}
    timeline = timeline_of(blocks, starts, stated_s, fs_hz)
    notes = [*(note for scale in scales for note in scale.notes), *reader.notes, *timeline.notes]
    drawn_hz = sum(len(row.points) for sheet in sheets for row in sheet.rows) / sum(rows_s)
    if drawn_hz < _COARSE_HZ:
        notes.append(
            f"The PDF draws only {drawn_hz:.0f} points a second, so heights and widths of waves are rough."
        )
    unit = "mV" if all(scale.is_mv for scale in scales) else ""
    channels = _channels(timeline.strips, fs_hz, unit)
    start = None if timeline.is_excerpts else starts[blocks[0].page]
    recording = Recording(channels, None, "PDF", start, tuple(dict.fromkeys(notes)))
    return _Reading(recording, timeline.is_excerpts)


def _channels(strips: Sequence[Strip], fs_hz: float, unit: str) -> tuple[Channel, ...]:
    printed = list(dict.fromkeys(strip.name for strip in strips))
    names = [name for name in STANDARD_LEADS if name in printed]
    names += [name for name in printed if name not in STANDARD_LEADS]
    n_samples = max(strip.stop for strip in strips)
    return tuple(
        Channel(name, "ecg", fs_hz, n_samples, unit, joined(_pieces([s for s in strips if s.name == name])))
        for name in names
    )


def _pieces(strips: Sequence[Strip]) -> list[Piece]:
    """Strips that overlap or touch become one piece, in which the later of the list prevails."""
    spans: list[list[int]] = []
    for strip in sorted(strips, key=lambda strip: strip.start):
        if not spans or strip.start > spans[-1][1]:
            spans.append([strip.start, strip.stop])
        spans[-1][1] = max(spans[-1][1], strip.stop)
    pieces = []
    for start, stop in spans:
        values = np.full(stop - start, np.nan, np.float32)
        for strip in strips:
            if start <= strip.start < stop:
                values[strip.start - start : strip.stop - start] = strip.values
        pieces.append(Piece(start, len(values), Channel.from_array(values, 1).source))
    return pieces


def _heart_rate_bpm(recording: Recording) -> float | None:
    leads = [
        replace(lead, n_samples=min(lead.n_samples, round(_RATE_CHECK_S * lead.fs_hz)))
        for lead in recording.channels[: len(STANDARD_LEADS)]
    ]
    if leads[0].fs_hz < RATE_RANGE_HZ["ecg"][0]:
        return None
    filtered = filter_ecg(leads, FilterSettings())
    with filtered.signal:
        detection = detect_qrs(filtered, BeatSettings())
    rr_s = intervals_s(detection.beats_s, detection.unreadable) if len(detection.beats_s) else np.zeros(0)
    rr_s = rr_s[np.isfinite(rr_s)]
    return 60 / float(rr_s.mean()) if len(rr_s) >= _FEWEST_INTERVALS else None


def _misfit(measured_bpm: float | None, printed_bpm: Sequence[int]) -> float | None:
    if measured_bpm is None:
        return None
    return min(abs(float(np.log(measured_bpm / each))) for each in printed_bpm)


def _checked_for_length(reading: _Reading, stated_s: float | None) -> Recording:
    if stated_s is None or reading.is_excerpts or abs(reading.drawn_s - stated_s) < 0.03 * stated_s + 0.5:
        return reading.recording
    note = f"The PDF states {stated_s:g} s and draws {reading.drawn_s:.1f} s. What is drawn was analysed."
    return _noting(reading.recording, note)


def _noting(recording: Recording, *notes: str) -> Recording:
    return replace(recording, warnings=(*recording.warnings, *notes))
