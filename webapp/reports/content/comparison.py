"""How two analyses of one recording differ, or two recordings of one patient."""

from dataclasses import dataclass

from webapp.reports.content import findings, source
from webapp.reports.content.measures import Measures
from webapp.reports.content.report import Report, is_searched
from webapp.wording.quantities import NO_VALUE, atrial_rate, setting
from webapp.wording.rhythms import is_af_judged, result_label, termination_label

_NOT_SEARCHED = "Not searched for"


@dataclass(frozen=True)
class Row:
    label: str
    first: str
    second: str

    @property
    def differs(self) -> bool:
        return self.first != self.second


def results(first: Report, second: Report) -> list[Row]:
    """Leaves out what neither analysis has a value for."""
    titles = _finding_titles(first, second)
    return _rows(_values(first, titles), _values(second, titles))


def recordings(earlier: Report, later: Report) -> list[Row]:
    """What a clinician follows from one recording to the next."""
    titles = _finding_titles(later, earlier)
    return _rows(_clinical_values(earlier, titles), _clinical_values(later, titles))


def cautions(earlier: Report, later: Report) -> list[str]:
    """Why a difference between two recordings may not be one in the patient."""
    shorter_s, longer_s = sorted(each.result.analysable_s for each in (earlier, later))
    reasons = {
        "The signals are of different kinds, and only an ECG can name a rhythm.": earlier.kind != later.kind,
        "One has more than twice the analysable time of the other, and so more chance to show a finding. "
        "Compare shares rather than counts.": longer_s > 2 * shorter_s,
        "The earlier report is not signed, so nobody has vouched for its findings.": not earlier.is_signed,
        "Different releases of afscreen analysed them. Re-analyse the older one to compare like with like.": (
            earlier.result.software_version != later.result.software_version
        ),
    }
    return [reason for reason, applies in reasons.items() if applies]


def settings(first: Report, second: Report) -> list[Row]:
    """Those that differ. One that a release did not have shows as a dash."""
    ours = first.result.settings
    theirs = second.result.settings
    return [
        Row(name, setting(ours.get(name)), setting(theirs.get(name)))
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    ]


def _finding_titles(*reports: Report) -> dict[str, str]:
    return {group.kind.code: group.kind.title for each in reports for group in each.finding_groups}


def _rows(ours: dict[str, str], theirs: dict[str, str]) -> list[Row]:
    rows = [Row(label, ours.get(label, NO_VALUE), theirs.get(label, NO_VALUE)) for label in ours | theirs]
    return [row for row in rows if row.differs or row.first != NO_VALUE]


def _clinical_values(report: Report, finding_titles: dict[str, str]) -> dict[str, str]:
    result = report.result
    measures = Measures(report)
    longest = measures.longest_episode
    facts = source.describe(report)
    return {
        "Started": facts.started or NO_VALUE,
        "Signal": facts.signal,
        measures.analysable_time.label: measures.analysable_time.text,
        "Verdict": result_label(result),
        "Urgency": findings.URGENCY_LABELS[result.urgency] if result.urgency else NO_VALUE,
        measures.af_burden.label: measures.af_burden.text,
        "Flutter burden": measures.flutter_burden.text if result.flutter_burden_pct else NO_VALUE,
        measures.episode_count.label: measures.episode_count.text,
        "Longest episode": longest.text if longest else NO_VALUE,
        **{title: _finding(report, code) for code, title in finding_titles.items()},
        **{each.label: each.text for each in measures.events},
    }


def _values(report: Report, finding_titles: dict[str, str]) -> dict[str, str]:
    result = report.result
    measures = Measures(report)
    extractions = [run.atrial for run in report.episodes if run.atrial]
    n_usable = sum(not extraction.problem for extraction in extractions)
    n_brief = len(result.episodes) - len(report.episodes)
    return {
        "Verdict": result_label(result),
        "Urgency": findings.URGENCY_LABELS[result.urgency] if result.urgency else NO_VALUE,
        **{title: _finding(report, code) for code, title in finding_titles.items()},
        measures.af_burden.label: measures.af_burden.text,
        measures.flutter_burden.label: measures.flutter_burden.text
        if result.flutter_burden_pct
        else NO_VALUE,
        measures.episode_count.label: measures.episode_count.text,
        "Brief runs": f"{n_brief:,}" if n_brief or is_af_judged(result) else NO_VALUE,
        measures.mean_rate.label: measures.mean_rate.text,
        measures.analysable_time.label: measures.analysable_time.text,
        "Episodes with a usable extraction": f"{n_usable} of {len(extractions)}" if extractions else NO_VALUE,
        "Atrial rate": atrial_rate(result.atrial.frequency_hz if result.atrial else None),
        "Termination rule (research measure)": termination_label(
            result.atrial.termination if result.atrial else None
        ),
        "afscreen release": result.software_version or NO_VALUE,
    }


def _finding(report: Report, code: str) -> str:
    for group in report.finding_groups:
        if group.kind.code == code:
            return group.sentence
    return "None" if is_searched(report.result) and code in report.result.searched_for else _NOT_SEARCHED
