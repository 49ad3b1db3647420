"""The indexes of the pulse wave itself (Ferranti and Laureanti 2015, sections 5.1.1 and 5.4)."""

import numpy as np

from analysis._types import Bools, Floats, Ints

NAMES = ("pd", "nwd", "mpw", "tpw", "shapesim", "median_arc", "mode_arc")
_PEAK_HALF_WIDTH_HZ = 0.0061
_SPECTRUM_POINTS = 2**15
_SIMILAR_RAD = 0.55
_ARC_BIN_RAD = 0.02
_TWO_PEAK_DEGREES = 90.72
# The thesis says "much broader" and "similar" and gives no numbers. These are shares of a pulse.
_MUCH_SMALLER, _SIMILAR = 0.6, 0.25


def shape_indexes(
    wave: Floats, readable: Bools, fs_hz: float, feet: Ints, peaks: Ints, lengths: Floats
) -> list[float]:
    """In the order of ``NAMES``. ``lengths`` are the samples to the next pulse; NaN before a gap."""
    lows, sizes = wave[feet], wave[peaks] - wave[feet]
    usual_size, usual_length = float(np.median(sizes)), float(np.nanmean(lengths))
    if not usual_size > 0:
        return [np.nan] * len(NAMES)
    lows, sizes, lengths = lows / usual_size, sizes / usual_size, lengths / usual_length
    arcs_rad = pairwise_arcs(wave, feet[~np.isnan(lengths)], round(usual_length))
    return [
        peak_density(wave, readable, fs_hz),
        float(np.median(np.abs(sizes - 1))),
        100 * multi_peak_waves(lows, sizes, lengths) / len(feet),
        100 * two_peak_waves(lows, lengths) / len(feet),
        float(np.mean(arcs_rad < _SIMILAR_RAD)),
        float(np.median(arcs_rad)),
        (float(np.bincount((arcs_rad / _ARC_BIN_RAD).astype(int)).argmax()) + 0.5) * _ARC_BIN_RAD,
    ]


def peak_density(wave: Floats, readable: Bools, fs_hz: float) -> float:
    """Equation 5.1. On an even grid with gaps, Lomb's periodogram is that of the zero-filled wave."""
    filled = np.where(readable, wave - wave[readable].mean(), 0).astype(np.float64)
    power = np.abs(np.fft.rfft(filled, max(_SPECTRUM_POINTS, len(wave)))) ** 2
    half, peak = round(_PEAK_HALF_WIDTH_HZ / fs_hz * 2 * (len(power) - 1)), int(power.argmax())
    return float(power[max(peak - half, 0) : peak + half + 1].sum() / power.sum())


def multi_peak_waves(lows: Floats, sizes: Floats, lengths: Floats) -> int:
    """A large pulse, then small ones that start high on it."""
    high = lows[:-2] + sizes[:-2] / 2
    starts_high = (
        (sizes[1:-1] < _MUCH_SMALLER * sizes[:-2])
        & (lows[1:-1] > high)
        & ~np.isnan(lengths[:-2] + lengths[1:-1])
    )
    return int((starts_high & ((lows[2:] > high) | (np.abs(lengths[1:-1] - lengths[:-2]) < _SIMILAR))).sum())


def two_peak_waves(lows: Floats, lengths: Floats) -> int:
    """Three minima A, B and C, with A level with C and a sharp corner up at B.

    The thesis's angle depends on its units. Here a usual pulse is 1 high and 1/2 long, so that a
    right angle means a B halfway up.
    """
    rise, fall = lows[1:-1] - lows[:-2], lows[1:-1] - lows[2:]
    degrees = np.degrees(np.arctan2(lengths[:-2] / 2, rise) + np.arctan2(lengths[1:-1] / 2, fall))
    return int(((degrees < _TWO_PEAK_DEGREES) & (np.abs(rise - fall) < _SIMILAR)).sum())


def pairwise_arcs(wave: Floats, feet: Ints, length: int) -> Floats:
    """The angle between every two pulses, each taken from its foot for the mean interval."""
    shapes = wave[np.minimum(feet[:, None] + np.arange(length), len(wave) - 1)].astype(np.float64)
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-300)
    return np.arccos(np.clip((shapes @ shapes.T)[np.triu_indices(len(feet), 1)], -1, 1))
