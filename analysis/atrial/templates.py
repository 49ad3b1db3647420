"""For the published methods: a segment's beats clustered by QRS shape, aligned and averaged.

All arrays are at 200 Hz. A beat's window runs from ``LEAD_IN`` samples before it to the end of
its T wave.
"""

from dataclasses import dataclass

import numpy as np

from analysis._jit import kernel
from analysis._loops import argmax
from analysis._types import Bools, Floats, Ints

FS_HZ = 200
LEAD_IN = 20
QRS_HALF = 14

_MAX_CLUSTERS = 12
MAX_SHIFT = 4
_TAPER = 12
_N_PHASES, _N_TAPS = 128, 6


def _interpolator() -> Floats:
    lags = np.arange(1 - _N_TAPS // 2, _N_TAPS // 2 + 1) - np.arange(_N_PHASES + 1)[:, None] / _N_PHASES
    taps = np.sinc(lags) * np.i0(5.0 * np.sqrt(np.clip(1 - (2 * lags / _N_TAPS) ** 2, 0, 1)))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


_INTERPOLATOR = _interpolator()


@dataclass(frozen=True, eq=False)
class BeatModel:
    positions: Floats
    """Each beat's sample, moved to match its cluster."""
    clusters: Ints
    windows: Floats
    """Shape (beats, leads, samples), from the isoelectric level."""
    lengths: Ints
    """How much of each window comes before the next beat's."""
    templates: Floats
    """Shape (clusters, leads, samples)."""
    usable: Bools
    """Shape (beats, leads)."""


def model_beats(leads: Floats, positions: Floats, usable: Bools, least_correlation: float) -> BeatModel:
    steps = np.diff(positions)
    usual_rr_s = float(np.sort(steps)[len(steps) // 2]) / FS_HZ if len(steps) else 1.0
    # The T wave ends at about Bazett's QT for the usual rate.
    n_samples = LEAD_IN + round(FS_HZ * min(max(0.03 + 0.46 * usual_rr_s**0.5, 0.3), 0.55))
    positions = positions.copy()
    clusters = _cluster_and_align(leads, positions, usable, least_correlation)
    lengths = np.clip(np.diff(positions, append=np.inf), LEAD_IN + QRS_HALF, n_samples).astype(np.int64)
    windows, templates = _average(leads, positions, clusters, lengths, usable, n_samples)
    return BeatModel(positions, clusters, windows, lengths, templates, usable)


@kernel
def sample_at(signal: Floats, position: float, output: Floats) -> None:
    """``output[i] = signal(position + i)``, between samples too."""
    whole = int(np.floor(position))
    taps = _INTERPOLATOR[int((position - whole) * _N_PHASES + 0.5)]
    source = signal[whole - 2 : whole + len(output) + 3]
    for index in range(len(output)):
        total = np.float32(0.0)
        for tap in range(_N_TAPS):
            total += taps[tap] * source[index + tap]
        output[index] = total


@kernel
def taper_edges(window: Floats) -> None:
    """Bring both ends to zero, so that subtracting the window leaves no step."""
    for index in range(_TAPER):
        window[-1 - index] *= (index + 0.5) / _TAPER
    for index in range(_TAPER // 3):
        window[index] *= (index + 0.5) / (_TAPER // 3)


@kernel
def match_shape(patch: Floats, shape: Floats, usable: Bools) -> tuple[float, float, float]:
    """(correlation, shift, size ratio) at the best of the shifts that ``patch`` has room for."""
    width, n_shifts = shape.shape[1], patch.shape[1] - shape.shape[1] + 1
    products, own_energy, shape_energy = np.zeros(n_shifts), 1e-30, 1e-30
    for lead in range(len(usable)):
        if not usable[lead]:
            continue
        row = shape[lead]
        for shift in range(n_shifts):
            part, total = patch[lead, shift : shift + width], np.float32(0.0)
            for index in range(width):
                total += part[index] * row[index]
            products[shift] += total
        for index in range(width):
            shape_energy += row[index] ** 2
    best = argmax(products)
    for lead in range(len(usable)):
        if usable[lead]:
            total_sum = 0.0
            for value in patch[lead, best : best + width]:
                own_energy, total_sum = own_energy + value * value, total_sum + value
            own_energy -= total_sum**2 / width
    peak, fraction = products[best], 0.0
    if 0 < best < n_shifts - 1:
        slope, bend = (
            products[best + 1] - products[best - 1],
            2 * peak - products[best + 1] - products[best - 1],
        )
        fraction = 0.5 * slope / max(bend, 1e-30)
        peak += 0.25 * slope * fraction
    own_energy = max(own_energy, 1e-30)
    return (
        peak / np.sqrt(own_energy * shape_energy),
        best + fraction - n_shifts // 2,
        np.sqrt(own_energy / shape_energy),
    )


@kernel
def blend_in(
    shape: Floats, leads: Floats, position: float, usable: Bools, weight: float, scratch: Floats
) -> None:
    for lead in range(len(leads)):
        if usable[lead]:
            sample_at(leads[lead], position - QRS_HALF, scratch)
            mean = scratch.mean()
            for index in range(len(scratch)):
                shape[lead, index] += weight * (scratch[index] - mean - shape[lead, index])


@kernel
def _cluster_and_align(leads: Floats, positions: Floats, usable: Bools, least_correlation: float) -> Ints:
    """Each beat joins the running mean that it is most like, or starts a new one."""
    n_leads, width = len(leads), 2 * QRS_HALF + 1
    shapes, sizes = np.zeros((_MAX_CLUSTERS, n_leads, width), np.float32), np.zeros(_MAX_CLUSTERS, np.int64)
    clusters, n_clusters = np.zeros(len(positions), np.int64), 0
    patch, scratch = np.empty((n_leads, width + 2 * MAX_SHIFT), np.float32), np.empty(width, np.float32)
    for beat in range(len(positions)):
        for lead in range(n_leads):
            sample_at(leads[lead], positions[beat] - QRS_HALF - MAX_SHIFT, patch[lead])
        best, best_score, best_shift, is_alike = -1, -2.0, 0.0, False
        for cluster in range(n_clusters):
            correlation, shift, ratio = match_shape(patch, shapes[cluster], usable[beat])
            alike = correlation >= least_correlation and 0.6 < ratio < 1.7
            # A small bonus keeps a large cluster from being split by a chance likeness.
            score = correlation + 0.01 * np.log(sizes[cluster]) + alike
            if score > best_score:
                best, best_score, best_shift, is_alike = cluster, score, shift, alike
        if is_alike:
            positions[beat] += best_shift
        elif n_clusters < _MAX_CLUSTERS:
            best, n_clusters = n_clusters, n_clusters + 1
        else:
            # Noise must not use up the clusters: the smallest one gives way.
            best = int(np.argmin(sizes))
            clusters[:beat][clusters[:beat] == best] = _MAX_CLUSTERS
            sizes[best] = 0
        clusters[beat] = best
        sizes[best] += 1
        blend_in(shapes[best], leads, positions[beat], usable[beat], 1 / sizes[best], scratch)
    for beat in range(len(positions)):
        if clusters[beat] == _MAX_CLUSTERS:
            clusters[beat], n_clusters = n_clusters, n_clusters + 1
    return clusters


@kernel
def _average(
    leads: Floats, positions: Floats, clusters: Ints, lengths: Ints, usable: Bools, n_samples: int
) -> tuple[Floats, Floats]:
    n_beats, n_leads, n_clusters = len(positions), len(leads), clusters.max() + 1
    windows = np.zeros((n_beats, n_leads, n_samples), np.float32)
    templates = np.zeros((n_clusters, n_leads, n_samples), np.float32)
    for lead in range(n_leads):
        level, level_weight = 0.0, 1e-9
        for beat in range(n_beats):
            if usable[beat, lead]:
                sample_at(leads[lead], positions[beat] - LEAD_IN, windows[beat, lead])
                # The isoelectric level is that of the TQ intervals or, with none, just before the QRS.
                stop = int(positions[beat]) - LEAD_IN
                start = int(positions[beat - 1]) - LEAD_IN + n_samples if beat else stop
                before = leads[lead, min(max(start, stop - n_samples), stop - 1) : stop]
                level, level_weight = level + before.sum(), level_weight + len(before)
        counts = np.zeros((n_clusters, n_samples), np.float32)
        for beat in range(n_beats):
            if usable[beat, lead]:
                window, template, count = (
                    windows[beat, lead],
                    templates[clusters[beat], lead],
                    counts[clusters[beat]],
                )
                for index in range(n_samples):
                    window[index] -= np.float32(level / level_weight)
                for index in range(lengths[beat]):
                    template[index] += window[index]
                    count[index] += 1
        for cluster in range(n_clusters):
            template = templates[cluster, lead]
            for index in range(n_samples):
                # Where few beats reach, the mean is mostly f-waves: let it fade instead.
                trust = min(counts[cluster, index] / max(min(4.0, counts[cluster, 0]), 1.0), 1.0)
                fading = 0.9 * template[index - 1] if index else 0.0
                template[index] = (
                    trust * template[index] / max(counts[cluster, index], 1.0) + (1 - trust) * fading
                )
    return windows, templates
