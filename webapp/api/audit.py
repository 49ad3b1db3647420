"""The audit trail."""

from datetime import date
from uuid import UUID

from django.http import StreamingHttpResponse
from ninja import Field, Query, Router, Schema
from ninja.errors import HttpError

from webapp.api.access import TokenRequest
from webapp.audit import csv_file
from webapp.audit.filters import FilterForm
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.roles import Can

router = Router(tags=["audit trail"])

_CSV = {"responses": {200: {"description": "A table", "content": {"text/csv": {}}}}}


class AuditFilters(Schema):
    person: str | None = Field(None, description="A `person_id` from the file, or `none` for no account.")
    action: Action | None = None
    since: date | None = Field(None, description="The first day, in the clinic's time zone.")
    until: date | None = Field(None, description="The last day, in the clinic's time zone.")
    about: UUID | None = Field(None, description="The id of a patient or a recording.")


@router.get("/audit/export", url_name="audit-export", openapi_extra=_CSV)
def export_audit_trail(request: TokenRequest, chosen: Query[AuditFilters]) -> StreamingHttpResponse:
    """For administrators. CSV, newest first. The download is itself noted in the trail."""
    clinic = roles.check(request.auth, Can.READ_AUDIT).clinic
    # A misspelt filter would otherwise give the whole trail.
    if request.GET.keys() - AuditFilters.model_fields.keys():
        raise HttpError(400, f"There is no such filter. They are: {', '.join(AuditFilters.model_fields)}.")
    filters = FilterForm(clinic, chosen.dict())
    if not filters.is_valid():
        raise HttpError(400, " ".join(f"{name}: {errors[0]}" for name, errors in filters.errors.items()))
    return csv_file.export(request, filters)
