"""One atrial signal for the whole recording, made segment by segment.

Segments lie on a fixed grid. Each has its own templates, which is how they follow a long
recording, and its own choice of lead.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis._types import Bools, Floats, Ints, Tick, ignore_tick
from analysis.atrial.cancellation import CANCELLERS
from analysis.atrial.quality import kurtosis, power_spectrum, spectral_concentration
from analysis.atrial.separation import SEPARATORS, Mixture, spatial_peak_hz, tq_peak_hz, whiten
from analysis.atrial.settings import AtrialSettings
from analysis.atrial.templates import FS_HZ, REACH, model_beats
from analysis.errors import InputError
from analysis.filtering.leads import Filtered
from analysis.signal import Signal
from analysis.spans import covered_s
from analysis.usability import CELLS_PER_S, Cause, padded

_CANCELLATION_SEGMENT_S, _SEPARATION_SEGMENT_S = 60, 10
_CONTEXT_S = 3
# How far outside an episode its measures read the atrial signal.
_REACH_S = 3
_CELL = FS_HZ // CELLS_PER_S
# Separation needs more leads than the ventricles have dimensions, and is too slow for a Holter.
_SEPARATION_LEADS, _SEPARATION_LONGEST_S = 8, 120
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

    def segment_at(self, time_s: float) -> int:
        return int(np.clip(np.searchsorted(self.edges_s, time_s, "right") - 1, 0, len(self.leads) - 1))


@dataclass(frozen=True, eq=False)
class _Segment:
    leads: Floats
    """With context on both sides."""
    usable: Bools
    """Shape (leads, cells), over the same time."""
    beats_s: Floats
    """From the start of the context."""
    own: slice
    names: tuple[str, ...]


def extract_atrial(
    filtered: Filtered,
    beats_s: Floats,
    settings: AtrialSettings,
    tick: Tick = ignore_tick,
    wanted_s: Floats | None = None,
) -> AtrialSignal:
    """With ``wanted_s``, the signal is zero in segments that lie far from all of those spans."""
    ecg = filtered.signal
    methods = _candidates(settings, len(ecg.names), ecg.duration_s)
    length = FS_HZ * (_SEPARATION_SEGMENT_S if set(methods) & set(SEPARATORS) else _CANCELLATION_SEGMENT_S)
    # A short remainder joins the segment before it.
    edges = [*range(0, max(ecg.n_samples - length // 2, 1), length), ecg.n_samples]
    atrial = Signal(FS_HZ, ("Atrial",), ecg.units[:1] if len(set(ecg.units)) == 1 else ("",))
    chosen = []
    for start, stop in pairwise(edges):
        if wanted_s is not None and not covered_s(
            wanted_s, start / FS_HZ - _REACH_S, stop / FS_HZ + _REACH_S
        ):
            atrial.append(np.zeros((1, stop - start), np.float32))
            chosen.append((0, methods[0]))
            continue
        segment = _read_segment(filtered, beats_s, start, stop)
        outputs = [(*_extract(segment, method, settings), method) for method in methods]
        samples, lead, method = (
            max(outputs, key=lambda output: _merit(output[0])) if methods[1:] else outputs[0]
        )
        atrial.append(samples[None])
        chosen.append((lead, method))
        tick(stop / ecg.n_samples)
    leads, used = zip(*chosen, strict=True)
    return AtrialSignal(atrial, np.array(edges) / FS_HZ, np.array(leads), used)


def _candidates(settings: AtrialSettings, n_leads: int, duration_s: float) -> tuple[str, ...]:
    if settings.method in SEPARATORS and n_leads < 3:
        raise InputError(
            f"The atrial method '{settings.method}' needs three leads or more and this recording has "
            f"{n_leads}. "
            "Use auto, average_beat, svd or spatiotemporal."
        )
    if settings.method != "auto":
        return (settings.method,)
    if n_leads >= _SEPARATION_LEADS and duration_s <= _SEPARATION_LONGEST_S:
        return ("hybrid", "spatiotemporal", "csad")
    return ("spatiotemporal",)


def _merit(samples: Floats) -> float:
    return spectral_concentration(*power_spectrum(samples)) - 0.02 * max(kurtosis(samples), 0.0)


def _read_segment(filtered: Filtered, beats_s: Floats, start: int, stop: int) -> _Segment:
    first, last = start - _CONTEXT_S * FS_HZ, -(-stop // _CELL) * _CELL + _CONTEXT_S * FS_HZ
    leads = filtered.signal.read(first, last)
    inside = np.searchsorted(beats_s, [(first + REACH) / FS_HZ, (last - REACH) / FS_HZ])
    usable = padded(filtered.faults, first // _CELL, last // _CELL) == Cause.NONE
    own = slice(start - first, stop - first)
    return _Segment(leads, usable, beats_s[inside[0] : inside[1]] - first / FS_HZ, own, filtered.signal.names)


def _extract(segment: _Segment, method: str, settings: AtrialSettings) -> tuple[Floats, int]:
    """The segment's atrial signal and the lead that it belongs to."""
    if len(segment.beats_s) < 2:
        return np.zeros(segment.own.stop - segment.own.start, np.float32), 0
    if method in SEPARATORS:
        return _separate(segment, method, settings)
    residuals = _cancel(segment, method, settings)
    lead = _clearest(residuals)
    return residuals[lead], lead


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
    """The lead whose frames put most of their power near one frequency in the f-waves' band."""
    n_frames = residuals.shape[1] // _FRAME
    if len(residuals) == 1 or not n_frames:
        return 0
    frames = sum(residuals[:, phase : n_frames * _FRAME : 4] for phase in range(4))
    parts = np.square(np.reshape(frames, (-1, _FRAME // 4)) @ _FRAME_BASIS, dtype=np.float64)
    power = (parts[:, :_N_BINS] + parts[:, _N_BINS:]).reshape(len(residuals), n_frames, -1)
    shares = (power / (power.sum(axis=2, keepdims=True) + 1e-30)).mean(axis=1)
    # Bins are 0.39 Hz apart and start at 2 Hz, so these sums are centred from 3.9 to 9.8 Hz.
    return int((shares[:, 4:20] + shares[:, 5:21] + shares[:, 6:22]).max(axis=1).argmax())


def _separate(segment: _Segment, method: str, settings: AtrialSettings) -> tuple[Floats, int]:
    leads = segment.leads[:, segment.own]
    cells = segment.usable[
        :, segment.own.start // _CELL : max(segment.own.stop // _CELL, segment.own.start // _CELL + 1)
    ]
    rows = np.flatnonzero((cells.mean(axis=1) > 0.9) & (np.ptp(leads, axis=1) > 0)).tolist()
    if not rows or leads.shape[1] < 2 * FS_HZ:
        return np.zeros(leads.shape[1], np.float32), 0
    if method == "hybrid":
        # With the beats cancelled first, no lead has to be spent on nulling the ventricles.
        leads = _cancel(segment, "average_beat", settings)
        whitened = whiten(leads[rows])
        peak_hz = spatial_peak_hz(whitened)
    else:
        whitened = whiten(leads[rows])
        peak_hz = tq_peak_hz(
            leads[_reference_row(segment.names, rows)], segment.beats_s - segment.own.start / FS_HZ
        )
    if not len(whitened):
        return np.zeros(leads.shape[1], np.float32), 0
    source = SEPARATORS[method](Mixture(whitened, peak_hz), settings)
    # Separation loses size and sign; the source's share of a lead restores both.
    loadings = leads[rows] @ source / len(source)
    strongest = int(np.abs(loadings).argmax())
    return loadings[strongest] * source, rows[strongest]


def _reference_row(names: tuple[str, ...], rows: list[int]) -> int:
    """V1, then II, shows the atria best."""
    words = {row: names[row].upper().replace("ML", "").split() for row in rows}
    return next((row for name in ("V1", "II") for row in rows if name in words[row]), rows[0])
