"""The findings beside AF, from raw files, on patients that no model and no rule saw.

``python -m benchmarks.findings [PART ...]``
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from analysis.findings.wording import grouped
from analysis.spans import contains, covered_s, merged
from benchmarks._measures import Measure, Rows, pooled, row_of, run, share_pct, total
from benchmarks._table import print_table
from datasets.diagnoses import ALARM_S, alarm_of, cinc_labels, diagnoses
from datasets.finding_labels import VENTRICULAR_RHYTHMS, supported_spans_s
from datasets.noise_stress import NOISES, sinus_headers, with_noise
from datasets.reference import fusion_beats_s, headers, load_reference, ventricular_runs_s
from datasets.scoring import GRID_S, Counts, score_beats, score_class
from datasets.splits import blind_headers, is_blind, set_aside_headers

# The cause of an alarm lies in the seconds before it.
_ALARM_WINDOW_S = (ALARM_S - 16, ALARM_S)
_ALARM_CODES = {"vt": ("vt", "vf"), "vf": ("vt", "vf"), "asystole": ("pause",)}
_STRIP_S = 10.0
_NAMED_RECORDS = ("205", "207", "231", "234")


@cache
def result_of(header: Path) -> analysis.Result:
    return run(analysis.read(header), header)


def spans_of(result: analysis.Result, *codes: str) -> Floats:
    return merged([(finding.start_s, finding.end_s) for finding in result.findings if finding.code in codes])


def _is_urgent(result: analysis.Result) -> bool:
    return result.urgency in ("urgent", "critical")


def malignant() -> Iterator[Measure]:
    times: Rows = {}
    flagged: Rows = {}
    for header in blind_headers("vfdb") + blind_headers("cudb"):
        result = result_of(header)
        reference = load_reference(header)
        grid_s = np.arange(GRID_S / 2, result.source.duration_s, GRID_S)
        called = contains(spans_of(result, "vt", "vf"), grid_s)
        truth = contains(reference.spans_s(*VENTRICULAR_RHYTHMS), grid_s)
        is_labelled = ~contains(reference.spans_s("NOISE"), grid_s)
        times[header] = row_of(Counts.of(called[is_labelled], truth[is_labelled]), Counts.of(called, truth))
        if truth.any():
            flagged[header] = [result.verdict == "sinus" or not _is_urgent(result)]
    yield Measure(
        "vfdb and cudb, records with VT or VF", "Sinus, or below urgent", total(), flagged, digits=0
    )
    yield Measure("vfdb and cudb", "VT and VF time: Se, %", pooled("sensitivity_pct"), times)
    yield Measure("vfdb and cudb", "VT and VF time: +P, %", pooled("predictivity_pct"), times)
    yield Measure(
        "vfdb and cudb", "The same, with time labelled noise as false", pooled("predictivity_pct", 1), times
    )


def strips() -> Iterator[Measure]:
    """Ten seconds of one lead, at most six from each record."""
    for name, labels in (("VT or VF", VENTRICULAR_RHYTHMS), ("asystole", ("ASYS",))):
        rows: Rows = {}
        for header in blind_headers("vfdb") + blind_headers("cudb"):
            spans_s = load_reference(header).spans_s(*labels)
            starts_s = [
                at_s for start_s, end_s in spans_s for at_s in np.arange(start_s, end_s - _STRIP_S, _STRIP_S)
            ]
            lead = analysis.read(header).channels[0]
            results = []
            for start_s in starts_s[:: len(starts_s) // 6 + 1]:
                samples = lead.read(round(start_s * lead.fs_hz), round((start_s + _STRIP_S) * lead.fs_hz))
                strip = analysis.Channel.from_array(samples, lead.fs_hz, unit=lead.unit)
                results.append(run(analysis.Recording((strip,)), header))
            if results:
                is_warned = [
                    _is_urgent(each) or len(spans_of(each, "unclear_rhythm", "unclear_silence")) > 0
                    for each in results
                ]
                rows[header] = [len(results), sum(map(_is_urgent, results)), sum(is_warned)]
        data = f"{sum(row[0] for row in rows.values())} single-lead strips of {name}, cut from vfdb and cudb"
        yield Measure(data, "Urgent, %", lambda values: 100 * values[:, 1].sum() / values[:, 0].sum(), rows)
        yield Measure(
            data, "Urgent or unclear, %", lambda values: 100 * values[:, 2].sum() / values[:, 0].sum(), rows
        )


def alarms() -> Iterator[Measure]:
    called_sinus: Rows = {}
    found: dict[bool, Rows] = {True: {}, False: {}}
    for header in blind_headers("cinc2015"):
        alarm = alarm_of(header)
        if alarm.is_true:
            called_sinus[header] = [result_of(header).verdict == "sinus"]
        if alarm.kind in _ALARM_CODES:
            recording = analysis.read(header)
            results = (result_of(header), run(replace(recording, companions=()), header))
            spans_s = (spans_of(result, *_ALARM_CODES[alarm.kind]) for result in results)
            found[alarm.is_true][header] = [
                (covered_s(each, *_ALARM_WINDOW_S) > 0) == alarm.is_true for each in spans_s
            ]
    yield Measure("cinc2015, true alarms", "Called sinus", total(), called_sinus, digits=0)
    yield Measure("cinc2015, true VT, VF and asystole", "Found, %", share_pct(), found[True])
    yield Measure("cinc2015, false VT, VF and asystole", "Not found, %", share_pct(), found[False])
    yield Measure(
        "cinc2015, false VT, VF and asystole", "Not found without the PPG, %", share_pct(1), found[False]
    )


def _beat_rows(records: list[Path]) -> Rows:
    rows: Rows = {}
    for header in records:
        result = result_of(header)
        reference = load_reference(header)
        true_s = ventricular_runs_s(reference.beats_s, reference.classes)
        called_s = spans_of(result, "vt")
        n_found = int((covered_s(spans_of(result, "vt", "vf"), *true_s.T) > 0).sum())
        n_right = int(
            (covered_s(merged(np.vstack([true_s, reference.spans_s("VFL")])), *called_s.T) > 0).sum()
        )
        rows[header] = row_of(
            score_beats(result.beats.time_s, reference.beats_s),
            *(score_class(result, reference, letter) for letter in "VSP"),
            Counts(n_found, 0, len(true_s) - n_found),
            Counts(n_right, len(called_s) - n_right),
            score_class(result, reference, "V", fusion_beats_s(header)),
        )
    return rows


def mitdb() -> Iterator[Measure]:
    rows = _beat_rows(blind_headers("mitdb"))
    yield Measure("mitdb", "Beats at 150 ms: F1, %", pooled("f1_pct"), rows, digits=2)
    for place, name in enumerate(("Ventricular", "Supraventricular", "Paced"), 1):
        yield Measure("mitdb", f"{name} beats: F1, %", pooled("f1_pct", place), rows)
    yield Measure("mitdb", "Ventricular beats, fusion beats left out: F1, %", pooled("f1_pct", 6), rows)
    yield Measure("mitdb", "Runs of VT: Se, %", pooled("sensitivity_pct", 4), rows)
    yield Measure("mitdb", "Runs of VT: +P, %", pooled("predictivity_pct", 5), rows)


def incart() -> Iterator[Measure]:
    rows = _beat_rows(blind_headers("incart"))
    yield Measure("incart", "Ventricular beats: F1, %", pooled("f1_pct", 1), rows)
    yield Measure("incart", "Runs of VT: Se, %", pooled("sensitivity_pct", 4), rows)
    yield Measure("incart", "Runs of VT: +P, %", pooled("predictivity_pct", 5), rows)


def _n_critical(results: list[analysis.Result]) -> int:
    return sum(finding.urgency == "critical" for result in results for finding in result.findings)


def svdb() -> Iterator[Measure]:
    yield Measure("svdb", "Ventricular beats: F1, %", pooled("f1_pct", 1), _beat_rows(blind_headers("svdb")))
    rows: Rows = {header: [_n_critical([result_of(header)])] for header in blind_headers("svdb")}
    yield Measure("svdb", "Critical findings", total(), rows, digits=0)


def noise() -> Iterator[Measure]:
    for snr_db in (6, 0):
        rows: Rows = {}
        for header in sinus_headers():
            results = [run(with_noise(header, kind, snr_db), header) for kind in NOISES]
            n_urgent = sum(finding.is_urgent for result in results for finding in result.findings)
            rows[header] = [_n_critical(results), n_urgent]
        data = f"svdb sinus records, three noises at {snr_db} dB"
        yield Measure(data, "Critical findings", total(), rows, digits=0)
        yield Measure(data, "Urgent findings", total(1), rows, digits=0)


def cinc2017() -> Iterator[Measure]:
    records = [header for header in set_aside_headers("cinc2017") if cinc_labels()[header.stem] in "N~"]
    rows: Rows = {header: [_is_urgent(result_of(header))] for header in records}
    yield Measure("cinc2017, normal and noisy strips, set aside", "Urgent, %", share_pct(), rows, digits=2)


def resting() -> Iterator[Measure]:
    paced: Rows = {}
    others: Rows = {}
    for header in headers("resting") + headers("ludb"):
        is_paced = "paced" in diagnoses(header)
        if is_paced or is_blind(header):
            result = result_of(header)
            (paced if is_paced else others)[header] = [len(spans_of(result, "paced")) > 0, _is_urgent(result)]
    # Too few are paced to keep any from view: the rule for spikes was made with nearly all of them in view.
    yield Measure("resting and ludb, paced, not blind", "Called paced, %", share_pct(), paced)
    yield Measure("resting and ludb, not paced", "Called paced, %", share_pct(), others, digits=2)
    yield Measure("resting and ludb, not paced", "Urgent, %", share_pct(1), others, digits=2)


def print_false_findings(databases: list[str]) -> None:
    columns = []
    for database in databases:
        n_called: Counter[str] = Counter()
        n_false: Counter[str] = Counter()
        for header in blind_headers(database):
            supported = supported_spans_s(header)
            for finding in result_of(header).findings:
                if finding.code in supported:
                    n_called[finding.code] += 1
                    n_false[finding.code] += not covered_s(
                        supported[finding.code], finding.start_s, finding.end_s
                    )
        days = sum(result_of(header).source.duration_s for header in blind_headers(database)) / 86_400
        columns.append(
            [f"{n_false[code] / days:.1f} ({n_false[code]} of {n_called[code]})" for code in supported]
        )
    rows = ([f"`{code}`", *cells] for code, *cells in zip(supported, *columns, strict=True))
    print_table("False findings per 24 h (false of all)", ["Code", *databases], rows)


def print_named_records() -> None:
    rows = []
    for header in blind_headers("mitdb"):
        if header.stem in _NAMED_RECORDS:
            result = result_of(header)
            clauses = [group.clause for group in grouped(result.findings) if group.urgency != "routine"]
            rows.append([header.stem, result.verdict, str(result.urgency), "; ".join(clauses)])
    print_table("Four records of mitdb", ["Record", "Verdict", "Urgency", "Findings"], rows)


_PARTS = {
    part.__name__: part for part in (malignant, strips, alarms, mitdb, incart, svdb, noise, cinc2017, resting)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"from: {', '.join(_PARTS)}")
    parts = parser.parse_args().parts or list(_PARTS)
    measures = [measure for name in parts for measure in _PARTS[name]() if measure.rows]
    rows = ([measure.heading, measure.name, measure.with_interval()] for measure in measures)
    print_table("Findings, with 95% intervals over patients", ["Data (records)", "Measure", "Result"], rows)
    if databases := [name for name in ("mitdb", "svdb", "incart") if name in parts]:
        print_false_findings(databases)
    if "mitdb" in parts:
        print_named_records()


if __name__ == "__main__":
    main()
