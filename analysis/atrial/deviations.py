"""How each beat's QRS, and then its T wave, differs from the template.

A plain least-squares fit would take the atrial waves under the beat with it. So the fit is weighted
by the inverse of the spectrum between the QRS complexes, and it keeps only those ways of differing
in which the beats vary more than that spectrum explains. All arrays are one lead at 200 Hz.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis._jit import kernel
from analysis._types import Bools, Floats, Ints
from analysis.atrial.families import NO_TEMPLATE, Remainder

# Two running means of this length follow the baseline, and have their first null at 3 Hz.
_DRIFT_SAMPLES = 67
_DRIFT_REACH = 54
_MODEL_ORDER = 32
_LAGS = np.abs(np.subtract.outer(np.arange(_MODEL_ORDER), np.arange(_MODEL_ORDER)))
# White noise added to the model keeps the filter's empty stop band from weighing without limit.
_NOISE_FLOOR = 0.003
_T_END_CLEARANCE = 10
_FEWEST_FOR_TREND = 8
# A longer interval has most likely lost a beat in unreadable time.
_LONGEST_INTERVAL = 600
# Less than this is rounding error in any unit, and its inverse square would overflow.
_SMALLEST_DEVIATION = 1e-12
_CLIP_DEVIATIONS = 4.0
# Under 1, since leaving a remainder costs more than taking a little of the waves.
_MARGIN = 0.7
_MODELLED_SAMPLES = 12_000
_MODELLED_PIECES = 6
_QRS_OFFSETS = np.arange(-22, 27)
_QRS_NOTCH = np.clip((np.abs(_QRS_OFFSETS - 2) - 12) / 12, 0, 1).astype(np.float32)


class _Part:
    """The smooth curves that a part of a beat may differ by, as they look without their drift."""

    def __init__(self, first: int, last: int, knot_step: int, trend_order: int) -> None:
        self.trend_order = trend_order
        # The drift of a curve reaches further, but is by then too small to matter.
        reach = _DRIFT_REACH
        self.start = first - reach
        offsets = np.arange(self.start, last + reach)
        centres = np.arange(first + 2 * knot_step, last - 2 * knot_step + 1, knot_step)
        self.centres = centres
        distances = np.abs(offsets - centres[:, None]) / knot_step
        # These are cubic B-splines.
        curves = np.maximum(2 - distances, 0) ** 3 - 4 * np.maximum(1 - distances, 0) ** 3
        box = np.full(_DRIFT_SAMPLES, 1 / _DRIFT_SAMPLES)
        drifts = [np.convolve(curve, np.convolve(box, box), "same") for curve in curves]
        self.curves = (curves - drifts).astype(np.float32)


_QRS = _Part(-24, 28, knot_step=2, trend_order=0)
_T_WAVE = _Part(-4, 136, knot_step=10, trend_order=2)


def without_drift(samples: Floats) -> Floats:
    """The samples less what is slower than about 1.5 Hz."""
    return _without_drift(np.ascontiguousarray(samples, np.float32))


def between_qrs(n_samples: int, positions: Ints) -> Floats:
    """Weights that fall smoothly from 1 to 0 at each QRS."""
    weights = np.ones(n_samples, np.float32)
    weights[positions[:, None] + _QRS_OFFSETS] = _QRS_NOTCH
    return weights


def subtract_deviations(samples: Floats, weights: Floats, remainder: Remainder, is_read: Bools) -> None:
    """``samples`` are one lead of the remainder without drift, and are changed in place.

    ``weights`` say where they show the atrial waves alone, and ``is_read`` which beats to fit.
    """
    precision = _precision(samples, weights)
    is_fitted = is_read & (remainder.templates != NO_TEMPLATE)
    if precision is None or not is_fitted.any():
        return
    positions = remainder.positions[is_fitted]
    templates = remainder.templates[is_fitted]
    is_usual = templates == np.bincount(templates).argmax()
    # The commonest shape's beats vary least, so they are judged apart from the rest.
    pools = [(pool, remainder.t_ends[templates[pool]].mean()) for pool in (is_usual, ~is_usual) if pool.any()]
    rates = _rates(remainder.positions)[is_fitted]
    for part in (_QRS, _T_WAVE):
        weighted = np.zeros_like(part.curves)
        _convolve_rows(part.curves, precision, weighted)
        # In these coordinates, atrial waves and noise alone give independent scores of variance 1.
        try:
            whitener = np.linalg.inv(np.linalg.cholesky(weighted @ part.curves.T))
        except np.linalg.LinAlgError:
            # The spectrum is too uneven for single precision. What is then left too large becomes a gap.
            continue
        starts = positions + part.start
        scores = sliding_window_view(samples, weighted.shape[1])[starts] @ (whitener @ weighted).T
        shares = np.zeros_like(scores)
        for pool, t_end in pools:
            # Later curves would reach the next P wave. The whitener is triangular, so they can be cut off.
            count = int(np.searchsorted(part.centres, t_end - _T_END_CLEARANCE))
            shares[pool, :count] = _ventricular_share(scores[pool, :count], rates[pool], part.trend_order)
        _subtract_windows(samples, starts, shares @ (whitener @ part.curves))


def _rates(positions: Ints) -> Floats:
    """One over the root of each beat's preceding interval, which the QT time follows (Bazett)."""
    intervals = np.maximum(np.diff(positions, prepend=-_LONGEST_INTERVAL), 1)
    is_known = intervals < _LONGEST_INTERVAL
    usual = intervals[is_known].mean() if is_known.any() else _LONGEST_INTERVAL
    return (np.where(is_known, intervals, usual) ** -0.5).astype(np.float32)


def _precision(samples: Floats, weights: Floats) -> Floats | None:
    """A row of the inverse covariance of an autoregressive model of the weighted samples, if any."""
    if len(samples) > _MODELLED_SAMPLES:
        # Pieces from all over the segment tell its spectrum as well as the whole does.
        samples = _some_pieces(samples)
        weights = _some_pieces(weights)
    waves = samples * weights
    sizes = np.abs(waves[::8][weights[::8] == 1])
    if len(sizes) < 8:
        return None
    deviation = 1.48 * float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2])
    if deviation < _SMALLEST_DEVIATION:
        return None
    # A burst of noise must not set the spectrum for the whole segment.
    waves = np.clip(waves / np.float32(deviation), -_CLIP_DEVIATIONS, _CLIP_DEVIATIONS)
    waves[-_MODEL_ORDER:] = 0
    waves[:_MODEL_ORDER] = 0
    covariances = np.correlate(waves, waves[:-_MODEL_ORDER]).astype(float) / float(weights @ weights)
    covariances[0] += _NOISE_FLOOR * (1 + covariances[0])
    taps = np.append(1, -np.linalg.solve(covariances[_LAGS], covariances[1:]))
    row = np.correlate(taps, taps, "full") / (taps @ covariances * deviation**2)
    return row.astype(np.float32)


def _some_pieces(samples: Floats) -> Floats:
    pieces = samples[: len(samples) - len(samples) % _MODELLED_PIECES].reshape(_MODELLED_PIECES, -1)
    return pieces[:, : _MODELLED_SAMPLES // _MODELLED_PIECES].ravel()


def _ventricular_share(scores: Floats, rates: Floats, trend_order: int) -> Floats:
    """The part of the scores, of shape (beats, curves), that atrial waves and noise do not explain.

    ``rates`` fall as the preceding interval grows; a polynomial of ``trend_order`` in them is fitted first.
    """
    n_beats, n_curves = scores.shape
    # What follows the preceding interval is ventricular, even where it is smaller than the waves.
    rest = scores.copy()
    trends: list[Floats] = [np.full(n_beats, n_beats**-0.5, np.float32)]
    rates = rates - rates.sum() / n_beats
    for _ in range(trend_order if n_beats >= _FEWEST_FOR_TREND else 0):
        trend = trends[-1] * rates
        for earlier in trends:
            trend -= (trend @ earlier) * earlier
        trend /= np.sqrt(trend @ trend) + 1e-12
        trends.append(trend)
        slopes = trend @ rest
        rest -= trend[:, None] * (slopes * max(1 - n_curves / (slopes @ slopes + 1e-12), 0))
    variances, directions = np.linalg.eigh(rest.T @ rest / n_beats)
    # By chance alone, the largest variance reaches this bound (Marchenko and Pastur).
    chance = _MARGIN * (1 + (n_curves / n_beats) ** 0.5) ** 2
    gains = 1 - chance / np.maximum(variances, chance)
    return scores - rest + rest @ ((directions * gains) @ directions.T)


@kernel
def _convolve_rows(rows: Floats, taps: Floats, output: Floats) -> None:
    for row in range(len(rows)):
        for tap in range(len(taps)):
            lag = tap - len(taps) // 2
            source = rows[row, max(lag, 0) :]
            target = output[row, max(-lag, 0) :]
            weight = taps[tap]
            for index in range(rows.shape[1] - abs(lag)):
                target[index] += weight * source[index]


@kernel
def _subtract_windows(samples: Floats, starts: Ints, windows: Floats) -> None:
    for beat in range(len(starts)):
        target = samples[starts[beat] :]
        for index in range(windows.shape[1]):
            target[index] -= windows[beat, index]


@kernel
def _without_drift(samples: Floats) -> Floats:
    # The second difference of a triangle is three points, so two running sums give its mean.
    width = _DRIFT_SAMPLES
    n_samples = len(samples)
    cleaned = np.empty(n_samples, np.float32)
    slope = 0.0
    total = 0.0
    for index in range(n_samples + width - 1):
        bend = 0.0
        if index < n_samples:
            bend += samples[np.uint64(index)]
        if index >= width:
            bend -= 2.0 * samples[np.uint64(index - width)]
        if index >= 2 * width:
            bend += samples[np.uint64(index - 2 * width)]
        slope += bend
        total += slope
        if index >= width - 1:
            centre = np.uint64(index - width + 1)
            cleaned[centre] = samples[centre] - total / width**2
    return cleaned
