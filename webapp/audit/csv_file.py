"""The audit trail as a CSV file, written a batch at a time."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.utils import timezone
from django.utils.cache import add_never_cache_headers

from webapp.audit import trail
from webapp.audit.filters import FilterForm
from webapp.audit.lines import Line, lines_of
from webapp.audit.models import Action, AuditEntry
from webapp.wording.spreadsheets import inert_lines

_BATCH_ROWS = 500
_HEADER = (
    *("id", "time", "person_id", "person_email", "person_name", "by_token", "action", "detail"),
    *("subject", "subject_id", "subject_name", "version"),
    *("recording_id", "recording", "patient_id", "patient"),
)


def export(request: HttpRequest, filters: FilterForm) -> StreamingHttpResponse:
    """The download is noted before its first byte, so that breaking it off does not hide it."""
    detail = "audit trail filtered" if filters.in_force() else "audit trail"
    trail.record(request, Action.EXPORT, filters.clinic, detail)
    zone = ZoneInfo(filters.clinic.time_zone)
    name = f"audit-trail-{timezone.localdate(timezone=zone)}.csv"
    response = StreamingHttpResponse(
        _chunks(filters.entries(), zone),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )
    add_never_cache_headers(response)
    return response


def _chunks(entries: QuerySet[AuditEntry], zone: ZoneInfo) -> Iterator[bytes]:
    # The byte order mark makes a spreadsheet read the names as UTF-8.
    yield BOM_UTF8 + inert_lines([_HEADER])
    # Each batch is a query that starts after the last row. A slow reader thus holds no cursor open,
    # and entries that are written meanwhile shift nothing.
    remaining = entries
    while batch := list(remaining[:_BATCH_ROWS]):
        yield inert_lines(_row(line, zone) for line in lines_of(batch))
        last = batch[-1]
        no_newer = entries.filter(created_at__lte=last.created_at)
        remaining = no_newer.exclude(created_at=last.created_at, pk__lte=last.pk)


def _row(line: Line, zone: ZoneInfo) -> tuple[object, ...]:
    entry = line.entry
    actor = entry.actor
    return (
        entry.pk,
        entry.created_at.astimezone(zone).isoformat(timespec="milliseconds"),
        *((actor.pk, actor.email, actor.name) if actor else (None, None, None)),
        *(entry.by_token, entry.action, entry.detail),
        *(line.noun, entry.subject_id, line.name, entry.version),
        *(entry.recording_id, line.recording, entry.patient_id, line.patient),
    )
