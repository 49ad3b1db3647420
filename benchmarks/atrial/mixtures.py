"""Real ECG without AF, with its P waves taken out and simulated f-waves put in.

The beats, their groups and their classes are found before the mixing. Where a P wave is expected,
from 300 to 70 ms before each beat that is not wide, the signal is replaced by a straight line, though
never within the T wave of the beat before. The same f-waves are added to every lead, with another
phase in each, so the truth is known whichever lead a method takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Bools, Floats
from analysis.atrial.deviations import without_drift
from analysis.atrial.extraction import extract_atrial
from analysis.atrial.labels import BeatLabels
from analysis.atrial.settings import AtrialSettings, Method
from analysis.atrial.templates import FS_HZ
from analysis.filtering.leads import Filtered
from analysis.signal import Signal
from analysis.simulation.fwaves import sawtooth, wander
from analysis.spans import contains
from benchmarks._table import print_table
from benchmarks.atrial._signals import filtered_with_labels
from datasets.diagnoses import atrial_rhythm
from datasets.reference import headers
from datasets.splits import is_blind

_F_WAVE_MV = 0.05
_SCORED_S = 600
_MOST_RESTING = 150
_ECTOPIC_SHARE = 0.02
_QRS_S = (-0.07, 0.07)
_T_WAVE_S = (0.07, 0.4)
_ONE_LEAD_METHODS: tuple[Method, ...] = ("auto", "average_beat", "svd", "spatiotemporal")


@dataclass(frozen=True, eq=False)
class Mixture:
    filtered: Filtered
    beats_s: Floats
    labels: BeatLabels
    truth_mv: Floats

    @property
    def has_ectopy(self) -> bool:
        return bool(self.labels.is_wide.mean() >= _ECTOPIC_SHARE)


@dataclass(frozen=True)
class Score:
    correlation: float
    qrs_uv: float
    t_wave_uv: float
    kept: float
    """The share of the f-waves' amplitude that is still there under the QRS and T waves."""
    shown: float
    largest_shown_uv: float
    """The 99.9th percentile of the error outside the gaps."""


def mixture(header: Path, seed: int = 0) -> Mixture:
    filtered, beats_s, labels = filtered_with_labels(analysis.read(header))
    leads = filtered.signal.read(0, min(filtered.signal.n_samples, _SCORED_S * FS_HZ))
    inside = beats_s < leads.shape[1] / FS_HZ
    beats_s = beats_s[inside]
    labels = BeatLabels(labels.families[inside], labels.is_wide[inside], labels.excluded_s)
    _bridge_p_waves(leads, beats_s, labels.is_wide)
    rng = np.random.default_rng(seed)
    frequency_hz = rng.uniform(4.5, 8.0) + 0.4 * wander(leads.shape[1], FS_HZ, 1.0, rng)
    size_mv = _F_WAVE_MV * (1 + 0.25 * wander(leads.shape[1], FS_HZ, 2.0, rng))
    lags_rad = rng.uniform(0, 1, len(leads))
    truth_mv = size_mv * np.array([sawtooth(frequency_hz, FS_HZ, lag_rad=lag) for lag in lags_rad])
    mixed = Signal(FS_HZ, filtered.signal.names, filtered.signal.units)
    mixed.append(leads + truth_mv)
    return Mixture(replace(filtered, signal=mixed), beats_s, labels, truth_mv)


def _bridge_p_waves(leads: Floats, beats_s: Floats, is_wide: Bools) -> None:
    starts_s = np.maximum(beats_s - 0.3, np.append(0, beats_s[:-1] + 0.38 * np.sqrt(np.diff(beats_s))))
    for start_s, beat_s in zip(starts_s[~is_wide], beats_s[~is_wide], strict=True):
        start = round(start_s * FS_HZ)
        stop = round((beat_s + _QRS_S[0]) * FS_HZ)
        if stop > start:
            leads[:, start:stop] = np.linspace(leads[:, start], leads[:, stop], stop - start, False, axis=1)


def score(mixed: Mixture, method: Method) -> Score:
    """Over all time but VF, VT and noise. In its gaps, the default's error is the whole f-wave."""
    atrial = extract_atrial(mixed.filtered, mixed.beats_s, AtrialSettings(method), labels=mixed.labels)
    samples = np.arange(atrial.signal.n_samples)
    times_s = samples / FS_HZ
    truth = mixed.truth_mv[atrial.leads[np.searchsorted(atrial.edges_s, times_s, "right") - 1], samples]
    # The default takes out the baseline, which is no merit of its cancellation. So it is done for all.
    error = without_drift(atrial.signal.read()[0] - truth)
    found = truth + error
    is_read = ~contains(mixed.labels.excluded_s, times_s)
    in_qrs = is_read & _near(mixed.beats_s, times_s, _QRS_S)
    in_t_wave = is_read & ~in_qrs & _near(mixed.beats_s, times_s, _T_WAVE_S)
    is_shown = is_read & ~contains(atrial.gaps_s, times_s)
    under = in_qrs | in_t_wave
    return Score(
        float(np.corrcoef(found[is_read], truth[is_read])[0, 1]),
        1000 * float(np.sqrt(np.mean(error[in_qrs] ** 2))),
        1000 * float(np.sqrt(np.mean(error[in_t_wave] ** 2))),
        float(found[under] @ truth[under] / (truth[under] @ truth[under])),
        float(is_shown.sum() / is_read.sum()),
        1000 * float(np.percentile(np.abs(error[is_shown]), 99.9)) if is_shown.any() else np.nan,
    )


def _near(beats_s: Floats, times_s: Floats, reach_s: tuple[float, float]) -> Bools:
    return np.searchsorted(beats_s, times_s - reach_s[0]) > np.searchsorted(beats_s, times_s - reach_s[1])


def mixtures(databases: tuple[str, ...], *, blind: bool = True) -> Iterator[Mixture]:
    """With ``blind=False``, the records on which the default's thresholds were chosen."""
    for database in databases:
        chosen = [header for header in headers(database) if is_blind(header) == blind]
        if database == "resting":
            chosen = [header for header in chosen if atrial_rhythm(header) == "other"]
            chosen = chosen[:: max(len(chosen) // _MOST_RESTING, 1)]
        for seed, header in enumerate(chosen):
            mixed = mixture(header, seed)
            if len(mixed.beats_s) >= 5:
                yield mixed


def main() -> None:
    cases: list[tuple[str, tuple[str, ...], tuple[Method, ...]]] = [
        ("Ten minutes of Holter ECG (svdb, incart)", ("svdb", "incart"), _ONE_LEAD_METHODS),
        (
            "Resting ECG of eight leads",
            ("resting",),
            ("auto", "grouped", "hybrid", *_ONE_LEAD_METHODS[1:], "pca", "fastica", "cfastica", "csad"),
        ),
    ]
    for title, databases, methods in cases:
        scores: dict[tuple[bool, str], list[Score]] = {}
        for mixed in mixtures(databases):
            for method in methods:
                scores.setdefault((mixed.has_ectopy, method), []).append(score(mixed, method))
        rows = []
        for (has_ectopy, name), found in sorted(scores.items(), key=lambda item: item[0][0]):
            means = Score(*np.nanmean([list(vars(each).values()) for each in found], axis=0))
            rows.append(
                [
                    f"{'With' if has_ectopy else 'Without'} ({len(found)})",
                    f"`{name}`",
                    f"{means.correlation:.2f}",
                    f"{means.qrs_uv:.0f}",
                    f"{means.t_wave_uv:.0f}",
                    f"{means.kept:.0%}",
                    f"{means.shown:.0%}",
                    f"{means.largest_shown_uv:.0f}",
                ]
            )
        header = ["Ventricular ectopy (records)", "Method", "Correlation", "QRS, µV", "T, µV"]
        header += ["f-waves kept", "Time drawn", "Largest drawn, µV"]
        print_table(f"{title} with simulated f-waves, means over blind records", header, rows)
