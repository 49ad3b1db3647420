"""From a stored version to the ``Report`` that one audience may see. The caller checks access."""

from collections.abc import Callable
from functools import partial
from threading import Lock
from uuid import UUID

from analysis.result import Result
from analysis.traces import Trace
from webapp.recordings import reviewed, storage
from webapp.recordings.models import StoredResult
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.report import Report
from webapp.reports.content.symptoms import Symptom
from webapp.symptoms import entries

_MOST_KEPT = 4
# By version and revision, with the one that was used last at the end.
_kept: dict[tuple[UUID, int], Result] = {}
_keeping = Lock()


def load_report(stored: StoredResult, audience: Audience) -> Report:
    result = edited_result(stored)
    heading = reviewed.heading(stored)
    start = reviewed.started_at(result, heading.time_zone)
    signed_before = stored.recording.results.filter(version__lt=stored.version).exclude(signed_at=None)
    return Report(
        result=result,
        machine=storage.load_result(stored),
        clock=Clock.of(start, result.source.duration_s, heading.time_zone),
        audience=audience,
        heading=heading,
        recording_id=str(stored.recording_id),
        interpretation=stored.interpretation,
        strip_choices=tuple((subject_s, is_chosen) for subject_s, is_chosen in stored.strip_choices),
        diary=_diary(stored, result),
        version=stored.version,
        analysed_at=stored.created_at,
        signed_at=stored.signed_at,
        is_signed=stored.signed_at is not None,
        is_amendment=stored.version > 1 and signed_before.exists(),
        is_in_review=bool(stored.revision and stored.reviewer_id),
        is_edited=bool(stored.revision) and stored.edits.filter(undone_at=None).exists(),
        is_simulated=stored.recording.is_simulated,
        open_signal=_trace_opener(stored, "signal.trace"),
        open_atrial_signal=_trace_opener(stored, "atrial.trace"),
    )


def edited_result(stored: StoredResult) -> Result:
    """``reviewed.result``, kept between requests, since the viewer asks for it at every step."""
    if not stored.revision:
        return reviewed.result(stored)
    result = _kept.get((stored.pk, stored.revision)) or reviewed.result(stored)
    keep(stored.pk, stored.revision, result)
    return result


def keep(stored_id: UUID, revision: int, result: Result) -> None:
    """Spare the next request the work. The revision must be committed."""
    with _keeping:
        _kept.pop((stored_id, revision), None)
        _kept[stored_id, revision] = result
        if len(_kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]


def _diary(stored: StoredResult, result: Result) -> tuple[Symptom, ...]:
    return tuple(
        Symptom(entries.time_s(entry, result.source.start_time), "diary", entry.text, str(entry.pk))
        for entry in entries.of_version(stored)
    )


def _trace_opener(stored: StoredResult, name: str) -> Callable[[], Trace] | None:
    key = stored.trace_keys.get(name)
    return partial(storage.open_trace, key) if key else None
