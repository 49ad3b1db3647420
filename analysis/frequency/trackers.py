"""Every tracker behind one call: 50 Hz samples in, a track out."""

from collections.abc import Callable

import numpy as np

from analysis._types import Floats
from analysis.frequency.adaptive import anf_hz, dfe_hz, prefilter
from analysis.frequency.frames import BAND_HZ, FRAME, STATES_HZ, Track, split_frames, state_magnitudes
from analysis.frequency.hmm import track_hmm
from analysis.frequency.profile import fit_profile
from analysis.frequency.settings import FrequencySettings
from analysis.frequency.spectrum_path import track_spectrum_path


def track_frequency(samples: Floats, settings: FrequencySettings) -> Track:
    return _TRACKERS[settings.tracker](samples, settings)


def _stft(samples: Floats, _: FrequencySettings) -> Track:
    frames, times_s = split_frames(samples)
    spectra = state_magnitudes(frames)
    return Track(times_s, np.where(spectra.any(axis=1), STATES_HZ[spectra.argmax(axis=1)], np.nan))


def _profile(samples: Floats, settings: FrequencySettings) -> Track:
    frames = fit_profile(samples, settings.profile_gain)
    return Track(frames.times_s, np.where(frames.valid, frames.frequency_hz, np.nan))


def _anf(samples: Floats, settings: FrequencySettings) -> Track:
    return _by_frame(samples, anf_hz(prefilter(samples), settings.anf_beta, settings.anf_delta))


def _dfe(samples: Floats, settings: FrequencySettings) -> Track:
    return _by_frame(samples, dfe_hz(prefilter(samples), settings.dfe_step))


def _by_frame(samples: Floats, frequency_hz: Floats) -> Track:
    frames, times_s = split_frames(samples)
    medians_hz = np.median(frequency_hz[: frames.size].reshape(-1, FRAME), axis=1)
    is_wave = frames.any(axis=1) & (medians_hz >= BAND_HZ[0]) & (medians_hz <= BAND_HZ[1])
    return Track(times_s, np.where(is_wave, medians_hz, np.nan))


_TRACKERS: dict[str, Callable[[Floats, FrequencySettings], Track]] = {
    "viterbi": track_spectrum_path,
    "hmm": track_hmm,
    "profile": _profile,
    "stft": _stft,
    "anf": _anf,
    "dfe": _dfe,
}
