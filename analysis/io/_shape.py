"""Telling ECG from PPG by the waveform, for channels whose label does not say."""

from collections import Counter
from typing import Literal

import numpy as np

from analysis._types import Floats
from analysis.recording import Channel

Shape = Literal["ecg", "ppg", "blank", "unclear"]

_PROBE_S = 8.0
_N_PROBES = 15


def kind_from_shape(channel: Channel) -> Shape:
    """``blank`` is a flat or noise-only channel, with no heartbeat of either kind."""
    length = min(round(_PROBE_S * channel.fs_hz), channel.n_samples)
    starts = np.unique(np.linspace(0, channel.n_samples - length, _N_PROBES).astype(int))
    votes = Counter(
        _shape_of(channel.read(start, start + length), channel.fs_hz) for start in starts.tolist()
    )
    rivals: dict[Shape, Shape] = {"ecg": "ppg", "ppg": "ecg"}
    for kind, rival in rivals.items():
        if votes[kind] > 2 * votes[rival] and 2 * votes[kind] >= votes["unclear"]:
            return kind
    return "blank" if 2 * votes["blank"] > votes.total() else "unclear"


def _shape_of(samples: Floats, fs_hz: float) -> Shape:
    present = ~np.isnan(samples)
    if present.sum() < max(1.5 * fs_hz, 16, len(samples) / 2) or np.ptp(samples[present]) == 0:
        return "blank"
    index = np.arange(len(samples))
    values = np.interp(index, index[present], samples[present])
    spectrum = np.fft.rfft(values - np.linspace(values[0], values[-1], len(values)))
    frequencies_hz = np.fft.rfftfreq(len(values), 1 / fs_hz)

    def band(low_hz: float, high_hz: float) -> Floats:
        return np.fft.irfft(spectrum * ((frequencies_hz >= low_hz) & (frequencies_hz < high_hz)), len(values))

    pulse, fast = band(0.6, 6.0), band(8.0, 35.0)
    if pulse.var() + fast.var() < 1e-10 * values.var():
        return "blank"
    fast_share = fast.var() / (pulse.var() + fast.var())
    # A QRS complex packs the fast energy into brief bursts; noise spreads it evenly.
    burstiness = np.mean(fast**4) / (np.mean(fast**2) ** 2 + 1e-300)
    if fast_share > 0.05 and burstiness > 4.5:
        return "ecg" if fs_hz >= 99 else "unclear"
    if fast_share < 0.02 and pulse.var() > 0.1 * values.var():
        return "ppg"
    return "blank" if fast_share > 0.4 else "unclear"
