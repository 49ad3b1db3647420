"""Clean records with the recorded noises of nstdb added."""

from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

import analysis
from datasets.location import folder_of
from datasets.reference import load_reference
from datasets.splits import NOISE_SPLIT_S, blind_headers

NOISES = ("em", "ma", "bw")
_MOST_ECTOPY_IF_SINUS = 0.03


def sinus_headers() -> list[Path]:
    """The svdb records with few premature beats, among those that no threshold was chosen on."""
    return [
        each
        for each in blind_headers("svdb")
        if np.mean(load_reference(each).classes != "N") < _MOST_ECTOPY_IF_SINUS
    ]


def with_noise(header: Path, kind: str, snr_db: float) -> analysis.Recording:
    """Noise that no model was trained on, in both leads throughout.

    As in the noise stress test, the signal's power is an eighth of its QRS size squared, and the
    noise's is measured second by second, without its drift.
    """
    sources = analysis.read(
        folder_of("nstdb") / f"{kind}.hea", kind="ecg", channels=["noise1", "noise2"]
    ).channels
    beats_s = load_reference(header).beats_s[5:305]
    channels = []
    for lead, source in zip(analysis.read(header).channels, sources, strict=True):
        samples = lead.read()
        fs_hz = round(lead.fs_hz)
        unseen = source.read(round(NOISE_SPLIT_S * source.fs_hz))
        noise = np.resize(resample_poly(unseen, fs_hz, round(source.fs_hz)), len(samples))
        qrs = samples[(fs_hz * (beats_s[:, None] + np.linspace(-0.05, 0.05, 15))).astype(int)]
        size = np.median(np.ptp(qrs, axis=1))
        level = noise[: 300 * fs_hz].reshape(-1, fs_hz).std(axis=1).mean()
        noisy = samples + noise * size / 8**0.5 / level / 10 ** (snr_db / 20)
        channels.append(analysis.Channel.from_array(noisy, fs_hz, unit=lead.unit))
    return analysis.Recording(tuple(channels))
