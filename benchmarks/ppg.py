"""PPG: pulses against the ECG, AF by subject and by window, false alarms, and the three classes."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import analysis
from analysis._types import Floats
from analysis.classification import svm_training
from analysis.classification.svm import CLASSES, Svm
from analysis.classification.svm_training import Reduction, Windows
from analysis.spans import contains
from benchmarks._table import print_table
from datasets.diagnoses import mimic_rhythm
from datasets.ppg_windows import labelled_windows
from datasets.reference import DATA, headers
from datasets.scoring import Counts, nearest, score_beats, unreadable_spans_s

_RHYTHMS = ("af", "sinus")


def transit_s(pulses_s: Floats, beats_s: Floats) -> float:
    """The delay that brings the pulses closest to the ECG's beats."""
    if not len(pulses_s):
        return 0.0
    delays_s = np.arange(-0.2, 1.0, 0.01)
    misses_s = [
        np.minimum(np.abs(pulses_s - d - beats_s[nearest(pulses_s - d, beats_s)]), 0.1).mean()
        for d in delays_s
    ]
    return float(delays_s[np.argmin(misses_s)])


def _neurokit_pulses_s(recording: analysis.Recording) -> Floats:
    import neurokit2

    channel = recording.channels[0]
    samples, rate = channel.read().astype(float), round(channel.fs_hz)
    samples[np.isnan(samples)] = np.nanmean(samples)
    return neurokit2.ppg_findpeaks(neurokit2.ppg_clean(samples, rate), rate)["PPG_Peaks"] / rate


def pulse_detection() -> None:
    totals: dict[tuple[str, bool, str], Counts] = defaultdict(Counts)
    for header in headers("mimic_perform_af"):
        ecg, recording = analysis.analyze(analysis.read(header)), analysis.read(header, kind="ppg")
        default, thesis = (
            analysis.analyze(recording, analysis.Settings.from_options({"ppg.pulses": name}))
            for name in ("upstroke", "thesis")
        )
        found = {
            "`upstroke`": default.beats.time_s,
            "`thesis`": thesis.beats.time_s,
            "NeuroKit2": _neurokit_pulses_s(recording),
        }
        own_delay_s = transit_s(default.beats.time_s, ecg.beats.time_s)
        for name, pulses_s in found.items():
            delay_s = transit_s(pulses_s, ecg.beats.time_s)
            for only_read in (True, False):
                pair = [pulses_s - delay_s, ecg.beats.time_s]
                pair = [times_s[~contains(unreadable_spans_s(ecg), times_s)] for times_s in pair]
                if only_read:
                    # Every method is scored on the same pulses: those in the time that the product reads.
                    pair = [
                        times_s[~contains(unreadable_spans_s(default), times_s + own_delay_s)]
                        for times_s in pair
                    ]
                totals[name, only_read, mimic_rhythm(header)] += score_beats(*pair)
    print_table(
        "Pulses against the simultaneous ECG, F1 at 150 ms",
        ["Method", "AF, time read", "No AF, time read", "AF, all time", "No AF, all time"],
        (
            [
                name,
                *(
                    f"{totals[name, only_read, rhythm].f1_pct:.1f}%"
                    for only_read in (True, False)
                    for rhythm in _RHYTHMS
                ),
            ]
            for name in found
        ),
    )


def _excerpt(recording: analysis.Recording, start_s: float, length_s: float) -> analysis.Recording:
    channel = recording.channels[0]
    samples = channel.read(round(start_s * channel.fs_hz), round((start_s + length_s) * channel.fs_hz))
    return analysis.Recording((analysis.Channel.from_array(samples, channel.fs_hz, "PPG", "ppg"),))


def af_detection(models: dict[str, Svm], scratch: Path) -> None:
    """Each window is analysed as a recording of its own, by an SVM that never saw its subject."""
    rows = []
    for detector in ("fused", "svm"):
        n_right, outcomes = 0, defaultdict(list)
        for header in headers("mimic_perform_af"):
            # A subject with no readable window is in no model's training.
            models.get(header.stem, next(iter(models.values()))).save(scratch)
            settings = analysis.Settings.from_options({"episodes.detector": detector})
            settings = replace(settings, ppg=replace(settings.ppg, svm_model=scratch))
            recording, is_af = analysis.read(header, kind="ppg"), mimic_rhythm(header) == "af"
            verdict = analysis.analyze(recording, settings).verdict
            n_right += verdict != "inconclusive" and (verdict == "af") == is_af
            for length_s in (30, 120):
                for start_s in range(0, int(recording.duration_s) - length_s + 1, length_s):
                    outcomes[length_s].append(
                        (analysis.analyze(_excerpt(recording, start_s, length_s), settings).verdict, is_af)
                    )
        row = [f"`{detector}`", f"{n_right}/{len(headers('mimic_perform_af'))}"]
        for pairs in outcomes.values():
            read = np.array(
                [(verdict == "af", is_af) for verdict, is_af in pairs if verdict != "inconclusive"]
            )
            counts = Counts.of(*read.T)
            row.append(
                f"{counts.sensitivity_pct:.1f}% / {counts.specificity_pct:.1f}% / "
                f"{100 * len(read) / len(pairs):.0f}%"
            )
        rows.append(row)
    print_table(
        "AF from finger PPG (mimic_perform_af)",
        ["Detector", "Subjects right", "30 s: Se / Sp / read", "2 min: Se / Sp / read"],
        rows,
    )


def false_alarms() -> None:
    rows = []
    for folder in sorted(path for path in (DATA / "e4_healthy").iterdir() if path.is_dir()):
        recording, row = analysis.read(folder), [folder.name]
        for each in (recording, replace(recording, channels=recording.channels_of("ppg"))):
            result = analysis.analyze(each)
            n_brief = sum(episode.brief for episode in result.episodes)
            row += [
                result.verdict,
                f"{len(result.episodes) - n_brief} ({n_brief})",
                f"{100 * result.analysable_s / result.source.duration_s:.0f}%",
            ]
        rows.append(row)
    columns = ["Verdict", "Episodes (brief)", "Read"]
    print_table(
        "Healthy wrists (e4_healthy)",
        ["Subject", *columns, *(f"{name}, no accelerometer" for name in columns)],
        rows,
    )


def three_classes() -> dict[str, Svm]:
    """Leave one real subject out, each time with a share of the simulated ones."""
    windows, models, chosen = labelled_windows(), {}, Counter[str]()
    n_real = len(set(windows.subjects[~windows.is_simulated]))

    def nested(part: Windows) -> Svm:
        reduction = svm_training.choose_reduction(part)
        chosen.update(
            [str(reduction)]
            if reduction.n_components or reduction == Reduction()
            else str(reduction).split(", ")
        )
        (subject,) = set(windows.subjects[~windows.is_simulated]) - set(part.subjects)
        models[subject] = svm_training.fit(part, reduction)
        return models[subject]

    trainers: dict[str, Callable[[Windows], Svm]] = {
        "Nested choice": nested,
        "All sixteen indexes": lambda part: svm_training.fit(part, Reduction()),
        "Five principal components": lambda part: svm_training.fit(part, Reduction(n_components=5)),
    }
    predicted = {
        name: svm_training.cross_validate(windows, n_real, trainer) for name, trainer in trainers.items()
    }
    parts = {
        "Real": ~windows.is_simulated & (windows.length_s == 120),
        "Simulated": windows.is_simulated & (windows.length_s == 120),
    }
    print_table(
        "SVM on 2 min windows, nested choice: true class by predicted class",
        ["Origin", "True class", *CLASSES],
        (
            [
                origin,
                name,
                *np.bincount(predicted["Nested choice"][part & (windows.labels == label)], minlength=3),
            ]
            for origin, part in parts.items()
            for label, name in enumerate(CLASSES)
            if label in windows.labels[part]
        ),
    )
    print_table(
        "SVM accuracy on 2 min windows",
        ["Indexes", *parts],
        (
            [name, *(f"{100 * np.mean(found[part] == windows.labels[part]):.1f}%" for part in parts.values())]
            for name, found in predicted.items()
        ),
    )
    print(
        f"\nMost often chosen in {n_real} folds: "
        + "; ".join(f"{name[:24]} ({count})" for name, count in chosen.most_common(6))
    )
    return models


def main() -> None:
    pulse_detection()
    false_alarms()
    with TemporaryDirectory() as folder:
        af_detection(three_classes(), Path(folder) / "model.npz")


if __name__ == "__main__":
    main()
