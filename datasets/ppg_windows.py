"""The labelled windows for the SVM: real finger PPG, and PPG simulated on real beat series."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.classification.svm_training import Windows
from analysis.simulation.ppg import simulate_ppg
from datasets.beat_series import LabelledSeries, load_series
from datasets.finger_ppg import finger_headers, load_finger
from datasets.splits import fold_of, patient_of

_STRETCH_S = 120.0
_TRIES = 300
_STRETCHES_EACH = 1
_LEAST_ECTOPIC_SHARE = 0.06


def labelled_windows() -> tuple[Windows, np.ndarray]:
    """The windows, and the fold of each."""
    rng = np.random.default_rng(0)
    parts = [(windows, fold_of(header)) for header in finger_headers() for windows in _real(header)]
    for number, series in enumerate(load_series("ltafdb", "svdb", "nsrdb")):
        parts += [(windows, series.fold) for windows in _simulated(series, f"simulated {number}", rng)]
    folds = np.concatenate([np.full(len(windows.labels), fold) for windows, fold in parts])
    return Windows.joined([windows for windows, _ in parts]), folds


def _real(header: Path) -> Iterator[Windows]:
    """Extra beats come and go, so each half minute of a stretch must have the stretch's own label."""
    subject = f"{header.parent.name} {patient_of(header)}"
    for stretch in load_finger(header).windows(_STRETCH_S):
        if stretch.rhythm:
            windows = Windows.of(stretch.recording(), stretch.rhythm, subject)
            is_uniform = all(part.rhythm == stretch.rhythm for part in stretch.windows(_STRETCH_S / 4))
            yield windows if is_uniform else windows[windows.length_s == _STRETCH_S]


def _label_without_af(ectopic_share: float) -> str:
    """Empty where there are too many premature beats for sinus rhythm and too few for ``other``."""
    if ectopic_share >= _LEAST_ECTOPIC_SHARE:
        return "other"
    return "sinus" if ectopic_share < 0.01 else ""


def _simulated(series: LabelledSeries, subject: str, rng: np.random.Generator) -> Iterator[Windows]:
    """All three classes come from the same simulator, with settings drawn without regard to class."""
    wanted = dict.fromkeys(("sinus", "af", "other"), _STRETCHES_EACH)
    for start_s in rng.uniform(series.beats_s[0], series.beats_s[-1] - _STRETCH_S, _TRIES):
        beats = slice(*np.searchsorted(series.beats_s, [start_s, start_s + _STRETCH_S]))
        beats_s = series.beats_s[beats] - start_s
        classes = series.classes[beats]
        is_af = series.is_af[beats]
        if len(beats_s) < 60 or not series.is_known[beats].all():
            continue
        if np.diff(beats_s).max() > 3 or is_af.any() != is_af.all():
            continue
        label = "af" if is_af.all() else _label_without_af(float(np.mean(classes != "N")))
        if wanted.get(label):
            wanted[label] -= 1
            is_wrist = rng.random() < 0.5
            noise = float(np.exp(rng.uniform(-3.8, -2.6) if is_wrist else rng.uniform(-5.5, -3.3)))
            recording = simulate_ppg(
                beats_s,
                classes,
                seed=int(rng.integers(2**31)),
                noise=noise,
                twitches_per_min=is_wrist * rng.uniform(2, 20),
            )
            yield Windows.of(recording, label, subject, is_simulated=True)
