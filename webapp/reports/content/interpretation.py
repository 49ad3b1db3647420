"""A draft of the interpretation, for the clinician to change. It states findings, and no advice."""

from dataclasses import dataclass

from analysis.findings.wording import FindingGroup
from webapp.reports.content import holter, source, symptom_rows
from webapp.reports.content.headline import SIMULATED, Headline, headline
from webapp.reports.content.measures import Measures
from webapp.reports.content.report import Report
from webapp.wording.quantities import bpm, counted, percent
from webapp.wording.rhythms import is_af_judged, rate_name


@dataclass(frozen=True)
class Earlier:
    """The patient's previous recording, in words."""

    when: str
    description: str


def propose(measures: Measures, earlier: Earlier | None = None) -> str:
    """One paragraph a line, with the urgent findings first."""
    report = measures.report
    head = headline(report)
    extra_beats = _extra_beats(report)
    # The counts by class say more than the finding of frequent ectopy does.
    told = {"frequent_ectopy"} if extra_beats else set()
    others = [
        each for each in report.finding_groups if not each.worst.is_urgent and each.kind.code not in told
    ]
    lines = [
        *(_finding(report, group) for group in report.finding_groups if group.worst.is_urgent),
        _conclusion(report, head),
        head.not_searched.removesuffix(" Re-analyse the recording."),
        _recording(measures),
        _rates(report),
        " ".join(_finding(report, group) for group in others),
        *extra_beats,
        _pauses(measures),
        symptom_rows.sentence(symptom_rows.all_rows(report)),
        f"The previous recording ({earlier.when}): {earlier.description}" if earlier else "",
    ]
    return "\n".join(filter(None, lines))


def _conclusion(report: Report, head: Headline) -> str:
    result = report.result
    if result.verdict != "other" or not report.finding_groups:
        return f"{head.verdict}. {head.sentence}"
    # That verdict's own sentence lists the findings, and here they have lines of their own.
    about_af = "No episode of AF in the analysable time." if is_af_judged(result) else result.doubt
    return f"{about_af} {SIMULATED}" if report.is_simulated else about_af


def _finding(report: Report, group: FindingGroup) -> str:
    if group.kind.is_overall or report.is_strip:
        return group.sentence
    return f"{group.sentence.removesuffix('.')}, at {report.clock.label(group.worst.start_s)}."


def _recording(measures: Measures) -> str:
    report = measures.report
    result = report.result
    share = percent(100 * result.analysable_s / max(result.source.duration_s, 1e-9))
    n_leads = len(result.source.channels) if report.is_ecg else 0
    leads = f", {counted(n_leads, 'lead')}" if n_leads else ""
    signal = source.describe(report).signal
    return f"{signal}{leads}: {measures.recorded_time.text} recorded, {share} analysable."


def _rates(report: Report) -> str:
    result = report.result
    slowest = result.events.slowest
    fastest = result.events.fastest
    if report.is_strip or not (result.mean_hr_bpm and slowest and fastest):
        return ""
    at = report.clock.label
    return (
        f"Mean {rate_name(report.kind)} {bpm(result.mean_hr_bpm)}; over eight intervals, from "
        f"{bpm(slowest.rate_bpm)} at {at(slowest.time_s)} to {bpm(fastest.rate_bpm)} at {at(fastest.time_s)}."
    )


def _extra_beats(report: Report) -> list[str]:
    n_beats = len(report.result.beats.time_s)
    lines = []
    for ectopy in holter.whole_recording(report).ectopy:
        if not ectopy.n_beats:
            continue
        share = percent(100 * ectopy.n_beats / n_beats)
        parts = [f"{counted(ectopy.n_beats, f'{ectopy.label.lower()} beat')} ({share})"]
        if ectopy.n_couplets:
            parts.append(counted(ectopy.n_couplets, "couplet"))
        if ectopy.longest:
            which = ", the longest of" if ectopy.n_runs > 1 else " of"
            parts.append(f"{counted(ectopy.n_runs, 'run')}{which} {ectopy.longest.text}")
        lines.append("; ".join(parts) + ".")
    return lines


def _pauses(measures: Measures) -> str:
    """Only a well-read ECG can say that there was none."""
    report = measures.report
    if not report.is_ecg or report.is_strip:
        return ""
    codes = {group.kind.code for group in report.finding_groups}
    if longest := measures.longest_pause:
        return "" if "pause" in codes else f"Longest pause {longest.text}{longest.time(report.clock)}."
    is_searched = "pause" in report.result.searched_for
    if is_searched and is_af_judged(report.result) and "unclear_silence" not in codes:
        return "No pause of 2 s or more in the analysable time."
    return ""
