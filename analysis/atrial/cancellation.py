"""The published QRST cancellations: three ways to estimate each beat, and one way to subtract it."""

from collections.abc import Callable

import numpy as np

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.atrial.templates import FS_HZ, LEAD_IN, QRS_HALF, BeatModel, sample_at, taper_edges

_ALTERNATIONS = 3
_P_LEAD_IN, _P_NEIGHBOURS = 64, 8
_SHORTEST_CYCLE, _LONGEST_CYCLE = FS_HZ // 10, FS_HZ // 3


def average_beat(leads: Floats, model: BeatModel) -> Floats:
    return _subtract(leads, model.positions, model.templates[model.clusters])


def svd(leads: Floats, model: BeatModel) -> Floats:
    """Each lead alone: the first principal component, scaled to each QRS (Alcaraz and Rieta)."""
    estimates = _principal_estimates(
        model.windows, model.lengths, model.clusters, model.templates, model.usable
    )
    return _subtract(leads, model.positions, estimates)


def spatiotemporal(leads: Floats, model: BeatModel) -> Floats:
    """Shift, scale and rotate the template onto each beat (Sandberg 2007, equations 9-17).

    The paper searches a grid of shifts at 1 kHz. At 200 Hz that would be too coarse, so the
    shift is solved for within the same alternation.
    """
    reduced = _without_f_waves(model.windows, model.positions, model.lengths, average_beat(leads, model))
    estimates = _aligned_estimates(reduced, model.lengths, model.clusters, model.templates, model.usable)
    return _subtract(leads, model.positions, estimates)


def without_p_waves(residual: Floats, positions: Floats) -> Floats:
    """Take from one residual what repeats before each of the nearby beats. In AF nothing does."""
    positions = positions[(positions >= _P_LEAD_IN + 4) & (positions < len(residual) - 4)]
    return _subtract_running_mean(residual, positions)


CANCELLERS: dict[str, Callable[[Floats, BeatModel], Floats]] = {
    "average_beat": average_beat,
    "svd": svd,
    "spatiotemporal": spatiotemporal,
}


@kernel
def _subtract(leads: Floats, positions: Floats, estimates: Floats) -> Floats:
    residual, n_samples = leads.copy(), estimates.shape[2]
    padded, shifted = np.zeros(n_samples + 8, np.float32), np.empty(n_samples, np.float32)
    for beat in range(len(positions)):
        first = int(np.ceil(positions[beat] - LEAD_IN))
        for lead in range(len(leads)):
            estimate, target = estimates[beat, lead], residual[lead, first : first + n_samples]
            for index in range(n_samples):
                padded[4 + index] = estimate[index]
            taper_edges(padded[4:-4])
            sample_at(padded, 4 + first - (positions[beat] - LEAD_IN), shifted)
            for index in range(n_samples):
                target[index] -= shifted[index]
    return residual


@kernel
def _subtract_running_mean(residual: Floats, positions: Floats) -> Floats:
    cleaned, starts = residual.copy(), np.rint(positions).astype(np.int64) - _P_LEAD_IN
    for beat in range(len(starts)):
        nearby, mean = starts[max(beat - _P_NEIGHBOURS, 0) : beat + _P_NEIGHBOURS + 1], np.zeros(_P_LEAD_IN)
        for start in nearby:
            mean += residual[start : start + _P_LEAD_IN] / len(nearby)
        cleaned[starts[beat] : starts[beat] + _P_LEAD_IN] -= mean
    return cleaned


@kernel
def _dot(first: Floats, second: Floats, length: int) -> float:
    total = np.float32(0.0)
    for index in range(length):
        total += first[index] * second[index]
    return float(total)


@kernel
def _principal_estimates(
    windows: Floats, lengths: Ints, clusters: Ints, templates: Floats, usable: Bools
) -> Floats:
    n_beats, n_leads, n_samples = windows.shape
    estimates, qrs_end = np.zeros_like(windows), LEAD_IN + QRS_HALF
    for lead in range(n_leads):
        components = templates[:, lead].copy()
        # Power iteration from the mean, which also stands in for the part that the next beat hides.
        for _ in range(3):
            updated = np.zeros_like(components)
            for beat in range(n_beats):
                if usable[beat, lead]:
                    row, component = windows[beat, lead].copy(), components[clusters[beat]]
                    row[lengths[beat] :] = templates[clusters[beat], lead, lengths[beat] :]
                    score = _dot(row, component, n_samples) / (_dot(component, component, n_samples) + 1e-30)
                    for index in range(n_samples):
                        updated[clusters[beat], index] += score * row[index]
            components = updated
        for beat in range(n_beats):
            component, own = components[clusters[beat]], windows[beat, lead]
            size = np.ptp(own[LEAD_IN - QRS_HALF : qrs_end]) / (
                np.ptp(component[LEAD_IN - QRS_HALF : qrs_end]) + 1e-30
            )
            for index in range(n_samples):
                estimates[beat, lead, index] = size * component[index]
    return estimates


@kernel
def _cycle_length(residual: Floats) -> int:
    """The lag, between 3 and 10 Hz, at which the wave best repeats."""
    best, best_product, length = _SHORTEST_CYCLE, -np.inf, len(residual) - _LONGEST_CYCLE
    for lag in range(_SHORTEST_CYCLE, _LONGEST_CYCLE):
        product = _dot(residual, residual[lag:], length) * (1 - 0.003 * lag)
        if product > best_product:
            best, best_product = lag, product
    return best


@kernel
def _without_f_waves(windows: Floats, positions: Floats, lengths: Ints, residual: Floats) -> Floats:
    """Equation 12: the cycles next to a beat are repeated across it, each fading toward the other."""
    n_beats, n_leads, n_samples = windows.shape
    reduced = windows.copy()
    for lead in range(n_leads):
        wave = residual[lead]
        middle = len(wave) // 2
        cycle = _cycle_length(wave[max(middle - 5 * FS_HZ, 0) : middle + 5 * FS_HZ])
        for beat in range(n_beats):
            start = round(positions[beat]) - LEAD_IN
            stop = start + n_samples
            has_before = beat > 0 and positions[beat] - positions[beat - 1] >= n_samples + cycle
            has_after = beat + 1 < n_beats and positions[beat + 1] - positions[beat] >= n_samples + cycle
            if has_before:
                _take_away(reduced[beat, lead], wave[start - cycle : start])
            if has_after:
                _take_away(reduced[beat, lead, ::-1], wave[stop : stop + cycle][::-1])
    return reduced


@kernel
def _take_away(window: Floats, cycle: Floats) -> None:
    mean, phase, step = cycle.mean(), 0, np.float32(1 / len(window))
    for index in range(len(window)):
        window[index] -= (1 - index * step) * (cycle[phase] - mean)
        phase = phase + 1 if phase + 1 < len(cycle) else 0


@kernel
def _nearest_rotation(matrix: Floats, rotation: Floats) -> None:
    """Equation 15."""
    if len(matrix) == 2:
        cosine, sine = matrix[0, 0] + matrix[1, 1], matrix[0, 1] - matrix[1, 0]
        norm = np.hypot(cosine, sine)
        rotation[0, 0] = rotation[1, 1] = cosine / norm
        rotation[0, 1], rotation[1, 0] = sine / norm, -sine / norm
    else:
        left, _, right = np.linalg.svd(matrix)
        rotation[:] = left @ right


@kernel
def fit_scale_and_rotation(cross: Floats, energies: Floats, scales: Floats, rotation: Floats) -> None:
    """One round of equations 15 and 17. ``cross`` is the template, transposed, times the beat."""
    n_leads, weighted = len(cross), cross.copy()
    # Directions that the template does not span stay unrotated.
    ridge = 1e-4 * energies.sum() + 1e-30
    for lead in range(n_leads):
        for other in range(n_leads):
            weighted[lead, other] *= scales[lead]
        weighted[lead, lead] += ridge
    if n_leads > 1:
        _nearest_rotation(weighted, rotation)
    for lead in range(n_leads):
        total = 0.0
        for other in range(n_leads):
            total += cross[lead, other] * rotation[lead, other]
        scales[lead] = (total + ridge) / (energies[lead] + ridge)


@kernel
def _aligned_estimates(
    reduced: Floats, lengths: Ints, clusters: Ints, templates: Floats, usable: Bools
) -> Floats:
    n_beats, n_leads, n_samples = reduced.shape
    estimates, slopes = np.zeros_like(reduced), np.zeros_like(templates)
    slopes[:, :, 2:-2] = (
        8 * (templates[:, :, 3:-1] - templates[:, :, 1:-3]) - templates[:, :, 4:] + templates[:, :, :-4]
    ) / 12
    cross, energies = np.empty((n_leads, n_leads)), np.empty(n_leads)
    moved = np.empty((n_leads, n_samples), np.float32)
    for beat in range(n_beats):
        template, slope, estimate, length = (
            templates[clusters[beat]],
            slopes[clusters[beat]],
            estimates[beat],
            lengths[beat],
        )
        scales, rotation, shift = np.ones(n_leads), np.eye(n_leads), 0.0
        for _ in range(_ALTERNATIONS):
            for lead in range(n_leads):
                present = np.float32(usable[beat, lead])
                for index in range(n_samples):
                    moved[lead, index] = present * (
                        template[lead, index] + np.float32(shift) * slope[lead, index]
                    )
                energies[lead] = _dot(moved[lead], moved[lead], length)
                for other in range(n_leads):
                    cross[lead, other] = _dot(moved[lead], reduced[beat, other], length)
            fit_scale_and_rotation(cross, energies, scales, rotation)
            pull = stiffness = 0.0
            for other in range(n_leads):
                estimate[other] = 0
                for lead in range(n_leads):
                    gain = np.float32(scales[lead] * rotation[lead, other])
                    for index in range(n_samples):
                        estimate[other, index] += gain * moved[lead, index]
                if usable[beat, other]:
                    pull += _dot(reduced[beat, other], slope[other], length) - _dot(
                        estimate[other], slope[other], length
                    )
                    stiffness += _dot(slope[other], slope[other], length)
            shift = min(max(shift + pull / (stiffness + 1e-30), -0.5), 0.5)
    return estimates
