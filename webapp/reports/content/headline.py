"""What a reader sees first: urgent findings, the verdict, and the sentences that go with it."""

from dataclasses import dataclass

from analysis.findings.catalogue import not_searched_for
from analysis.findings.settings import FindingSettings
from analysis.findings.wording import FindingGroup, grouped, length
from analysis.result import Result, Urgency
from webapp.reports.content.findings import review_note
from webapp.reports.content.listings import doubtful
from webapp.reports.content.report import Report
from webapp.wording.quantities import bpm, counted, duration, percent, probability
from webapp.wording.rhythms import burden_name, is_af_judged, is_only_possible, result_label

DISCLAIMER = "afscreen is screening support, not a certified medical device."
SIMULATED = "This recording is simulated and comes from no patient."
NEEDS_ECG = "An ECG is needed to confirm it."


@dataclass(frozen=True)
class Alert:
    """A kind of finding that is urgent or critical. It stands above the verdict."""

    urgency: Urgency
    text: str
    """Such as "Urgent: 2 pauses, the longest of 4.1 s."."""
    at_s: float | None
    """The start of the worst one. None for a kind that describes the whole recording."""
    before_time: str
    code: str
    count: int


@dataclass(frozen=True)
class Headline:
    alerts: list[Alert]
    verdict: str
    sentence: str
    not_searched: str
    """What the release that made the result did not search for. Usually empty."""
    before_review: str
    """The machine's own answer. Empty unless a reviewer edited it."""

    @property
    def conclusion(self) -> str:
        """As one paragraph, for a file that has one field for it."""
        parts = [*(alert.text for alert in self.alerts), f"{self.verdict}.", self.sentence, self.not_searched]
        return " ".join(filter(None, parts))


def headline(report: Report) -> Headline:
    sentences = [
        _summary(report),
        _doubt(report),
        NEEDS_ECG if report.episodes and not report.is_ecg else "",
        _long_pause(report),
        SIMULATED if report.is_simulated else "",
    ]
    return Headline(
        alerts=[_alert(group) for group in report.finding_groups if group.worst.is_urgent],
        verdict=result_label(report.result),
        sentence=" ".join(filter(None, sentences)),
        not_searched=not_searched_notice(report.result),
        before_review=_before_review(report) if report.is_edited else "",
    )


def not_searched_notice(result: Result) -> str:
    """Empty unless this release would search for kinds of finding that the result's release did not."""
    kinds = not_searched_for(result)
    if not kinds:
        return ""
    if result.source.kind == "ecg" and not result.searched_for:
        missed = "dangerous ventricular rhythms, heart block or the other findings that afscreen now lists"
    else:
        missed = "these findings: " + "; ".join(kind.title for kind in kinds)
    release = f"afscreen {result.software_version}" if result.software_version else "an earlier release"
    return (
        f"This analysis was made by {release}, which did not search for {missed}. "
        "The report may hide them. Re-analyse the recording."
    )


def standing(report: Report) -> str:
    """How far the review has come, in a few words."""
    if not report.is_signed:
        return "In review, not signed" if report.is_in_review else "Not yet reviewed"
    return f"Signed by {report.heading.signer}" if report.heading else "Signed"


def _alert(group: FindingGroup) -> Alert:
    note = review_note(group)
    return Alert(
        urgency=group.urgency,
        text=f"{group.urgency.capitalize()}: {group.clause}." + (f" {note}." if note else ""),
        at_s=None if group.kind.is_overall else group.worst.start_s,
        before_time="At" if len(group.findings) == 1 else "The worst is at",
        code=group.kind.code,
        count=len(group.findings),
    )


def _summary(report: Report) -> str:
    result = report.result
    if result.reason or not is_af_judged(result):
        return result.reason or result.doubt
    analysed = f"{duration(result.analysable_s)} of analysable time"
    mean_rate = f"at a mean rate of {bpm(result.mean_hr_bpm)}"
    if not report.episodes:
        return f"No episode of AF in {analysed}, {mean_rate}."
    names = {"af": "AF" if report.is_ecg else "an irregular rhythm", "flutter": "flutter"}
    burdens_pct = {"af": result.af_burden_pct, "flutter": result.flutter_burden_pct}
    found = [rhythm for rhythm in names if any(run.rhythm == rhythm for run in report.episodes)]
    if report.is_strip:
        shown = " and ".join(names[rhythm] for rhythm in found)
        verb = "may show" if is_only_possible(result) else "shows"
        return f"This {duration(result.source.duration_s)} strip {verb} {shown}, {mean_rate}."
    shares = " and ".join(f"{names[rhythm]} for {percent(burdens_pct[rhythm])}" for rhythm in found)
    n_episodes = len(report.episodes)
    count = f"{n_episodes:,} episodes, the longest" if n_episodes > 1 else "one episode of"
    longest = duration(max(run.duration_s for run in report.episodes))
    return f"{shares[0].upper()}{shares[1:]} of {analysed}, in {count} {longest}."


def _doubt(report: Report) -> str:
    unsure = [run for run in doubtful(report.result) if not run.brief]
    if not unsure:
        return ""
    if len(unsure) == len(report.episodes):
        best = probability(unsure[-1].confidence)
        return f"The evidence is weak (confidence {best}{' at most' if len(unsure) > 1 else ''})."
    are = "is" if len(unsure) == 1 else "are"
    length_s = sum(run.duration_s for run in unsure)
    return f"Of these, {len(unsure):,} ({duration(length_s)}) {are} only possible."


def _long_pause(report: Report) -> str:
    """Beside AF, a long pause is named here only where neither an alert nor the reason can name it."""
    result = report.result
    if result.reason or not report.episodes or (report.is_ecg and result.searched_for):
        return ""
    longest_s = max((pause.duration_s for pause in result.events.pauses), default=0)
    return f"The longest pause lasted {length(longest_s)}." if longest_s >= FindingSettings().pause_s else ""


def _before_review(report: Report) -> str:
    machine = report.machine
    parts = [result_label(machine)]
    if not report.is_strip and machine.af_burden_pct is not None:
        name = burden_name(report.kind).replace("Suspected", "suspected")
        parts.append(f"{name} {percent(machine.af_burden_pct)}")
        if machine.flutter_burden_pct:
            parts.append(f"flutter burden {percent(machine.flutter_burden_pct)}")
        parts.append(counted(sum(not run.brief for run in machine.episodes), "episode"))
    urgent = [group.clause for group in grouped(machine.findings) if group.worst.is_urgent]
    answer = "; ".join([", ".join(parts), *urgent])
    return f"Edited by a reviewer. The machine’s own answer: {answer}."
