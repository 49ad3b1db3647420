"""A version as it stands: the findings with the reviewers' edits, and whom they are about."""

from datetime import datetime
from typing import Any, cast

import numpy as np

from analysis.beat_edits import BEAT_ACTIONS, BeatEdit
from analysis.findings.catalogue import kind_of
from analysis.findings.wording import grouped
from analysis.result import Result, Rhythm
from analysis.review import Action, Edit, apply_edits
from analysis.spans import covered_s, merged
from webapp.recordings import beat_times, storage
from webapp.recordings.models import ReviewEdit, StoredResult
from webapp.wording.heading import Heading, start_in_utc
from webapp.wording.rhythms import is_af_judged, is_only_possible

_LANE_CELLS = 100


def result(stored: StoredResult) -> Result:
    if stored.signed_key:
        return storage.load_signed_result(stored)
    rows = stored.edits.filter(undone_at=None) if stored.revision else ()
    return apply_edits(storage.load_result(stored), [_edit_of(row) for row in rows])


def _edit_of(row: ReviewEdit) -> Edit | BeatEdit:
    if row.action in BEAT_ACTIONS:
        return BeatEdit(row.action, beat_times.unpacked(row.beat_times), row.beat_class)
    return Edit(
        cast(Action, row.action),
        row.start_s,
        row.end_s,
        cast(Rhythm, row.rhythm),
        (row.to_start_s, row.to_end_s),
        row.code,
    )


def heading(stored: StoredResult) -> Heading:
    if stored.signed_heading:
        return Heading(**stored.signed_heading)
    recording = stored.recording
    clinic = recording.clinic
    patient = recording.patient
    person = (
        (patient.identifier, patient.name, str(patient.birth_date or ""), patient.sex)
        if patient
        else ("", "", "", "")
    )
    return Heading(clinic.name, clinic.time_zone, recording.title, *person)


def started_at(findings: Result, time_zone: str) -> datetime | None:
    """In UTC, so that seconds can be added to it. A device's clock is taken to show the clinic's time."""
    return start_in_utc(findings.source.start_time, time_zone)


def columns(findings: Result, time_zone: str) -> dict[str, Any]:
    """The fields of a ``StoredResult`` that are copied from its findings."""
    start = findings.source.start_time
    return {
        "kind": findings.source.kind,
        "verdict": findings.verdict,
        "is_only_possible": is_only_possible(findings),
        "urgency": findings.urgency or "",
        "searched_for": list(findings.searched_for),
        "findings": grouped(findings.findings),
        "duration_s": findings.source.duration_s,
        "analysable_s": findings.analysable_s,
        "af_burden_pct": findings.af_burden_pct,
        "flutter_burden_pct": findings.flutter_burden_pct,
        "longest_pause_s": max((pause.duration_s for pause in findings.events.pauses), default=0),
        "lane": lane(findings),
        "started_at": started_at(findings, time_zone),
        "is_device_clock": start is not None and start.tzinfo is None,
    }


def lane(findings: Result) -> str:
    """A letter for each hundredth of the recording.

    ``d`` is an urgent finding, ``a`` AF, ``f`` flutter, ``b`` a brief run, ``u`` unreadable or unclear time
    and ``n`` none of these. The first four show however short, and ``u`` where it fills most of a cell.
    """
    edges_s = np.linspace(0, findings.source.duration_s, _LANE_CELLS + 1)

    def share(spans: list[Any]) -> np.ndarray:
        spans_s = merged([(span.start_s, span.end_s) for span in spans])
        return covered_s(spans_s, edges_s[:-1], edges_s[1:]) / max(edges_s[1], 1e-9)

    full = [episode for episode in findings.episodes if not episode.brief]
    unclear = [finding for finding in findings.findings if kind_of(finding.code).is_warning]
    conditions = [
        share([finding for finding in findings.findings if finding.is_urgent]) > 1e-6,
        *(
            share([episode for episode in full if episode.rhythm == rhythm]) > 1e-6
            for rhythm in ("af", "flutter")
        ),
        share(list(findings.episodes)) > 1e-6,
        (share([*findings.unreadable, *unclear]) > 0.5) | (not is_af_judged(findings)),
    ]
    return "".join(np.select(conditions, list("dafbu"), "n"))
