"""Source separation over ten seconds of many leads (Llinares and Igual 2009, sections 3 and 4)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis._types import Floats
from analysis.atrial.quality import kurtosis, power_spectrum, spectral_concentration
from analysis.atrial.settings import AtrialSettings
from analysis.atrial.templates import FS_HZ

_TQ_BAND_HZ = (3.0, 9.0)
_QTC_S = 0.55
_QRS_ONSET_S = 0.06
# Twelve leads have the rank of eight; the rest is rounding, and whitening would blow it up.
_LEAST_EIGENVALUE = 1e-6
_MAX_ROUNDS, _TOLERANCE = 200, 1e-7
# The paper leaves the number of lags open. These span one cycle at 5 Hz.
_LAGS = range(0, 41, 2)
_SUBGAUSSIAN_KURTOSIS = 1.5


@dataclass(frozen=True, eq=False)
class Mixture:
    whitened: Floats
    """The principal components at unit variance."""
    peak_hz: float
    """The peak of the TQ intervals' spectrum."""


def tq_peak_hz(lead: Floats, beats_s: Floats) -> float:
    """The strongest frequency in what is left of a lead when the QT intervals are cut out.

    The pieces keep their places in time: joining them would break the phase of the wave.
    """
    times_s = np.arange(len(lead)) / FS_HZ
    rr_s = np.diff(beats_s)
    qt_s = _QTC_S * np.sqrt(np.median(rr_s)) if len(rr_s) else _QTC_S
    # At fast rates Bazett's QT leaves nothing, so the cut is shortened until a fifth remains.
    for share in (1.0, 0.85, 0.7, 0.55, 0.4):
        starts_s = np.append(0.0, beats_s - _QRS_ONSET_S + share * qt_s)
        ends_s = np.append(beats_s - _QRS_ONSET_S, times_s[-1])
        long_enough = ends_s - starts_s > 0.1
        if (ends_s - starts_s)[long_enough].sum() > times_s[-1] / 5:
            break
    kept = np.zeros(len(lead))
    for first, last in (
        FS_HZ * np.stack([starts_s, ends_s], axis=1)[long_enough].clip(0, times_s[-1])
    ).astype(int):
        if last > first:
            kept[first:last] = (lead[first:last] - lead[first:last].mean()) * np.hanning(last - first) ** 0.3
    frequencies_hz, power = power_spectrum(kept, tapered=False)
    # Smoothing over the width of the sidebands that the gaps put around the peak.
    power = np.convolve(power, np.hanning(41), "same")
    band = (frequencies_hz >= _TQ_BAND_HZ[0]) & (frequencies_hz <= _TQ_BAND_HZ[1])
    return float(frequencies_hz[band][power[band].argmax()])


def spatial_peak_hz(whitened: Floats) -> float:
    """The frequency around which some mix of the leads has the largest share of its power."""
    candidates_hz = np.arange(3.5, 9.6, 0.25)
    shares = [
        np.linalg.eigvalsh(_band_covariance(Mixture(whitened, peak_hz), 0.85))[-1]
        for peak_hz in candidates_hz
    ]
    # Remainders of T waves and motion fall with frequency, and would win an even contest.
    return float(candidates_hz[np.argmax(shares * np.sqrt(candidates_hz))])


def whiten(leads: Floats) -> Floats:
    centred = leads - leads.mean(axis=1, keepdims=True, dtype=np.float64)
    eigenvalues, vectors = np.linalg.eigh(centred @ centred.T / leads.shape[1])
    kept = np.flatnonzero(eigenvalues > _LEAST_EIGENVALUE * eigenvalues[-1])[::-1]
    return (vectors[:, kept] / np.sqrt(eigenvalues[kept])).T @ centred


def pca(mixture: Mixture, _settings: AtrialSettings) -> Floats:
    return _most_atrial(mixture.whitened)


def fastica(mixture: Mixture, _settings: AtrialSettings) -> Floats:
    """Hyvarinen's symmetric fixed point with the log cosh contrast."""
    whitened = mixture.whitened
    unmixing = np.eye(len(whitened))
    for _ in range(_MAX_ROUNDS):
        left, _, right = np.linalg.svd(_negentropy_step(unmixing, whitened))
        previous, unmixing = unmixing, left @ right
        if np.abs(np.sum(previous * unmixing, axis=1)).min() > 1 - 1e-5:
            break
    return _most_atrial(unmixing @ whitened)


def cfastica(mixture: Mixture, settings: AtrialSettings) -> Floats:
    """Equation 11."""
    whitened, band = mixture.whitened, _band_covariance(mixture, settings.half_band_hz)
    weights = np.linalg.eigh(band)[1][:, -1]
    for _ in range(_MAX_ROUNDS):
        step = _negentropy_step(weights[None], whitened)[0] + settings.cfastica_weight * 2 * band @ weights
        previous, weights = weights, step / np.linalg.norm(step)
        if abs(previous @ weights) > 1 - _TOLERANCE:
            break
    return weights @ whitened


def csad(mixture: Mixture, settings: AtrialSettings) -> Floats:
    """Equation 14."""
    whitened, band = mixture.whitened, _band_covariance(mixture, settings.half_band_hz)
    n_samples = whitened.shape[1]
    lagged = np.array(
        [whitened[:, lag:] @ whitened[:, : n_samples - lag].T / (n_samples - lag) for lag in _LAGS]
    )
    lagged = (lagged + lagged.transpose(0, 2, 1)) / 2
    inverse = np.linalg.inv((lagged @ lagged).sum(axis=0))
    weights = target = np.linalg.eigh(band)[1][:, -1]
    for _ in range(_MAX_ROUNDS):
        sizes = (lagged @ weights) @ target
        combined = np.tensordot(sizes / np.linalg.norm(sizes), lagged, 1)
        target = combined @ weights / np.linalg.norm(combined @ weights)
        step = inverse @ combined @ target + settings.csad_weight * 2 * band @ weights
        previous, weights = weights, step / np.linalg.norm(step)
        if abs(previous @ weights) > 1 - _TOLERANCE:
            break
    return weights @ whitened


SEPARATORS: dict[str, Callable[[Mixture, AtrialSettings], Floats]] = {
    "pca": pca,
    "fastica": fastica,
    "cfastica": cfastica,
    "csad": csad,
    "hybrid": csad,
}


def _negentropy_step(unmixing: Floats, whitened: Floats) -> Floats:
    squashed = np.tanh(unmixing @ whitened)
    return (
        squashed @ whitened.T / whitened.shape[1] - (1 - squashed**2).mean(axis=1, keepdims=True) * unmixing
    )


def _band_covariance(mixture: Mixture, half_band_hz: float) -> Floats:
    """The matrix C, scaled so that ``w C w`` is the share of the output's power in the band."""
    n_samples = mixture.whitened.shape[1]
    in_band = np.abs(np.fft.rfftfreq(n_samples, 1 / FS_HZ) - mixture.peak_hz) <= half_band_hz
    spectra = np.fft.rfft(mixture.whitened)[:, in_band]
    return 2 * (spectra @ spectra.conj().T).real / n_samples**2


def _most_atrial(sources: Floats) -> Floats:
    """Among the sources that are not spiky, the one with the sharpest peak at 3 to 10 Hz."""
    scores = [
        spectral_concentration(*power_spectrum(source)) + (kurtosis(source) < _SUBGAUSSIAN_KURTOSIS)
        for source in sources
    ]
    return sources[int(np.argmax(scores))]
