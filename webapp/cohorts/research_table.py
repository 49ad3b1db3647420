"""A cohort as one de-identified table, a row for each analysed recording.

Only numbers and the code's own words are written: no ID, name, date, file name, lead name or comment.
"""

import logging
from collections.abc import Iterator
from dataclasses import asdict, fields
from datetime import date, datetime
from typing import Any
from uuid import UUID

import numpy as np
from django.http import HttpRequest, StreamingHttpResponse

from analysis import Settings
from analysis.findings.catalogue import KINDS, FindingKind
from analysis.findings.wording import grouped
from analysis.indexes.catalogue import INDEXES
from analysis.result import Complexity, ExtractionQuality, Result
from analysis.spans import covered_s
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.patients.pseudonyms import table_code
from webapp.recordings import reviewed, storage
from webapp.recordings.models import Recording, StoredResult
from webapp.reports.content.tables import index_column
from webapp.wording.spreadsheets import inert_lines

_log = logging.getLogger(__name__)
_BATCH_ROWS = 200
# Greater ages are rare enough to point to a person.
_TOP_AGE_YEARS = 90
_WINDOW_GROUPS = ("all", "in_af", "outside_af")
_ATRIAL = (
    *("spread_hz", "amplitude_uv", "harmonic_decay"),
    *(each.name for group in (Complexity, ExtractionQuality) for each in fields(group)),
)
_SETTINGS = (*Settings().to_options(), "ppg.svm_model")
_FIXED_COLUMNS = (
    *("patient", "recording_number", "day", "age_years", "sex", "simulated"),
    *("version", "signed", "edited", "kind", "fs_hz", "duration_s", "analysable_s"),
    *(
        "verdict",
        "is_strip",
        "af_burden_pct",
        "flutter_burden_pct",
        "machine_verdict",
        "machine_af_burden_pct",
    ),
    *("n_af_episodes", "n_flutter_episodes", "n_brief_runs", "longest_af_s"),
    *("mean_hr_bpm", "min_hr_bpm", "max_hr_bpm", "n_pauses", "longest_pause_s"),
    *(f"n_beats_{name}" for name in ("all", "premature", "supraventricular", "ventricular", "paced")),
    *("atrial_frequency_hz", "atrial_termination", *(f"atrial_{name}" for name in _ATRIAL)),
    *(f"n_windows_{group}" for group in (*_WINDOW_GROUPS, "svm_sinus", "svm_af", "svm_other")),
    *(f"{index_column(name)}_{group}" for name in INDEXES for group in _WINDOW_GROUPS),
    *("software_version", *_SETTINGS, "problem"),
)


def export(request: HttpRequest, cohort: Cohort) -> StreamingHttpResponse:
    trail.record(request, Action.EXPORT, cohort, "table")
    name = "simulated-cohort.csv" if cohort.is_simulated else "cohort.csv"
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "Cache-Control": "no-store"}
    return StreamingHttpResponse(_lines(cohort), content_type="text/csv; charset=utf-8", headers=headers)


def _lines(cohort: Cohort) -> Iterator[bytes]:
    columns = _columns()
    yield inert_lines([columns])
    selection = Selection(cohort.clinic, cohort)
    listed: Any = selection.recordings()
    # Patients are sorted by their codes, since any other order would say who came first.
    order: list[tuple[str, datetime, UUID]] = sorted(
        (table_code(cohort.pk, patient_id), taken_at, key)
        for patient_id, taken_at, key in listed.values_list("patient", "taken_at", "pk")
    )
    previous_code = ""
    first_day = date.min
    number = 0
    for start in range(0, len(order), _BATCH_ROWS):
        batch = order[start : start + _BATCH_ROWS]
        found = Recording.objects.select_related("patient", "latest_result").in_bulk(
            [key for *_, key in batch]
        )
        for code, taken_at, key in batch:
            recording = found.get(key)
            if recording is None or recording.patient is None or recording.latest_result is None:
                continue  # It has been erased since the export began.
            day = taken_at.astimezone(selection.zone).date()
            if code != previous_code:
                previous_code = code
                first_day = day
                number = 0
            number += 1
            row = {
                "patient": code,
                "recording_number": number,
                "day": (day - first_day).days,
                "age_years": _age_years(recording.patient.birth_date, day),
                "sex": recording.patient.sex,
                "simulated": recording.is_simulated,
                **_version(recording.latest_result),
            }
            yield inert_lines([[_cell(row.get(name)) for name in columns]])


def _columns() -> list[str]:
    """The findings come last, so that a new kind moves none of the fixed columns."""
    for_kinds = [column for kind in KINDS.values() for column in _columns_of(kind).values()]
    return [*_FIXED_COLUMNS, "urgency", "machine_urgency", *for_kinds]


def _columns_of(kind: FindingKind) -> dict[str, str]:
    """The names of a kind's columns, by measure. A finding about the whole recording has no length."""
    measures = ("n", "urgency") if kind.is_overall else ("n", "urgency", "total_s")
    return {measure: f"finding_{kind.code}_{measure}" for measure in measures}


def _age_years(born: date | None, day: date) -> int | None:
    if born is None or born > day:
        return None
    return min(day.year - born.year - ((day.month, day.day) < (born.month, born.day)), _TOP_AGE_YEARS)


def _version(stored: StoredResult) -> dict[str, Any]:
    copied = ("version", "kind", "duration_s", "analysable_s", "verdict", "is_strip")
    row = {name: getattr(stored, name) for name in copied} | {"signed": stored.signed_at is not None}
    row["edited"] = bool(stored.revision) and stored.edits.filter(undone_at=None).exists()
    try:
        result = reviewed.result(stored)
        machine = storage.load_result(stored)
    except FileNotFoundError:
        _log.error("The stored result %s is missing.", stored.pk)
        return row | {"problem": "The stored result is missing: re-analyse the recording."}
    if not stored.is_strip and _is_conclusive(result):
        row |= {"af_burden_pct": stored.af_burden_pct, "flutter_burden_pct": stored.flutter_burden_pct}
    if not stored.is_strip and _is_conclusive(machine):
        row["machine_af_burden_pct"] = machine.af_burden_pct
    if _is_conclusive(result):
        row |= _episodes(result)
    return {
        **{name: result.settings.get(name) for name in _SETTINGS},
        **_beats(result),
        **_atrial(result),
        **_indexes(result),
        **_findings(result),
        **row,
        "machine_verdict": machine.verdict,
        "urgency": result.urgency,
        "machine_urgency": machine.urgency,
        "software_version": result.software_version,
    }


def _is_conclusive(result: Result) -> bool:
    """An urgent finding gives the verdict ``other`` even where AF could not be judged."""
    return result.verdict != "inconclusive" and not result.doubt


def _findings(result: Result) -> dict[str, Any]:
    """A kind that was not found gets a zero only if a conclusive recording was searched for it."""
    groups = {group.kind.code: group for group in grouped(result.findings)}
    row: dict[str, Any] = {}
    for code, kind in KINDS.items():
        values: dict[str, Any]
        if group := groups.get(code):
            values = {"n": len(group.findings), "urgency": group.urgency, "total_s": float(group.total_s)}
        elif code in result.searched_for and _is_conclusive(result):
            values = {"n": 0, "urgency": None, "total_s": 0.0}
        else:
            continue
        row |= {column: values[measure] for measure, column in _columns_of(kind).items()}
    return row


def _episodes(result: Result) -> dict[str, Any]:
    full = [run for run in result.episodes if not run.brief]
    af_s = [run.duration_s for run in full if run.rhythm == "af"]
    return {
        "n_af_episodes": len(af_s),
        "n_flutter_episodes": len(full) - len(af_s),
        "n_brief_runs": len(result.episodes) - len(full),
        "longest_af_s": max(af_s, default=None),
        "n_pauses": len(result.events.pauses),
        "longest_pause_s": max((pause.duration_s for pause in result.events.pauses), default=None),
    }


def _beats(result: Result) -> dict[str, Any]:
    summary = result.summary()
    return {
        **{name: summary[name] for name in ("fs_hz", "mean_hr_bpm", "min_hr_bpm", "max_hr_bpm")},
        **{f"n_beats_{name}": n for name, n in summary["beat_counts"].items()},
        **{f"atrial_{name}": value for name, value in (summary["atrial"] or {}).items()},
    }


def _atrial(result: Result) -> dict[str, Any]:
    """Medians over the AF episodes whose atrial waves could be measured."""
    measured = [
        vars(run.atrial)
        | asdict(run.atrial.quality)
        | (asdict(each) if (each := run.atrial.complexity) else {})
        for run in result.episodes
        if run.rhythm == "af" and not run.brief and run.atrial and not run.atrial.problem
    ]
    return {
        f"atrial_{name}": _median(np.array([run.get(name) for run in measured], float)) for name in _ATRIAL
    }


def _indexes(result: Result) -> dict[str, Any]:
    """Medians over windows. A window is in AF if over half of it is, as in the report."""
    windows = result.indexes
    if windows is None:
        return {}
    spans_s = [(run.start_s, run.end_s) for run in result.episodes if run.rhythm == "af" and not run.brief]
    af_s = covered_s(np.reshape(spans_s, (-1, 2)), windows.start_s, windows.end_s)
    is_af = af_s > 0.5 * (windows.end_s - windows.start_s)
    row: dict[str, Any] = {}
    for group, chosen in zip(_WINDOW_GROUPS, (np.ones_like(is_af), is_af, ~is_af), strict=True):
        row[f"n_windows_{group}"] = int(chosen.sum())
        for name in INDEXES.keys() & windows.values.keys():
            row[f"{index_column(name)}_{group}"] = _median(windows.values[name][chosen])
    if any(windows.classes):
        row |= {f"n_windows_svm_{name}": windows.classes.count(name) for name in ("sinus", "af", "other")}
    return row


def _median(values: np.ndarray) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(float(value), 6) if np.isfinite(value) else None
    return value
