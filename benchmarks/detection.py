"""The default detector beside the published ones, on every labelled database.

``python -m benchmarks.detection [PART ...]``. Everything goes through ``analysis.analyze``.
Records that the shipped models were trained on are analysed by the models of their fold.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

import analysis
from analysis._types import Floats
from analysis.classification.network import using_models
from analysis.spans import contains, covered_s, true_runs
from benchmarks._table import print_table
from datasets.reference import DATA, Reference, chapman_rhythm, cinc_labels, headers, load_reference
from datasets.scoring import Counts, episode_spans_s, matched, nearest, score_beats, score_duration
from datasets.splits import NOISE_SPLIT_S, SVDB_WITH_AF, fold_of, model_folder, set_aside_strips

DETECTORS = ("fused", "intervals", "dash", "anf")
_N_RESAMPLES = 1000
_MOST_ECTOPY_IF_SINUS = 0.02
# mitdb's 201 and 202 are one person.
_SAME_PATIENT = {"202": "201"}


@dataclass(frozen=True)
class Measure:
    """A figure computed from the sum of its patients' rows, so that it can be resampled by patient."""

    data: str
    name: str
    target: str
    compute: Callable[[Floats], float]
    rows: dict[str, dict[str, Sequence[float]]]
    """By detector, then by record."""

    def cell(self, detector: str, *, with_interval: bool) -> str:
        if detector not in self.rows:
            return ""
        values = np.array(list(self.rows[detector].values()), float)
        text = f"{self.compute(values):.2f}"
        if with_interval:
            patients = np.array([_SAME_PATIENT.get(name, name) for name in self.rows[detector]])
            groups = [np.flatnonzero(patients == name) for name in np.unique(patients)]
            draws = np.random.default_rng(0).integers(len(groups), size=(_N_RESAMPLES, len(groups)))
            resampled = [
                self.compute(values[np.concatenate([groups[index] for index in draw])]) for draw in draws
            ]
            text += " ({:.2f} to {:.2f})".format(*np.nanpercentile(resampled, [2.5, 97.5]))
        return text


def _pooled(name: str, first: int = 0) -> Callable[[Floats], float]:
    return lambda rows: getattr(Counts(*rows[:, first : first + 4].sum(axis=0)), name)


def _false_af_pct(rows: Floats) -> float:
    return max(100 - _pooled("specificity_pct")(rows), 0.0)  # Rounding can pass zero.


def _row(counts: Counts) -> list[float]:
    return list(vars(counts).values())


def run(recording: analysis.Recording, detector: str, held_out: Path | None = None) -> analysis.Result:
    with using_models(model_folder(fold_of(held_out) if held_out else None)):
        return analysis.analyze(recording, analysis.Settings.from_options({"episodes.detector": detector}))


def _from_beats(reference: Reference) -> analysis.Recording:
    return analysis.Recording(intervals=analysis.Intervals.from_beats(reference.beats_s))


def by_duration(result: analysis.Result, reference: Reference, offset_s: float = 0.0) -> Counts:
    return score_duration(result, reference.spans_s("AFIB"), reference.spans_s("AFL"), offset_s)


def _by_episode(result: analysis.Result, reference: Reference) -> list[float]:
    """Episodes of 30 s or more: two sets of counts, for sensitivity and for predictivity."""
    offset_s, true_s = reference.beats_s[0], reference.spans_s("AFIB")
    grid_s = np.arange(0, reference.beats_s[-1], 1.0)
    long_s = true_runs(contains(true_s, grid_s)).astype(float)
    long_s = long_s[np.diff(long_s)[:, 0] >= 30]
    n_found = int((covered_s(episode_spans_s(result) + offset_s, *long_s.T) > 0).sum())
    called_s = episode_spans_s(result, with_brief=False) + offset_s
    is_true, in_flutter = (
        covered_s(spans_s, *called_s.T) > 0 for spans_s in (true_s, reference.spans_s("AFL"))
    )
    return [n_found, 0, len(long_s) - n_found, 0, is_true.sum(), (~is_true & ~in_flutter).sum(), 0, 0]


def afdb() -> Iterator[Measure]:
    rows: dict[str, dict[str, Sequence[float]]] = {"fused": {}, "dash": {}}
    for header in headers("afdb"):
        reference = load_reference(header, "qrs")
        for detector in rows:
            result = run(_from_beats(reference), detector)
            rows[detector][header.stem] = _row(
                by_duration(result, reference, reference.beats_s[0])
            ) + _by_episode(result, reference)
    data = f"afdb, from .qrs ({len(rows['fused'])})"
    yield Measure(data, "Se, %", "98", _pooled("sensitivity_pct"), rows)
    yield Measure(data, "Sp, %", "99", _pooled("specificity_pct"), rows)
    yield Measure(data, "Episode Se, %", "90", _pooled("sensitivity_pct", 4), rows)
    yield Measure(data, "Episode +P, %", "85", _pooled("predictivity_pct", 8), rows)


def _interval_database(database: str) -> dict[str, dict[str, Sequence[float]]]:
    rows: dict[str, dict[str, Sequence[float]]] = {"fused": {}, "dash": {}}
    for header in headers(database):
        reference = load_reference(header)
        for detector in rows:
            rows[detector][header.stem] = _row(
                by_duration(run(_from_beats(reference), detector, header), reference, reference.beats_s[0])
            )
    return rows


def ltafdb() -> Iterator[Measure]:
    rows = _interval_database("ltafdb")

    def errors_pct(values: Floats) -> Floats:
        return 100 * np.abs(values[:, 1] - values[:, 2]) / values.sum(axis=1)

    data = f"ltafdb, cross-validated ({len(rows['fused'])})"
    yield Measure(data, "Burden error, mean", "3", lambda values: float(errors_pct(values).mean()), rows)
    yield Measure(
        data, "Burden error, median", "0.5", lambda values: float(np.median(errors_pct(values))), rows
    )


def nsrdb() -> Iterator[Measure]:
    rows = _interval_database("nsrdb")
    yield Measure(
        f"nsrdb, cross-validated ({len(rows['fused'])})", "False AF, % of time", "0.1", _false_af_pct, rows
    )


def _class_counts(result: analysis.Result, reference: Reference) -> list[float]:
    assert result.beats.classes is not None
    is_paired = matched(result.beats.time_s, reference.beats_s)
    truth = np.where(is_paired, reference.classes[nearest(result.beats.time_s, reference.beats_s)], "")
    row: list[float] = []
    for letter in "VSP":
        called = result.beats.classes == letter.encode()
        n_right = (called & (truth == letter)).sum()
        row += [n_right, called.sum() - n_right, (reference.classes == letter).sum() - n_right, 0]
    return row


def mitdb() -> Iterator[Measure]:
    rows: dict[str, dict[str, Sequence[float]]] = {detector: {} for detector in DETECTORS}
    beats: dict[str, Sequence[float]] = {}
    for header in headers("mitdb"):
        reference, recording = load_reference(header), analysis.read(header)
        for detector in rows:
            result = run(recording, detector)
            rows[detector][header.stem] = _row(by_duration(result, reference))
            if detector == "fused":
                beats[header.stem] = _row(
                    score_beats(result.beats.time_s, reference.beats_s)
                ) + _class_counts(result, reference)
    data = f"mitdb beats ({len(beats)})"
    yield Measure(data, "F1 at 150 ms, %", "99.7", _pooled("f1_pct"), {"fused": beats})
    for index, name in enumerate(("Ventricular", "Supraventricular", "Paced"), 1):
        yield Measure(data, f"{name} F1, %", "", _pooled("f1_pct", 4 * index), {"fused": beats})
    data = f"mitdb, from the waveform ({len(beats)})"
    yield Measure(data, "Se, %", "95", _pooled("sensitivity_pct"), rows)
    yield Measure(data, "+P, %", "85", _pooled("predictivity_pct"), rows)


def svdb() -> Iterator[Measure]:
    rows: dict[str, dict[str, Sequence[float]]] = {
        detector: {
            h.stem: _row(by_duration(run(analysis.read(h), detector, h), load_reference(h)))
            for h in headers("svdb")
        }
        for detector in DETECTORS
    }
    yield Measure(
        f"svdb, cross-validated ({len(rows['fused'])})", "False AF, % of time", "2", _false_af_pct, rows
    )
    rest = {
        detector: {name: row for name, row in records.items() if name not in SVDB_WITH_AF}
        for detector, records in rows.items()
    }
    data = f"svdb without {' and '.join(SVDB_WITH_AF)} ({len(rest['fused'])})"
    yield Measure(data, "False AF, % of time", "", _false_af_pct, rest)


def with_noise(header: Path, kind: str, snr_db: float) -> analysis.Recording:
    """Noise that no model was trained on, in both leads throughout.

    As in the noise stress test, the signal's power is an eighth of its QRS size squared, and the
    noise's is measured second by second, without its drift.
    """
    sources = analysis.read(
        DATA / "nstdb" / f"{kind}.hea", kind="ecg", channels=["noise1", "noise2"]
    ).channels
    beats_s, channels = load_reference(header).beats_s[5:305], []
    for lead, source in zip(analysis.read(header).channels, sources, strict=True):
        samples, fs_hz = lead.read(), round(lead.fs_hz)
        noise = np.resize(
            resample_poly(source.read(round(NOISE_SPLIT_S * source.fs_hz)), fs_hz, round(source.fs_hz)),
            len(samples),
        )
        size = np.median(
            np.ptp(samples[(fs_hz * (beats_s[:, None] + np.linspace(-0.05, 0.05, 15))).astype(int)], axis=1)
        )
        level = noise[: 300 * fs_hz].reshape(-1, fs_hz).std(axis=1).mean()
        channels.append(
            analysis.Channel.from_array(samples + noise * size / 8**0.5 / level / 10 ** (snr_db / 20), fs_hz)
        )
    return analysis.Recording(tuple(channels))


def noise() -> Iterator[Measure]:
    sinus = [h for h in headers("svdb") if np.mean(load_reference(h).classes != "N") < _MOST_ECTOPY_IF_SINUS]
    for snr_db in (6, 0):
        rows: dict[str, dict[str, Sequence[float]]] = {detector: {} for detector in DETECTORS[:3]}
        for header in sinus:
            recordings = [with_noise(header, kind, snr_db) for kind in ("em", "ma", "bw")]
            for detector in rows:
                results = [run(recording, detector, header) for recording in recordings]
                counts = sum((by_duration(result, load_reference(header)) for result in results), Counts())
                rows[detector][header.stem] = [*_row(counts), sum(result.analysable_s for result in results)]
        data = f"svdb sinus records, three noises at {snr_db} dB ({len(sinus)})"
        yield Measure(data, "False AF, % of time", "2", _false_af_pct, rows)
        yield Measure(
            data,
            "Time read, %",
            "",
            lambda values: 100 * values[:, 4].sum() / values[:, :4].sum(),
            {"fused": rows["fused"]},
        )


def _one_hot(called: str, truth: str, names: str) -> list[float]:
    return [
        count
        for name in names
        for count in _row(Counts.of(np.array(called == name), np.array(truth == name)))
    ]


def cinc2017() -> Iterator[Measure]:
    letters = {"sinus": "N", "af": "A", "flutter": "O", "other": "O", "inconclusive": "~"}
    rows: dict[str, dict[str, Sequence[float]]] = {detector: {} for detector in DETECTORS}
    for header in set_aside_strips():
        recording = analysis.read(header)
        for detector in rows:
            rows[detector][header.stem] = _one_hot(
                letters[run(recording, detector).verdict], cinc_labels()[header.stem], "ANO"
            )
    data = f"cinc2017, a fifth set aside ({len(rows['fused'])})"
    yield Measure(data, "AF F1, %", "82", _pooled("f1_pct"), rows)
    yield Measure(
        data,
        "Mean F1 of N, A, O, %",
        "81",
        lambda values: sum(_pooled("f1_pct", at)(values) for at in (0, 4, 8)) / 3,
        rows,
    )


def chapman() -> Iterator[Measure]:
    rows: dict[str, dict[str, Sequence[float]]] = {detector: {} for detector in DETECTORS}
    for header in headers("chapman"):
        truth, recording = chapman_rhythm(header), analysis.read(header)
        for detector in rows:
            verdict = run(recording, detector, header).verdict
            # Reference flutter is left out of the AF figure, as everywhere else.
            af = _row(Counts.of(np.array(verdict == "af"), np.array(truth == "af"), truth != "flutter"))
            flagged = Counts.of(np.array(verdict in ("af", "flutter")), np.array(truth == "flutter"))
            rows[detector][header.stem] = (
                af
                + _row(flagged)
                + _row(Counts.of(np.array(verdict == "flutter"), np.array(truth == "flutter")))
            )
    data = f"chapman, cross-validated ({len(rows['fused'])})"
    yield Measure(data, "AF F1, %", "96", _pooled("f1_pct"), rows)
    yield Measure(data, "Flutter called flutter or AF, %", "85", _pooled("sensitivity_pct", 4), rows)
    yield Measure(data, "Flutter called flutter, %", "", _pooled("sensitivity_pct", 8), rows)


_PARTS = {part.__name__: part for part in (mitdb, afdb, ltafdb, svdb, nsrdb, cinc2017, chapman, noise)}


def _print_records(measures: list[Measure]) -> None:
    for data in dict.fromkeys(measure.data for measure in measures):
        columns = [
            (measure, detector) for measure in measures if measure.data == data for detector in measure.rows
        ]
        if len(names := list(columns[0][0].rows["fused"])) < 100:
            print_table(
                data,
                ["Record", *(f"{measure.name} `{detector}`" for measure, detector in columns)],
                (
                    [
                        name,
                        *(
                            f"{m.compute(np.array([m.rows[d][name]], float)):.2f}".replace("nan", "")
                            for m, d in columns
                        ),
                    ]
                    for name in names
                ),
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"from: {', '.join(_PARTS)}")
    measures = [measure for name in parser.parse_args().parts or _PARTS for measure in _PARTS[name]()]
    _print_records(measures)
    print_table(
        "Totals, with 95% intervals over patients for the default",
        ["Data (records)", "Measure", "Target", *(f"`{detector}`" for detector in DETECTORS)],
        (
            [m.data, m.name, m.target, *(m.cell(d, with_interval=d == "fused") for d in DETECTORS)]
            for m in measures
        ),
    )


if __name__ == "__main__":
    main()
