"""Tracking error on Sandberg's four simulated trends, in simulated and in real noise."""

import numpy as np

import analysis
from analysis._types import Floats
from analysis.atrial.settings import Method
from analysis.filtering.leads import filter_ecg
from analysis.frequency.frames import FS_HZ
from analysis.frequency.resampling import at_tracking_rate
from analysis.frequency.settings import FrequencySettings, Tracker
from analysis.frequency.trackers import track_frequency
from analysis.simulation.fwaves import TRENDS, sandberg_f_waves, trend_hz
from benchmarks._table import print_table
from benchmarks.atrial._signals import residual
from datasets.location import folder_of

_MINUTE = 60 * FS_HZ
_SINUS_RECORDS = ("100", "101", "103", "112", "115")
_TRACKERS: tuple[Tracker, ...] = ("stft", "profile", "hmm", "viterbi")


def _remainders(method: Method, *, keep_p_waves: bool) -> list[Floats]:
    records = (folder_of("mitdb") / f"{name}.hea" for name in _SINUS_RECORDS)
    whole = (residual(header, method, keep_p_waves=keep_p_waves, channels=("MLII",)) for header in records)
    return [samples[_MINUTE : 2 * _MINUTE] for samples in whole]


def noises() -> dict[str, list[Floats]]:
    """Five one-minute signals of each kind, as in the paper."""
    muscle_lead = analysis.read(folder_of("nstdb") / "ma.hea", kind="ecg", channels=["noise1"]).channels
    muscle = filter_ecg(muscle_lead, analysis.Settings().filtering).signal
    return {
        "white": list(np.random.default_rng(0).normal(size=(5, _MINUTE))),
        "default's remainders": _remainders("auto", keep_p_waves=False),
        "average-beat remainders": _remainders("average_beat", keep_p_waves=False),
        "average-beat remainders and P waves": _remainders("average_beat", keep_p_waves=True),
        "muscle": [at_tracking_rate(muscle, start_s, start_s + 60) for start_s in range(60, 1560, 300)],
    }


def tracking_error(tracker: Tracker, signals: list[Floats], snr_db: float) -> tuple[float, float]:
    """Mean RMS error in Hz, and the percentage of frames with no estimate."""
    errors_hz, absent = [], []
    for name in TRENDS:
        truth_hz = trend_hz(name, FS_HZ)
        waves = sandberg_f_waves(truth_hz, FS_HZ)
        # A frame's truth is the mean over its two seconds.
        frame_truth_hz = np.convolve(truth_hz, np.ones(2 * FS_HZ) / (2 * FS_HZ), "valid")
        for noise in signals:
            deviation = np.ptp(waves) / 10 ** (snr_db / 20)
            track = track_frequency(
                waves + deviation * (noise - noise.mean()) / noise.std(), FrequencySettings(tracker)
            )
            misses_hz = (
                track.frequency_hz - frame_truth_hz[np.round((track.times_s - 0.99) * FS_HZ).astype(int)]
            )
            absent.append(np.isnan(misses_hz).mean())
            if absent[-1] < 1:
                errors_hz.append(np.sqrt(np.nanmean(misses_hz**2)))
    return float(np.mean(errors_hz)), 100 * float(np.mean(absent))


def main() -> None:
    rows = [
        [
            kind,
            snr_db,
            *("{:.3f} ({:.0f}%)".format(*tracking_error(tracker, signals, snr_db)) for tracker in _TRACKERS),
            "STFT 0.2, HMM 0.04" if snr_db == 4 and kind in ("average-beat remainders", "muscle") else "",
        ]
        for kind, signals in noises().items()
        for snr_db in range(0, 11, 2)
    ]
    title = "Frequency tracking: RMS error in Hz (share of frames with no estimate)"
    print_table(title, ["Noise", "SNR, dB", *(f"`{name}`" for name in _TRACKERS), "Paper"], rows)
