"""AF and flutter: the default detector beside the published ones, on every labelled database.

``python -m benchmarks.detection [PART ...]``. Everything goes through ``analysis.analyze``, with models
that were not trained on the patient. Where thresholds were chosen on a database, those folds are left out.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from analysis.spans import contains, covered_s, merged, true_runs
from benchmarks._measures import Measure, Rows, pooled, row_of, run, share_pct
from benchmarks._table import print_table
from datasets.af_labels import af_spans_s, unknown_spans_s
from datasets.diagnoses import atrial_rhythm, cinc_labels, diagnoses
from datasets.noise_stress import NOISES, sinus_headers, with_noise
from datasets.reference import Reference, headers, load_reference
from datasets.scoring import Counts, episode_spans_s, score_duration
from datasets.splits import blind_headers, set_aside_headers

_PUBLISHED = ("intervals", "dash", "anf")
_AFPDB_ONSET_S = (1740.0, 1920.0)
_NOTHING = np.zeros((0, 2))

Score = Callable[[analysis.Result, Path], Sequence[float]]


class _Scored:
    """The rows of one database, for the default detector and for some others."""

    def __init__(self, data: str, records: list[Path], score: Score, others: Sequence[str] = ()) -> None:
        self._data = data
        self._rows: dict[str, Rows] = {detector: {} for detector in ("fused", *others)}
        for record in records:
            recording = _recording(record)
            for detector, rows in self._rows.items():
                rows[record] = score(run(recording, record, detector), record)

    def measure(self, name: str, compute: Callable[[Floats], float], digits: int = 1) -> Measure:
        others = {detector: rows for detector, rows in self._rows.items() if detector != "fused"}
        return Measure(self._data, name, compute, self._rows["fused"], others, digits)

    def among(self, data: str, records: list[Path], name: str, compute: Callable[[Floats], float]) -> Measure:
        rows = {record: self._rows["fused"][record] for record in records}
        return Measure(data, name, compute, rows)


def _reference(record: Path) -> Reference:
    return load_reference(record, "qrs") if record.parent.name == "afdb" else load_reference(record)


def _recording(record: Path) -> analysis.Recording:
    if record.parent.name in ("afdb", "ltafdb", "nsrdb", "vitaldb"):
        return analysis.Recording(intervals=analysis.Intervals.from_beats(_reference(record).beats_s))
    return analysis.read(record)


def _false_af_pct(rows: Floats, place: int = 0) -> float:
    return max(100 - pooled("specificity_pct", place)(rows), 0.0)  # Rounding can pass zero.


def by_duration(result: analysis.Result, reference: Reference, offset_s: float = 0.0) -> Counts:
    return score_duration(result, reference.spans_s("AFIB"), reference.spans_s("AFL"), offset_s)


def _by_episode(result: analysis.Result, reference: Reference) -> tuple[Counts, Counts]:
    """Episodes of 30 s or more: the counts for sensitivity, and those for predictivity."""
    offset_s = reference.beats_s[0]
    true_s = reference.spans_s("AFIB")
    long_s = true_runs(contains(true_s, np.arange(0, reference.beats_s[-1], 1.0))).astype(float)
    long_s = long_s[np.diff(long_s)[:, 0] >= 30]
    n_found = int((covered_s(episode_spans_s(result) + offset_s, *long_s.T) > 0).sum())
    called_s = episode_spans_s(result, with_brief=False) + offset_s
    is_true = covered_s(true_s, *called_s.T) > 0
    in_flutter = covered_s(reference.spans_s("AFL"), *called_s.T) > 0
    return Counts(n_found, 0, len(long_s) - n_found), Counts(is_true.sum(), (~is_true & ~in_flutter).sum())


def mitdb() -> Iterator[Measure]:
    def score(result: analysis.Result, header: Path) -> list[float]:
        return row_of(by_duration(result, load_reference(header)))

    scored = _Scored("mitdb, from the waveform", headers("mitdb"), score, _PUBLISHED)
    yield scored.measure("AF time: Se, %", pooled("sensitivity_pct"))
    yield scored.measure("AF time: +P, %", pooled("predictivity_pct"))


def afdb() -> Iterator[Measure]:
    def score(result: analysis.Result, header: Path) -> list[float]:
        reference = _reference(header)
        return row_of(by_duration(result, reference, reference.beats_s[0]), *_by_episode(result, reference))

    scored = _Scored("afdb, from its beats", headers("afdb"), score, ["dash"])
    yield scored.measure("AF time: Se, %", pooled("sensitivity_pct"), 2)
    yield scored.measure("AF time: Sp, %", pooled("specificity_pct"), 2)
    yield scored.measure("Episodes: Se, %", pooled("sensitivity_pct", 1))
    yield scored.measure("Episodes: +P, %", pooled("predictivity_pct", 2))


def _labelled_time(result: analysis.Result, record: Path) -> list[float]:
    offset_s = _reference(record).beats_s[0]
    return row_of(score_duration(result, af_spans_s(record), unknown_spans_s(record), offset_s))


def _burden_errors(rows: Floats) -> Floats:
    return 100 * np.abs(rows[:, 1] - rows[:, 2]) / rows.sum(axis=1)


def _worst_tenth(rows: Floats) -> float:
    return float(np.sort(_burden_errors(rows))[-max(round(len(rows) / 10), 1) :].mean())


def ltafdb() -> Iterator[Measure]:
    scored = _Scored("ltafdb, from its beats", blind_headers("ltafdb"), _labelled_time, ["dash"])
    yield scored.measure("Burden error, mean", lambda rows: float(_burden_errors(rows).mean()), 2)
    yield scored.measure("Burden error, median", lambda rows: float(np.median(_burden_errors(rows))), 2)
    yield scored.measure("Burden error, mean of the worst tenth", _worst_tenth, 2)


def nsrdb() -> Iterator[Measure]:
    scored = _Scored("nsrdb, from its beats", blind_headers("nsrdb"), _labelled_time, ["dash"])
    yield scored.measure("False AF, % of time", _false_af_pct, 2)


def vitaldb() -> Iterator[Measure]:
    scored = _Scored("vitaldb", blind_headers("vitaldb"), lambda result, _: [result.verdict == "af"])
    by_rhythm: dict[str, list[Path]] = {"with AF or flutter": [], "multifocal": [], "with neither": []}
    for record in blind_headers("vitaldb"):
        if len(af_spans_s(record)):
            by_rhythm["with AF or flutter"].append(record)
        else:
            by_rhythm["multifocal" if len(load_reference(record).spans_s("MAT")) else "with neither"].append(
                record
            )
    for name, records in by_rhythm.items():
        yield scored.among(f"vitaldb, {name}", records, "Called AF, %", share_pct())
    for name in ("with AF or flutter", "with neither"):
        records = sorted(set(by_rhythm[name]) & set(set_aside_headers("vitaldb")))
        yield scored.among(f"vitaldb, {name}, set aside", records, "Called AF, %", share_pct())


def svdb() -> Iterator[Measure]:
    def score(result: analysis.Result, header: Path) -> list[float]:
        return row_of(
            *(
                score_duration(result, _NOTHING, left_out_s)
                for left_out_s in (_NOTHING, unknown_spans_s(header))
            )
        )

    scored = _Scored("svdb", blind_headers("svdb"), score, _PUBLISHED)
    masked = partial(_false_af_pct, place=1)
    yield scored.measure("AF, % of all time", _false_af_pct, 2)
    yield scored.measure("False AF outside suspected AF, %", masked, 2)
    yield scored.measure(
        "Suspected AF, % of time", lambda rows: 100 - 100 * rows[:, 4:].sum() / rows[:, :4].sum()
    )
    yield scored.among(
        "svdb, set aside", set_aside_headers("svdb"), "False AF outside suspected AF, %", masked
    )


def afpdb() -> Iterator[Measure]:
    def score(result: analysis.Result, _: Path) -> list[float]:
        spans_s = merged([(episode.start_s, episode.end_s) for episode in result.episodes])
        return [bool(covered_s(spans_s, *_AFPDB_ONSET_S)), float(covered_s(spans_s, 0, 1680)) / 1680]

    scored = _Scored("afpdb", headers("afpdb"), score)
    yield scored.measure("Onsets found, %", share_pct())
    yield scored.measure("AF in the first 28 min, % of time", share_pct(1), 2)


def noise() -> Iterator[Measure]:
    for snr_db in (6, 0):
        rows: Rows = {}
        for header in sinus_headers():
            results = [run(with_noise(header, kind, snr_db), header) for kind in NOISES]
            counts = sum((score_duration(result, _NOTHING, _NOTHING) for result in results), Counts())
            rows[header] = [
                *row_of(counts),
                sum(each.analysable_s / each.source.duration_s for each in results) / len(results),
            ]
        data = f"svdb sinus records, three noises at {snr_db} dB"
        yield Measure(data, "False AF, % of time", _false_af_pct, rows, digits=2)
        yield Measure(data, "Time read, %", share_pct(4), rows)


def _tally(is_called: bool, is_true: bool) -> Counts:
    return Counts.of(np.array(is_called), np.array(is_true))


def cinc2017() -> Iterator[Measure]:
    letters = {"sinus": "N", "af": "A", "flutter": "O", "other": "O", "inconclusive": "~"}

    def score(result: analysis.Result, header: Path) -> list[float]:
        return row_of(
            *(_tally(letters[result.verdict] == name, cinc_labels()[header.stem] == name) for name in "ANO")
        )

    scored = _Scored("cinc2017, set aside", set_aside_headers("cinc2017"), score, _PUBLISHED)
    yield scored.measure("AF: F1, %", pooled("f1_pct"))
    yield scored.measure(
        "Mean F1 of N, A and O, %", lambda rows: sum(pooled("f1_pct", at)(rows) for at in range(3)) / 3
    )


def resting() -> Iterator[Measure]:
    def score(result: analysis.Result, header: Path) -> list[float]:
        truth = atrial_rhythm(header)
        either = _tally(result.verdict in ("af", "flutter"), truth != "other")
        return [
            *row_of(either, _tally(result.verdict == "flutter", truth == "flutter")),
            *(result.verdict == verdict for verdict in ("flutter", "af", "sinus")),
        ]

    records = blind_headers("resting") + blind_headers("chapman")
    scored = _Scored("resting and chapman", records, score)
    fast = [header for header in records if "sinus_tachycardia" in diagnoses(header)]
    yield scored.measure("AF or flutter: F1, %", pooled("f1_pct"))
    yield scored.measure("Flutter: F1, %", pooled("f1_pct", 1))
    yield scored.among("resting and chapman, sinus tachycardia", fast, "Called flutter, %", share_pct(8))
    yield scored.among(
        "resting, set aside", set_aside_headers("resting"), "AF or flutter: F1, %", pooled("f1_pct")
    )
    flutter = [header for header in records if atrial_rhythm(header) == "flutter"]
    for name, column in (("Called flutter, %", 8), ("Called AF, %", 9), ("Called sinus, %", 10)):
        yield scored.among("resting and chapman, flutter", flutter, name, share_pct(column))


_PARTS = {
    part.__name__: part
    for part in (mitdb, afdb, ltafdb, vitaldb, nsrdb, svdb, afpdb, cinc2017, resting, noise)
}


def _print_records(measures: list[Measure]) -> None:
    for heading in dict.fromkeys(measure.heading for measure in measures if len(measure.rows) < 100):
        columns = [measure for measure in measures if measure.heading == heading]
        rows = (
            [record.stem, *(column.value({record: column.rows[record]}) for column in columns)]
            for record in columns[0].rows
        )
        print_table(heading, ["Record", *(column.name for column in columns)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"from: {', '.join(_PARTS)}")
    measures = [measure for name in parser.parse_args().parts or _PARTS for measure in _PARTS[name]()]
    _print_records(measures)
    rows = (
        [
            measure.heading,
            measure.name,
            measure.with_interval(),
            *(measure.value(measure.others[name]) if name in measure.others else "" for name in _PUBLISHED),
        ]
        for measure in measures
    )
    heads = ["Data (records)", "Measure", "`fused`", *(f"`{name}`" for name in _PUBLISHED)]
    print_table("Totals, with 95% intervals over patients for the default", heads, rows)


if __name__ == "__main__":
    main()
