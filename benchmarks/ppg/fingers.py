"""Finger PPG against the ECG beside it."""

from collections import defaultdict
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from analysis.spans import contains, merged
from benchmarks._measures import Measure, Rows, pooled, row_of, run
from benchmarks._table import print_table
from datasets.diagnoses import mimic_rhythm
from datasets.finger_ppg import LabelledPpg, finger_headers, load_finger, transit_s
from datasets.reference import headers
from datasets.scoring import Counts, score_beats, unreadable_spans_s
from datasets.splits import is_blind
from datasets.wrist_ppg import under_wrist_artefact

_WINDOW_S = 30.0
_N_ARTEFACT_DRAWS = 5
_LEAST_PULSE_F1_PCT = 85
_EARLIEST_MARK_S = 0.4
_WINDOW_KINDS = ("AF", "Atrial extra beats", "Ventricular extra beats", "Sinus rhythm")
_RHYTHMS = ("af", "sinus")


def _outcome(result: analysis.Result, is_af: bool) -> list[bool]:
    is_answered = result.verdict != "inconclusive"
    is_right = is_answered and (result.verdict == "af") == is_af
    return [is_right, is_answered and not is_right, not is_answered]


def subjects() -> None:
    outcomes = defaultdict(list)
    for header in headers("mimic_perform_af"):
        is_af = mimic_rhythm(header) == "af"
        rhythm = "AF" if is_af else "No AF"
        for detector in ("fused", "svm"):
            result = run(analysis.read(header, kind="ppg"), header, detector)
            outcomes["As recorded", f"`{detector}`", rhythm].append(_outcome(result, is_af))
        for draw in range(_N_ARTEFACT_DRAWS):
            result = run(under_wrist_artefact(header, draw).recording(), header)
            outcomes["With wrist artefact mixed in", "`fused`", rhythm].append(_outcome(result, is_af))
    print_table(
        f"mimic_perform_af by subject, with {_N_ARTEFACT_DRAWS} draws of artefact for each",
        ["PPG", "Detector", "Subjects", "Right", "Wrong", "Inconclusive"],
        ([*key, *np.sum(outcomes[key], axis=0)] for key in sorted(outcomes)),
    )


def _kind_of(window: LabelledPpg) -> str:
    if window.rhythm == "other":
        return _WINDOW_KINDS[1 + int(np.sum(window.classes == "V") > np.sum(window.classes == "S"))]
    return {"af": "AF", "sinus": "Sinus rhythm"}.get(window.rhythm, "")


def _shows_pulse(window: LabelledPpg) -> bool:
    if not np.nanmax(window.samples, initial=-np.inf) > np.nanmin(window.samples, initial=np.inf):
        return False
    try:
        pulses_s = _neurokit_pulses_s(window)
    except IndexError:  # NeuroKit2 raises this where it finds no pulse at all.
        return False
    return score_beats(_aligned_s(pulses_s, window), window.beats_s).f1_pct >= _LEAST_PULSE_F1_PCT


def _aligned_s(pulses_s: Floats, ppg: LabelledPpg) -> Floats:
    """Each method marks another point of the pulse, which may lie before the upstroke."""
    return pulses_s + _EARLIEST_MARK_S - transit_s(pulses_s + _EARLIEST_MARK_S, ppg.beats_s)


def _called_af_pct(rows: Floats) -> float:
    return 100 * rows[:, 1].sum() / rows[:, 0].sum()


def windows() -> None:
    """Each row counts a record's windows: all, called AF, inconclusive, and called AF by the SVM.

    Many of cinc2015's sensors were off the finger. A window is left out unless NeuroKit2 finds most beats.
    """
    counts: dict[str, dict[Path, Floats]] = {kind: defaultdict(lambda: np.zeros(4)) for kind in _WINDOW_KINDS}
    for header in finger_headers():
        # A subject of mimic_perform_af would otherwise weigh as much as four of cinc2015.
        for window in load_finger(header).windows(_WINDOW_S)[:: 1 if header.parent.name == "cinc2015" else 4]:
            if (kind := _kind_of(window)) and _shows_pulse(window):
                verdict = run(window.recording(), header).verdict
                by_svm = run(window.recording(), header, "svm").verdict
                counts[kind][header] += (1, verdict == "af", verdict == "inconclusive", by_svm == "af")
    table = []
    for kind, by_record in counts.items():
        rows: Rows = {record: row.tolist() for record, row in by_record.items()}
        blind: Rows = {record: row for record, row in rows.items() if is_blind(record)}
        n_all, n_af, n_inconclusive, n_by_svm = np.sum(list(rows.values()), axis=0)
        measure = Measure(kind, "", _called_af_pct, rows)
        shares = (n_af / (n_all - n_inconclusive), n_inconclusive / n_all, n_by_svm / n_all)
        table.append(
            [kind, f"{n_all:.0f} ({len(rows)})", measure.with_interval(), measure.value(blind)]
            + [f"{100 * share:.1f}" for share in shares]
        )
    heads = ["The ECG shows", "Windows (records)", "Called AF, %", "In the third fold", "Of those answered"]
    print_table("Finger PPG, 30 s at a time", [*heads, "Inconclusive, %", "Called AF by `svm`, %"], table)


def extra_beats() -> None:
    rows: Rows = {}
    for header in finger_headers():
        ppg = load_finger(header)
        if len(ppg.beats_s) < 30 or ppg.is_af.any() or ppg.is_timed.mean() < 0.9:
            continue
        result = run(ppg.recording(), header)
        if result.verdict != "inconclusive":
            is_called = any(finding.code == "frequent_ectopy" for finding in result.findings)
            is_frequent = 100 * ppg.is_extra.mean() >= analysis.Settings().findings.frequent_ectopy_pct
            rows[header] = row_of(Counts.of(np.array(is_called), np.array(is_frequent)))
    measures = (
        Measure("Finger PPG without AF", name, pooled(key), rows)
        for name, key in (("Se, %", "sensitivity_pct"), ("Sp, %", "specificity_pct"))
    )
    print_table(
        "Frequent premature beats, by record, against the ECG",
        ["Data (records)", "Measure", "Result"],
        ([measure.heading, measure.name, measure.with_interval()] for measure in measures),
    )


def _neurokit_pulses_s(ppg: LabelledPpg) -> Floats:
    import neurokit2

    samples = np.where(np.isnan(ppg.samples), np.nanmean(ppg.samples), ppg.samples).astype(float)
    rate_hz = round(ppg.fs_hz)
    return neurokit2.ppg_findpeaks(neurokit2.ppg_clean(samples, rate_hz), rate_hz)["PPG_Peaks"] / rate_hz


def pulses() -> None:
    totals: dict[tuple[str, str, str], Counts] = defaultdict(Counts)
    for header in headers("mimic_perform_af"):
        ppg = load_finger(header)
        rhythm = mimic_rhythm(header)
        default = run(ppg.recording(), header)
        found = {
            "`upstroke`": default.beats.time_s,
            "`thesis`": run(ppg.recording(), header, options={"ppg.pulses": "thesis"}).beats.time_s,
            "NeuroKit2": _neurokit_pulses_s(ppg),
        }
        untimed = np.flatnonzero(~ppg.is_timed[1:])
        without_ecg_s = merged(np.column_stack([ppg.beats_s[untimed] + 0.2, ppg.beats_s[untimed + 1] - 0.2]))
        for name, pulses_s in found.items():
            pair = [_aligned_s(pulses_s, ppg), ppg.beats_s]
            pair = [times_s[~contains(without_ecg_s, times_s)] for times_s in pair]
            totals[name, "all", rhythm] += score_beats(*pair)
            if default.verdict != "inconclusive":
                totals[name, "answered", rhythm] += score_beats(*pair)
            # Every method is scored on the same pulses: those in the time that the product reads.
            pair = [times_s[~contains(unreadable_spans_s(default), times_s)] for times_s in pair]
            totals[name, "read", rhythm] += score_beats(*pair)
    columns = [(time, rhythm) for time in ("read", "all") for rhythm in _RHYTHMS] + [("answered", "sinus")]
    print_table(
        "Pulses against the simultaneous ECG, F1 at 150 ms",
        [
            "Method",
            "AF, time read",
            "No AF, time read",
            "AF, all time",
            "No AF, all time",
            "The same, if answered",
        ],
        ([name, *(f"{totals[name, *column].f1_pct:.1f}%" for column in columns)] for name in found),
    )
