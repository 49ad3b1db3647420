"""Which stretches of the waveform a reader should see, in the order of their importance."""

from dataclasses import dataclass

from analysis.findings.wording import FindingGroup, length
from analysis.result import Episode, Finding
from webapp.reports.content import findings, holter, listings
from webapp.reports.content.report import Report
from webapp.wording.quantities import bpm

STRIP_S = 10
WHOLE_UP_TO_S = 61
"""The PDF shows all of a recording up to this length."""
MOST_CHOSEN = 60
_N_ONSETS = 3
_BEFORE_ONSET_S = 4
_N_PER_URGENT_KIND = 3
# Two subjects that start this close together are one event, such as a pause and its finding.
_SAME_EVENT_S = 0.5
_N_EXTREME_INTERVALS = 8


@dataclass(frozen=True)
class Strip:
    title: str
    subject_s: float
    """Where the thing that it shows begins."""
    lead_in_s: float
    """How much of the signal before that it shows."""

    def start_s(self, duration_s: float) -> float:
        """Where the strip begins, in a recording of that length."""
        return max(min(self.subject_s - self.lead_in_s, duration_s - STRIP_S), 0)


def can_choose(report: Report) -> bool:
    return report.open_signal is not None and report.result.source.duration_s > WHOLE_UP_TO_S


def for_pdf(report: Report) -> list[Strip]:
    return [strip for strip, is_chosen in offered(report) if is_chosen]


def offered(report: Report) -> list[tuple[Strip, bool]]:
    """The telling strips, then those that a reviewer added, each with whether it goes into the PDF."""
    automatic = telling(report)
    left_out_s = [subject_s for subject_s, is_chosen in report.strip_choices if not is_chosen]
    added_s = [subject_s for subject_s, is_chosen in report.strip_choices if is_chosen]
    return [
        *((strip, not any(_is_same(strip.subject_s, each) for each in left_out_s)) for strip in automatic),
        *((_at(report, each), True) for each in sorted(added_s) if not has_subject(automatic, each)),
    ]


def has_subject(strips: list[Strip], subject_s: float) -> bool:
    return any(_is_same(strip.subject_s, subject_s) for strip in strips)


def with_choice(report: Report, subject_s: float, *, is_chosen: bool) -> list[tuple[float, bool]]:
    """The report's choices with one more, which replaces any earlier one for that moment."""
    choices = [choice for choice in report.strip_choices if not _is_same(choice[0], subject_s)]
    if is_chosen or has_subject(telling(report), subject_s):
        choices.append((round(subject_s, 3), is_chosen))
    return choices


def telling(report: Report) -> list[Strip]:
    """Urgent findings, the onsets of episodes, the worst of every other finding, and the extremes."""
    groups = findings.timed_groups(report)
    urgent = [strip for group in groups if group.worst.is_urgent for strip in _of_urgent(group)]
    strips = [*urgent, *_onsets(report)]
    others = [_of_finding(group, group.worst) for group in groups if not group.worst.is_urgent]
    for strip in [*others, *_extremes(report), *_runs(report)]:
        if not has_subject(strips, strip.subject_s):
            strips.append(strip)
    return strips or [Strip("Start of the recording", 0, 0)]


def focus_s(report: Report) -> float:
    """What most needs checking: an urgent finding, a doubtful episode, the longest run, then the rest."""
    worst = next((group.worst for group in findings.timed_groups(report)), None)
    if worst and worst.is_urgent:
        return worst.start_s
    if unsure := [run for run in listings.doubtful(report.result) if not run.brief]:
        return unsure[0].start_s
    if report.result.episodes:
        return listings.ranked(report.result.episodes)[0].start_s
    if worst and worst.urgency != "routine":
        return worst.start_s
    beats_s = report.result.beats.time_s
    return float(beats_s[0]) if len(beats_s) else 0.0


def _is_same(first_s: float, second_s: float) -> bool:
    return abs(first_s - second_s) <= _SAME_EVENT_S


def _at(report: Report, subject_s: float) -> Strip:
    """Named by what begins there now, so that a title never outlives a finding that was rejected."""
    for group in findings.timed_groups(report):
        for finding in group.findings:
            if _is_same(finding.start_s, subject_s):
                return _of_finding(group, finding)
    for run in report.result.episodes:
        if _is_same(run.start_s, subject_s):
            return _onset(report, run)
    return Strip("Chosen by the reviewer", subject_s, STRIP_S / 2)


def _of_urgent(group: FindingGroup) -> list[Strip]:
    """The worst few. Where the worst outlasts its strip, how it ends is shown too."""
    chosen = [finding for finding in group.findings[:_N_PER_URGENT_KIND] if finding.is_urgent]
    strips = [_of_finding(group, finding) for finding in chosen]
    if group.worst.duration_s > STRIP_S - strips[0].lead_in_s:
        strips.insert(
            1, Strip(f"The end of that finding: {group.kind.title}", group.worst.end_s, STRIP_S / 2)
        )
    return strips


def _of_finding(group: FindingGroup, finding: Finding) -> Strip:
    mark = findings.Mark(finding, group.kind.title)
    title = f"{mark.label} ({mark.urgency_label.lower()})"
    return Strip(title, finding.start_s, _centring_s(finding.duration_s, least_s=2))


def _onsets(report: Report) -> list[Strip]:
    ranked = listings.ranked(report.result.episodes)
    # The longest of each rhythm is shown even where others outlast it.
    longest = {run.rhythm: run for run in reversed(ranked)}
    strips = []
    for rank, run in enumerate(ranked):
        if rank < _N_ONSETS or run is longest[run.rhythm]:
            strips.append(_onset(report, run))
    return strips


def _onset(report: Report, run: Episode) -> Strip:
    row = listings.run_row(report.result, run)
    which = "Onset" if run.start_s >= 1 else "Under way at the start"
    return Strip(f"{which}: {row.label}, lasting {row.duration}", run.start_s, _BEFORE_ONSET_S)


def _extremes(report: Report) -> list[Strip]:
    events = report.result.events
    strips = []
    if pause := max(listings.all_pauses(report.result), key=lambda each: each.duration_s, default=None):
        title = f"Longest pause: {length(pause.duration_s)}"
        strips.append(Strip(title, pause.start_s, _centring_s(pause.duration_s, least_s=2)))
    for name, extreme in (("Slowest", events.slowest), ("Fastest", events.fastest)):
        if extreme:
            title = f"{name} {_N_EXTREME_INTERVALS} beats: {bpm(extreme.rate_bpm)}"
            length_s = _N_EXTREME_INTERVALS * 60 / extreme.rate_bpm
            strips.append(Strip(title, extreme.time_s, _centring_s(length_s, least_s=0.5)))
    return strips


def _runs(report: Report) -> list[Strip]:
    strips = []
    for ectopy in holter.whole_recording(report).ectopy:
        for name, run in (("Longest", ectopy.longest), ("Fastest", ectopy.fastest)):
            if run:
                title = f"{name} {ectopy.label.lower()} run: {run.text}"
                strips.append(Strip(title, run.start_s, _centring_s(run.end_s - run.start_s, least_s=2)))
    return strips


def _centring_s(length_s: float, least_s: float) -> float:
    """The lead-in that puts something of this length in the middle of a strip."""
    return max((STRIP_S - length_s) / 2, least_s)
