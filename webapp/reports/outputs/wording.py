"""The sentences that the outputs share."""

from analysis.result import Episode
from webapp.reports.outputs.report import Report
from webapp.wording.quantities import duration, percent
from webapp.wording.rhythms import run_label, verdict_label

DISCLAIMER = "afscreen is screening support, not a certified medical device."
SIMULATED = "This recording is simulated and comes from no patient."
NEEDS_ECG = "An ECG is needed to confirm it."


def verdict(report: Report) -> str:
    return verdict_label(report.findings.source.kind, report.findings.verdict)


def sentence(report: Report) -> str:
    findings, episodes = report.findings, report.episodes
    analysable = f"{duration(findings.analysable_s)} of analysable time"
    parts: list[str] = []
    for rhythm, name, burden_pct in (
        ("af", "AF" if report.is_ecg else "irregular rhythm", findings.af_burden_pct),
        ("flutter", "flutter", findings.flutter_burden_pct),
    ):
        if n_episodes := sum(episode.rhythm == rhythm for episode in episodes):
            whole = "analysable time" if parts else analysable
            extent = f" in {analysable}" if report.is_strip else f": {percent(burden_pct)} of {whole}"
            parts.append(f"{counted(n_episodes, 'episode')} of {name}{extent}.")
    if not episodes and findings.verdict != "inconclusive":
        parts.append(f"No episode of AF in {analysable}.")
    parts.append(findings.reason)
    if episodes and not report.is_ecg:
        parts.append(NEEDS_ECG)
    if report.is_simulated:
        parts.append(SIMULATED)
    return " ".join(filter(None, parts))


def rhythm(report: Report, run: Episode) -> str:
    if report.is_ecg:
        return run_label("ecg", run)
    return "Irregular, brief" if run.brief else "Suggestive of AF"


def burden_name(report: Report) -> str:
    return "AF burden" if report.is_ecg else "Suspected AF burden"


def rate_name(report: Report) -> str:
    return "pulse rate" if report.findings.source.kind == "ppg" else "heart rate"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
