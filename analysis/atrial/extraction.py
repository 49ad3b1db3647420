"""One atrial signal for the whole recording, made segment by segment.

Segments lie on a fixed grid. Each has its own templates, which is how they follow a long
recording, and its own choice of lead. None depends on another's output, so the signal around an
episode is the same whether or not the rest is extracted.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis._types import Bools, Floats, Ints, Tick, ignore_tick
from analysis.atrial.cancellation import CANCELLERS
from analysis.atrial.deviations import between_qrs, subtract_deviations, without_drift
from analysis.atrial.families import NO_TEMPLATE, Remainder, subtract_templates
from analysis.atrial.labels import BeatLabels, labels_from_shapes
from analysis.atrial.quality import kurtosis, power_spectrum, spectral_concentration
from analysis.atrial.separation import SEPARATORS, Mixture, spatial_peak_hz, tq_peak_hz, whiten
from analysis.atrial.settings import AtrialSettings
from analysis.atrial.templates import FS_HZ, QRS_HALF, model_beats
from analysis.atrial.trust import beat_spans, doubtful_spans
from analysis.errors import InputError
from analysis.filtering.leads import Filtered
from analysis.signal import Signal
from analysis.spans import covered_s, merged, true_runs
from analysis.threads import in_order
from analysis.usability import CELLS_PER_S, Cause, padded

_GROUPED_SEGMENT_S = 300
_CANCELLATION_SEGMENT_S = 60
_SEPARATION_SEGMENT_S = 10
_CONTEXT_S = 3
# Samples that a segment's signal must extend past its first and last beat.
_BEAT_REACH = 210
# How far outside an episode its measures read the atrial signal.
_REACH_S = 3
_CELL = FS_HZ // CELLS_PER_S
# Separation needs more leads than the ventricles have dimensions, and is too slow for a Holter.
_SEPARATION_LEADS, _SEPARATION_LONGEST_S = 8, 120
_OWN_METHODS = ("grouped", "hybrid")
_OUTLYING = 4
_COMPARED_FRAMES = 24
_FRAME, _N_BINS = 4 * 128, 60
# For frames this short, a matrix product is faster than an FFT.
_ANGLES = 2 * np.pi / 128 * np.outer(np.arange(128), 5 + np.arange(_N_BINS))
_FRAME_BASIS = (np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)]) * np.hanning(128)[:, None]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class AtrialSignal:
    signal: Signal
    """One channel, in the unit of the lead that each segment was taken from or projected onto."""
    edges_s: Floats
    leads: Ints
    methods: tuple[str, ...]
    gaps_s: Floats
    """The spans in which the signal is not to be taken for atrial waves."""

    def segment_at(self, time_s: float) -> int:
        return int(np.clip(np.searchsorted(self.edges_s, time_s, "right") - 1, 0, len(self.leads) - 1))


@dataclass(frozen=True, eq=False)
class _Recording:
    filtered: Filtered
    beats_s: Floats
    labels: BeatLabels


@dataclass(frozen=True, eq=False)
class _Segment:
    recording: _Recording
    first_sample: int
    """Where the context starts in the recording."""
    leads: Floats
    """With context on both sides."""
    usable: Bools
    """Shape (leads, cells), over the same time."""
    excluded: Ints
    """The spans of VF, VT and unreadable time, in samples from the start of the context."""
    beats: slice
    beats_s: Floats
    """From the start of the context."""
    own: slice


@dataclass(frozen=True, eq=False)
class _Output:
    samples: Floats
    """Over the segment's own time."""
    lead: int
    is_cancelled: Bools
    """One for each of the segment's beats."""


def extract_atrial(
    filtered: Filtered,
    beats_s: Floats,
    settings: AtrialSettings,
    tick: Tick = ignore_tick,
    wanted_s: Floats | None = None,
    labels: BeatLabels | None = None,
) -> AtrialSignal:
    """With ``wanted_s``, the signal is zero in segments that lie far from all of those spans.

    Without ``labels``, the beats are grouped here and no time is known to be VF, VT or noise.
    """
    ecg = filtered.signal
    recording = _Recording(filtered, beats_s, labels or labels_from_shapes(filtered, beats_s))
    methods = _candidates(settings, len(ecg.names), ecg.duration_s)
    length = FS_HZ * min(map(_segment_s, methods))
    # A short remainder joins the segment before it.
    edges = [*range(0, max(ecg.n_samples - length // 2, 1), length), ecg.n_samples]
    atrial = Signal(FS_HZ, ("Atrial",), ecg.units[:1] if len(set(ecg.units)) == 1 else ("",))

    def extract_between(ends: tuple[int, int]) -> tuple[Floats, int, str, Ints]:
        """The samples, the lead and the method that gave them, and their gaps."""
        start, stop = ends
        reach_s = (start / FS_HZ - _REACH_S, stop / FS_HZ + _REACH_S)
        if wanted_s is not None and not covered_s(wanted_s, *reach_s):
            return np.zeros(stop - start, np.float32), 0, methods[0], np.empty((0, 2), np.int64)
        segment = _read_segment(recording, start, stop)
        outputs = {method: _extract(segment, method, settings) for method in methods}
        method = max(methods, key=lambda name: _merit(outputs[name].samples)) if methods[1:] else methods[0]
        output = outputs[method]
        gaps = _gaps(segment, output)
        # The published methods' output stays as their authors define it.
        if method in _OWN_METHODS:
            _blank(output.samples, gaps)
        return output.samples, output.lead, method, start + gaps

    chosen = []
    all_gaps = []
    for samples, lead, method, gaps in in_order(extract_between, pairwise(edges)):
        atrial.append(samples[None])
        chosen.append((lead, method))
        all_gaps.append(gaps)
        tick(atrial.n_samples / ecg.n_samples)
    leads, used = zip(*chosen, strict=True)
    gaps_s = merged(np.vstack(all_gaps)) / FS_HZ
    return AtrialSignal(atrial, np.array(edges) / FS_HZ, np.array(leads), used, gaps_s)


def _segment_s(method: str) -> int:
    if method in SEPARATORS:
        return _SEPARATION_SEGMENT_S
    return _GROUPED_SEGMENT_S if method == "grouped" else _CANCELLATION_SEGMENT_S


def _candidates(settings: AtrialSettings, n_leads: int, duration_s: float) -> tuple[str, ...]:
    if settings.method in SEPARATORS and n_leads < 3:
        raise InputError(
            f"The atrial method '{settings.method}' needs three leads or more and this recording has "
            f"{n_leads}. "
            "Use auto, grouped, average_beat, svd or spatiotemporal."
        )
    if settings.method != "auto":
        return (settings.method,)
    if n_leads >= _SEPARATION_LEADS and duration_s <= _SEPARATION_LONGEST_S:
        return ("hybrid", "grouped")
    return ("grouped",)


def _merit(samples: Floats) -> float:
    return spectral_concentration(*power_spectrum(samples)) - 0.02 * max(kurtosis(samples), 0.0)


def _read_segment(recording: _Recording, start: int, stop: int) -> _Segment:
    first = start - _CONTEXT_S * FS_HZ
    last = -(-stop // _CELL) * _CELL + _CONTEXT_S * FS_HZ
    reach_s = [(first + _BEAT_REACH) / FS_HZ, (last - _BEAT_REACH) / FS_HZ]
    beats = slice(*np.searchsorted(recording.beats_s, reach_s).tolist())
    excluded_s = recording.labels.excluded_s
    left, right = np.searchsorted(excluded_s.ravel(), [first / FS_HZ, last / FS_HZ]).tolist()
    return _Segment(
        recording,
        first,
        recording.filtered.signal.read(first, last),
        padded(recording.filtered.faults, first // _CELL, last // _CELL) == Cause.NONE,
        (FS_HZ * excluded_s[left // 2 : (right + 1) // 2]).astype(np.int64) - first,
        beats,
        recording.beats_s[beats] - first / FS_HZ,
        slice(start - first, stop - first),
    )


def _extract(segment: _Segment, method: str, settings: AtrialSettings) -> _Output:
    if len(segment.beats_s) < 2:
        return _nothing(segment)
    if method in SEPARATORS:
        return _separate(segment, method, settings)
    if method == "grouped":
        return _cancel_by_groups(segment, settings)
    residuals = _cancel(segment, method, settings)
    lead = _clearest(residuals)
    return _Output(residuals[lead], lead, np.ones(len(segment.beats_s), bool))


def _nothing(segment: _Segment) -> _Output:
    samples = np.zeros(segment.own.stop - segment.own.start, np.float32)
    return _Output(samples, 0, np.zeros(len(segment.beats_s), bool))


def _gaps(segment: _Segment, output: _Output) -> Ints:
    """Spans of samples, counted from the start of the segment's own time. They may overlap."""
    n_samples = len(output.samples)
    if not output.is_cancelled.any():
        return np.array([[0, n_samples]])
    positions = np.rint(segment.beats_s * FS_HZ).astype(np.int64) - segment.own.start
    units_per_mv = 1.0
    if segment.recording.filtered.signal.units[output.lead] != "mV":
        # With no voltage to go by, the usual QRS is taken to be 1 mV tall.
        complexes = segment.own.start + positions[:, None] + np.arange(-QRS_HALF, QRS_HALF)
        units_per_mv = float(np.median(np.ptp(segment.leads[output.lead, complexes], axis=1)))
    is_cancelled = output.is_cancelled
    if segment.first_sample < 0:
        # A recording may start in the T wave of a beat that it does not hold.
        positions = np.append(-1, positions)
        is_cancelled = np.append(True, is_cancelled)
    spans = [
        doubtful_spans(output.samples, positions, is_cancelled, units_per_mv),
        segment.excluded - segment.own.start,
    ]
    if not segment.usable[output.lead].all():
        spans.append(_CELL * true_runs(~segment.usable[output.lead]) - segment.own.start)
    gaps = np.minimum(np.maximum(np.concatenate(spans), 0), n_samples)
    return gaps[gaps[:, 1] > gaps[:, 0]]


def _blank(samples: Floats, spans: Ints) -> None:
    for start, stop in np.maximum(spans, 0).tolist():
        samples[start:stop] = 0


def _bridge(samples: Floats, spans: Ints) -> None:
    """Replace each span by the straight line between its ends."""
    for start, stop in np.clip(merged(spans), 0, len(samples) - 1).astype(int).tolist():
        slope = (samples[stop] - samples[start]) / max(stop - start, 1)
        samples[start:stop] = samples[start] + slope * np.arange(stop - start, dtype=np.float32)


def _less_templates(segment: _Segment, settings: AtrialSettings) -> Remainder:
    recording = segment.recording
    return subtract_templates(
        segment.leads,
        segment.first_sample,
        segment.beats,
        recording.filtered,
        recording.beats_s,
        recording.labels,
        settings.cluster_correlation,
    )


def _cancel_by_groups(segment: _Segment, settings: AtrialSettings) -> _Output:
    remainder = _less_templates(segment, settings)
    weights = _weights(segment, remainder)
    lead = _clearest_between_beats(segment, remainder, weights)
    samples = _fitted(segment, remainder, weights, lead)
    return _Output(samples, lead, remainder.templates != NO_TEMPLATE)


def _unread(segment: _Segment, remainder: Remainder) -> Ints:
    return np.concatenate(
        [segment.excluded, beat_spans(remainder.positions[remainder.templates == NO_TEMPLATE])]
    )


def _weights(segment: _Segment, remainder: Remainder) -> Floats:
    """1 where the remainder shows the atria alone, and 0 at each QRS and where it is not read."""
    weights = between_qrs(remainder.leads.shape[1], remainder.positions)
    _blank(weights, _unread(segment, remainder))
    return weights


def _clearest_between_beats(segment: _Segment, remainder: Remainder, weights: Floats) -> int:
    """To save time, the leads are compared on frames spread over the segment, and before the fit."""
    n_frames = (segment.own.stop - segment.own.start) // _FRAME
    if len(remainder.leads) == 1 or not n_frames:
        return int(segment.usable.sum(axis=1).argmax())
    step = -(-n_frames // _COMPARED_FRAMES)

    def taken(samples: Floats) -> Floats:
        return samples[segment.own][: n_frames * _FRAME].reshape(n_frames, _FRAME)[::step].ravel()

    waves = np.array([without_drift(taken(lead)) for lead in remainder.leads]) * taken(weights)
    for row, usable in zip(waves, segment.usable, strict=True):
        if not usable.all():
            row *= taken(np.repeat(usable, _CELL))
    return _clearest(waves)


def _fitted(segment: _Segment, remainder: Remainder, weights: Floats, lead: int) -> Floats:
    """One lead's atrial signal over the segment's own time."""
    unread = _unread(segment, remainder)
    # The drift of what was not cancelled would otherwise reach past its gap.
    _bridge(remainder.leads[lead], unread)
    samples = without_drift(remainder.leads[lead])
    if not segment.usable[lead].all():
        unread = np.concatenate([unread, _CELL * true_runs(~segment.usable[lead])])
        weights = weights.copy()
        _blank(weights, unread)
    _blank(samples, unread)
    subtract_deviations(samples, weights, remainder, samples[remainder.positions] != 0)
    _blank(samples, unread)
    return samples[segment.own]


def _cancel(segment: _Segment, method: str, settings: AtrialSettings) -> Floats:
    beat_usable = np.ascontiguousarray(segment.usable[:, (segment.beats_s * CELLS_PER_S).astype(int)].T)
    model = model_beats(segment.leads, segment.beats_s * FS_HZ, beat_usable, settings.cluster_correlation)
    residuals = CANCELLERS[method](segment.leads, model)[:, segment.own]
    if segment.usable[:, segment.own.start // _CELL : segment.own.stop // _CELL].all():
        residuals -= residuals.mean(axis=1, keepdims=True)
    else:
        present = np.repeat(segment.usable, _CELL, axis=1)[:, segment.own]
        means = (residuals * present).sum(axis=1, keepdims=True) / np.maximum(
            present.sum(axis=1, keepdims=True), 1
        )
        residuals = (residuals - means) * present
    return residuals


def _clearest(residuals: Floats) -> int:
    """The lead whose frames put most of their power into one part of the f-waves' band."""
    n_frames = residuals.shape[1] // _FRAME
    if len(residuals) == 1 or not n_frames:
        return 0
    frames = sum(residuals[:, phase : n_frames * _FRAME : 4] for phase in range(4))
    parts = np.square(np.reshape(frames, (-1, _FRAME // 4)) @ _FRAME_BASIS, dtype=np.float64)
    power = (parts[:, :_N_BINS] + parts[:, _N_BINS:]).reshape(len(residuals), n_frames, -1)
    shares = (power / (power.sum(axis=2, keepdims=True) + 1e-30)).mean(axis=1)
    # Bins are 0.39 Hz apart and start at 2 Hz, so these sums are 2.7 Hz wide and span 3.5 to 10.2 Hz.
    # Narrower ones would favour a lead with small, steady waves over one with large waves that wander.
    totals = shares.cumsum(axis=1)
    return int((totals[:, 10:22] - totals[:, 3:15]).max(axis=1).argmax())


def _separate(segment: _Segment, method: str, settings: AtrialSettings) -> _Output:
    is_cancelled = np.ones(len(segment.beats_s), bool)
    leads = segment.leads[:, segment.own]
    cells = segment.usable[
        :, segment.own.start // _CELL : max(segment.own.stop // _CELL, segment.own.start // _CELL + 1)
    ]
    rows = np.flatnonzero((cells.mean(axis=1) > 0.9) & (np.ptp(leads, axis=1) > 0)).tolist()
    if not rows or leads.shape[1] < 2 * FS_HZ:
        return _nothing(segment)
    if method == "hybrid":
        # With the beats cancelled first, no lead has to be spent on nulling the ventricles.
        remainder = _less_templates(segment, settings)
        weights = _weights(segment, remainder)
        leads = np.array([_fitted(segment, remainder, weights, row) for row in range(len(leads))])
        is_cancelled = remainder.templates != NO_TEMPLATE
        # The jumps of a loose electrode are a source too, and can pass for the most atrial one.
        peaks = np.abs(leads[rows]).max(axis=1)
        rows = [row for row, peak in zip(rows, peaks, strict=True) if peak <= _OUTLYING * np.median(peaks)]
        whitened = whiten(leads[rows])
        peak_hz = spatial_peak_hz(whitened)
    else:
        whitened = whiten(leads[rows])
        peak_hz = tq_peak_hz(
            leads[_reference_row(segment.recording.filtered.signal.names, rows)],
            segment.beats_s - segment.own.start / FS_HZ,
        )
    if not len(whitened):
        return _nothing(segment)
    source = SEPARATORS[method](Mixture(whitened, peak_hz), settings)
    # Separation loses size and sign; the source's share of a lead restores both.
    loadings = leads[rows] @ source / len(source)
    strengths = np.abs(loadings)
    if method == "hybrid":
        # A lead full of artefact has a large share of any source by chance, but correlates with none.
        strengths *= np.square(strengths / (leads[rows].std(axis=1) + 1e-30))
    strongest = int(strengths.argmax())
    return _Output(loadings[strongest] * source, rows[strongest], is_cancelled)


def _reference_row(names: tuple[str, ...], rows: list[int]) -> int:
    """V1, then II, shows the atria best."""
    words = {row: names[row].upper().replace("ML", "").split() for row in rows}
    return next((row for name in ("V1", "II") for row in rows if name in words[row]), rows[0])
