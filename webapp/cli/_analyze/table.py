"""The columns of ``--csv``, and a result's row. What was not measured is None, which is an empty cell."""

from collections import Counter
from typing import Any

from analysis.findings.catalogue import KINDS
from analysis.result import Result
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.headline import headline
from webapp.reports.content.listings import all_pauses
from webapp.reports.content.measures import Measures
from webapp.reports.content.report import Report
from webapp.wording.rhythms import is_af_judged, is_only_possible

_BEAT_COUNTS = ("all", "premature", "supraventricular", "ventricular", "paced")
_FIXED_COLUMNS = (
    *("file", "error", "urgency", "urgent_findings", "verdict", "is_only_possible", "reason"),
    *("kind", "start_time", "fs_hz", "duration_s", "analysable_s", "is_strip"),
    *("af_burden_pct", "flutter_burden_pct", "n_episodes", "n_brief_runs", "longest_episode_s"),
    *("mean_hr_bpm", "min_hr_bpm", "max_hr_bpm", "n_pauses", "longest_pause_s"),
    *(f"n_beats_{name}" for name in _BEAT_COUNTS),
    *("atrial_frequency_hz", "warnings", "software_version", "pdf"),
)
_FROM_SUMMARY = (
    *("urgency", "verdict", "reason", "kind", "fs_hz", "duration_s", "analysable_s"),
    *("mean_hr_bpm", "min_hr_bpm", "max_hr_bpm"),
)


def columns() -> list[str]:
    """The findings come last, so that a new kind moves none of the fixed columns."""
    return [*_FIXED_COLUMNS, *(f"finding_{code}_n" for code in KINDS)]


def row(result: Result) -> dict[str, Any]:
    """By column, less ``file``, ``error`` and ``pdf``."""
    report = Report(result, result, Clock(result.source.duration_s), Audience.IDENTIFIED)
    measures = Measures(report)
    summary = result.summary()
    start = result.source.start_time
    beat_counts = summary["beat_counts"] if result.mean_hr_bpm else {}
    return {
        **{name: summary[name] for name in _FROM_SUMMARY},
        "urgent_findings": " ".join(alert.text for alert in headline(report).alerts),
        "is_only_possible": is_only_possible(result) if report.episodes else None,
        "start_time": start.isoformat(timespec="seconds") if start else None,
        "is_strip": report.is_strip,
        "af_burden_pct": measures.af_burden.rounded_value,
        "flutter_burden_pct": measures.flutter_burden.rounded_value if report.is_ecg else None,
        "longest_episode_s": _seconds(max((run.duration_s for run in report.episodes), default=None)),
        "longest_pause_s": _seconds(max((pause.duration_s for pause in all_pauses(result)), default=None)),
        **{f"n_beats_{name}": n_beats for name, n_beats in beat_counts.items()},
        "atrial_frequency_hz": (summary["atrial"] or {}).get("frequency_hz"),
        "warnings": " ".join(result.warnings),
        "software_version": result.software_version,
        **_counts(report),
    }


def _counts(report: Report) -> dict[str, int]:
    """A zero says that there was none, so it needs a recording that could be judged."""
    result = report.result
    n_by_code = Counter(finding.code for finding in result.findings)
    counts = {
        "n_episodes": len(report.episodes),
        "n_brief_runs": len(result.episodes) - len(report.episodes),
        "n_pauses": len(all_pauses(result)),
        **{f"finding_{code}_n": n_by_code[code] for code in (*result.searched_for, *n_by_code)},
    }
    return {column: count for column, count in counts.items() if count or is_af_judged(result)}


def _seconds(length_s: float | None) -> float | None:
    return None if length_s is None else round(float(length_s), 2)
