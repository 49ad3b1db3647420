"""The power and frequency of the atrial signal around each beat."""

import numpy as np

from analysis._types import Floats
from analysis.atrial.extraction import AtrialSignal
from analysis.frequency.frames import FRAME, FS_HZ, split_frames
from analysis.frequency.resampling import at_tracking_rate
from analysis.frequency.spectrogram import SPECTRUM_HZ, spectrogram
from analysis.signal import block_ranges

N_FEATURES = 3
_BLOCK_FRAMES = 600
_BAND = (SPECTRUM_HZ >= 3.5) & (SPECTRUM_HZ <= 10)


def atrial_features(atrial: AtrialSignal, beats_s: Floats, qrs_sizes: Floats) -> Floats:
    """The tallest peak's size against the QRS, its share of all power, and its frequency."""
    frame_s = FRAME / FS_HZ
    frames = (np.minimum(beats_s, atrial.signal.duration_s) // frame_s).astype(int)
    first, n_frames = (frames[0], frames[-1] + 1 - frames[0]) if len(frames) else (0, 0)
    measures = np.empty((n_frames, N_FEATURES))
    for start, stop in block_ranges(n_frames, _BLOCK_FRAMES):
        samples = at_tracking_rate(atrial.signal, (first + start) * frame_s, (first + stop) * frame_s)
        power = spectrogram(split_frames(samples)[0])
        peaks = power[:, _BAND].max(axis=1)
        shares = peaks / np.maximum(power.sum(axis=1), 1e-60)
        measures[start:stop] = np.transpose(
            [np.sqrt(peaks), shares, SPECTRUM_HZ[_BAND][power[:, _BAND].argmax(axis=1)]]
        )
    size, share, frequency_hz = measures[frames - first].T
    segments = np.clip(np.searchsorted(atrial.edges_s, beats_s, "right") - 1, 0, len(atrial.leads) - 1)
    relative = size / np.maximum(qrs_sizes[np.arange(len(beats_s)), atrial.leads[segments]], 1e-30)
    return np.transpose(
        [np.log10(np.clip(relative, 1e-3, 1)) + 2, 10 * share - 0.7, (frequency_hz - 6) / 3]
    ).astype(np.float32)
