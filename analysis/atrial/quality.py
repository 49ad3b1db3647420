"""The nine quality indexes of Llinares and Igual 2009, section 5, at 200 Hz."""

import numpy as np

from analysis._types import Floats
from analysis.atrial.templates import FS_HZ
from analysis.result import ExtractionQuality

_BAND_HZ = (3.0, 10.0)
_PEAK_WIDTH = (0.82, 1.17)
_FFT_POINTS = 8192
_QRS_HALF = FS_HZ // 20


def power_spectrum(samples: Floats, *, tapered: bool = True) -> tuple[Floats, Floats]:
    """The paper's Welch window is longer than its ten seconds, which leaves one Hamming window."""
    window = np.hamming(len(samples)) if tapered else 1.0
    n_points = max(_FFT_POINTS, len(samples))
    return np.fft.rfftfreq(n_points, 1 / FS_HZ), np.abs(
        np.fft.rfft((samples - samples.mean()) * window, n_points)
    ) ** 2


def peak_hz(frequencies_hz: Floats, power: Floats) -> float:
    band = _between(frequencies_hz, *_BAND_HZ)
    return float(frequencies_hz[band][power[band].argmax()])


def spectral_concentration(frequencies_hz: Floats, power: Floats) -> float:
    """Equation 15."""
    peak = peak_hz(frequencies_hz, power)
    return _ratio(
        power[_between(frequencies_hz, _PEAK_WIDTH[0] * peak, _PEAK_WIDTH[1] * peak)].sum(), power.sum()
    )


def kurtosis(samples: Floats) -> float:
    """Excess kurtosis: near zero for f-waves, large where QRS remainders are left."""
    squares = np.square(samples - samples.mean(), dtype=np.float64)
    return _ratio(squares @ squares / len(squares), squares.mean() ** 2) - 3


def extraction_quality(atrial: Floats, lead: Floats, beats_s: Floats) -> ExtractionQuality:
    """``lead`` is the ECG over the same time, and ``beats_s`` count from their start."""
    atrial = atrial - atrial.mean(dtype=np.float64)
    frequencies_hz, power = power_spectrum(atrial)
    moment, band = frequencies_hz * power, _between(frequencies_hz, *_BAND_HZ)
    centres = np.round(beats_s * FS_HZ).astype(int)
    centres = centres[(centres >= _QRS_HALF) & (centres < len(atrial) - _QRS_HALF)]
    in_qrs = centres[:, None] + np.arange(-_QRS_HALF, _QRS_HALF + 1)
    remainders = atrial[in_qrs]
    tallest = np.abs(remainders).max(axis=1)
    lower, median, upper = np.sort(atrial)[[len(atrial) // 4, len(atrial) // 2, 3 * len(atrial) // 4]]
    # The paper divides the interquartile range by 0.6745, the factor for half of that range.
    threshold = abs(median) + 2 * (upper - lower) / 0.6745
    reduction = _ratio(np.abs(lead[in_qrs]).max(axis=1).sum(), tallest.sum())
    return ExtractionQuality(
        peak_hz=peak_hz(frequencies_hz, power),
        spectral_concentration=spectral_concentration(frequencies_hz, power),
        centroid_hz=_ratio(moment[band].sum(), power[band].sum()),
        low_index=_ratio(moment[band].sum(), moment[: band.stop].sum()),
        high_index=_ratio(moment[band].sum(), moment[band.start :].sum()),
        ventricular_residue=_ratio(
            (np.sqrt((remainders**2).mean(axis=1)) * tallest).sum(), len(centres) * atrial.var()
        ),
        depolarisation_reduction_db=10 * float(np.log10(reduction)) if reduction else 0.0,
        significant_residua_pct=100 * _ratio((tallest > threshold).sum(), len(centres)),
        kurtosis=kurtosis(atrial),
    )


def _between(frequencies_hz: Floats, low_hz: float, high_hz: float) -> slice:
    return slice(
        int(np.searchsorted(frequencies_hz, low_hz)), int(np.searchsorted(frequencies_hz, high_hz, "right"))
    )


def _ratio(numerator: float | np.number, denominator: float | np.number) -> float:
    return float(numerator) / float(denominator) if denominator > 0 else 0.0
