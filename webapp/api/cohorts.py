"""Cohorts, their patients, their exports, and links to their dashboards."""

from dataclasses import asdict
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import Count, QuerySet
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema, Status, UploadedFile
from ninja.errors import HttpError
from ninja.pagination import paginate

from webapp.api.access import TokenRequest, rows
from webapp.api.patients import PatientDetails
from webapp.api.shares import NewShare
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.roles import Can
from webapp.cohorts import enrolment, research_table
from webapp.cohorts.dashboard.forms import SelectionForm
from webapp.cohorts.dashboard.views import figures_response
from webapp.cohorts.importing.forms import ImportForm
from webapp.cohorts.models import SHARE_DASHBOARD, Cohort, DashboardLink
from webapp.cohorts.sharing import publishing, snapshots
from webapp.shares import links
from webapp.shares.forms import DEFAULT_DAYS

router = Router(tags=["cohorts"])

_ONE = "/cohorts/{uuid:cohort_id}"
_CSV = {"responses": {200: {"description": "A table", "content": {"text/csv": {}}}}}


class CohortName(Schema, extra="forbid"):
    name: str


class CohortDetails(Schema):
    id: UUID
    name: str
    simulated: bool = Field(validation_alias="is_simulated")
    n_patients: int
    created_at: datetime


class Identifiers(Schema, extra="forbid"):
    identifiers: list[str] = Field(description="The clinic's own patient IDs.")


class ImportFields(Schema):
    date_order: str = Field("", description="`dmy` or `mdy`, where the file does not show which.")
    code_page: str = Field("", description="Such as `cp1252`, for a CSV that is not Unicode.")
    keep_stored: bool = Field(False, description="Add patients whose stored details differ, and keep those.")


class Added(Schema):
    n_added: int
    n_created: int
    n_already_in: int
    ignored_columns: list[str] = Field(default_factory=list)


class DashboardLinkFields(Schema, extra="forbid"):
    days: int = DEFAULT_DAYS
    passcode: str = ""
    first_day: date | None = None
    last_day: date | None = None


class SharedRow(Schema):
    label: str
    n: int | None = Field(description="Patients. Null where the count is hidden.")
    out_of: int | None = Field(description="Null where it or the count is hidden.")


class SharedSection(Schema):
    code: str
    title: str
    note: str
    rows: list[SharedRow]


class Snapshot(Schema):
    cohort: str
    simulated: bool
    first_day: date | None
    last_day: date | None
    smallest_count: int
    n_conclusive: int
    n_inconclusive_only: int | None
    sections: list[SharedSection]


class DashboardLinkDetails(Schema):
    id: UUID
    state: str
    created_at: datetime
    expires_at: datetime
    n_openings: int
    snapshot: Snapshot


@router.get("/cohorts", response=list[CohortDetails], url_name="cohorts")
@paginate
def list_cohorts(request: TokenRequest) -> Any:
    """For researchers and administrators. Oldest first."""
    roles.check(request.auth, Can.EXPORT)
    return _counted(request).order_by("created_at", "id")


@router.post("/cohorts", response={201: CohortDetails}, url_name="cohorts")
def create_cohort(request: TokenRequest, fields: CohortName) -> Any:
    """For administrators, as is every change to a cohort."""
    cohort = Cohort(clinic=roles.check(request.auth, Can.MANAGE_COHORTS).clinic)
    return Status(201, _named(request, cohort, fields.name, Action.CREATE))


@router.get(_ONE, response=CohortDetails, url_name="cohort")
def read_cohort(request: TokenRequest, cohort_id: UUID) -> Any:
    return _cohort(request, cohort_id, Can.EXPORT)


@router.patch(_ONE, response=CohortDetails, url_name="cohort")
def rename_cohort(request: TokenRequest, cohort_id: UUID, fields: CohortName) -> Any:
    return _named(request, _cohort(request, cohort_id), fields.name, Action.EDIT)


@router.delete(_ONE, response={204: None}, url_name="cohort")
def delete_cohort(request: TokenRequest, cohort_id: UUID) -> Any:
    """Its patients and their recordings remain."""
    cohort = _cohort(request, cohort_id)
    trail.record(request, Action.DELETE, cohort)
    cohort.delete()
    return Status(204, None)


@router.get(f"{_ONE}/patients", response=list[PatientDetails], url_name="cohort-patients")
@paginate
def list_cohort_patients(request: TokenRequest, cohort_id: UUID) -> Any:
    """For administrators."""
    cohort = _cohort(request, cohort_id)
    trail.record(request, Action.VIEW, cohort)
    return cohort.patients.order_by("created_at", "id")


@router.post(f"{_ONE}/patients", response=Added, url_name="cohort-patients")
def add_cohort_patients(request: TokenRequest, cohort_id: UUID, fields: Identifiers) -> Any:
    """If any ID is unknown, nobody is added."""
    cohort = _cohort(request, cohort_id)
    outcome = enrolment.add_known(cohort, fields.identifiers)
    trail.record(request, Action.EDIT, cohort, "patients added")
    return asdict(outcome)


@router.delete(f"{_ONE}/patients/{{uuid:patient_id}}", response={204: None}, url_name="cohort-patient")
def remove_cohort_patient(request: TokenRequest, cohort_id: UUID, patient_id: UUID) -> Any:
    cohort = _cohort(request, cohort_id)
    cohort.patients.remove(get_object_or_404(cohort.patients, pk=patient_id))
    trail.record(request, Action.EDIT, cohort, "patient removed")
    return Status(204, None)


@router.post(f"{_ONE}/import", response=Added, url_name="cohort-import")
def import_patient_list(
    request: TokenRequest, cohort_id: UUID, fields: Form[ImportFields], file: File[UploadedFile | None] = None
) -> Any:
    """A CSV or xlsx list. New patients are created. If any row is refused, nobody is added."""
    cohort = _cohort(request, cohort_id)
    form = ImportForm(fields.dict(), request.FILES)
    if not form.is_valid():
        raise HttpError(400, form.problems())
    outcome, ignored = form.apply(cohort)
    trail.record(request, Action.IMPORT, cohort, "patient list")
    return asdict(outcome) | {"ignored_columns": ignored}


@router.get(f"{_ONE}/export", url_name="cohort-export", openapi_extra=_CSV)
def export_cohort(request: TokenRequest, cohort_id: UUID) -> StreamingHttpResponse:
    """For researchers and administrators. De-identified CSV, a row for each analysed recording."""
    return research_table.export(request, _cohort(request, cohort_id, Can.EXPORT))


@router.get(f"{_ONE}/figures", url_name="cohort-figures", openapi_extra=_CSV)
def export_figures(
    request: TokenRequest, cohort_id: UUID, first_day: date | None = None, last_day: date | None = None
) -> HttpResponse:
    """For researchers and administrators. The dashboard's figures as CSV, with the counts of findings."""
    cohort = _cohort(request, cohort_id, Can.SEE_DASHBOARD)
    return figures_response(request, _chosen(request, cohort, first_day, last_day))


@router.get(f"{_ONE}/shares/preview", response=Snapshot, url_name="cohort-share-preview")
def preview_dashboard_link(
    request: TokenRequest, cohort_id: UUID, first_day: date | None = None, last_day: date | None = None
) -> Any:
    """What a link that was made now would show. 409 if the cohort is too small to share."""
    cohort = _cohort(request, cohort_id, SHARE_DASHBOARD)
    snapshot = _snapshot(_chosen(request, cohort, first_day, last_day))
    trail.record(request, Action.VIEW, cohort, "share preview")
    return snapshot


@router.post(f"{_ONE}/shares", response={201: NewShare}, url_name="cohort-shares")
def create_dashboard_link(
    request: TokenRequest, cohort_id: UUID, fields: DashboardLinkFields | None = None
) -> Any:
    """For researchers and administrators. The body is optional. 409 if the cohort is too small to share."""
    cohort = _cohort(request, cohort_id, SHARE_DASHBOARD)
    chosen = fields or DashboardLinkFields()
    form = publishing.LinkForm(chosen.dict())
    if not form.is_valid():
        raise HttpError(400, form.problems())
    snapshot = _snapshot(_chosen(request, cohort, chosen.first_day, chosen.last_day))
    link, url = publishing.create(request, request.auth, cohort, snapshot, **form.cleaned_data)
    return Status(201, {"id": link.pk, "url": url, "expires_at": link.expires_at})


@router.get(f"{_ONE}/shares", response=list[DashboardLinkDetails], url_name="cohort-shares")
@paginate
def list_dashboard_links(request: TokenRequest, cohort_id: UUID) -> Any:
    """Newest first, each with the figures that it shows."""
    return links.with_openings(_cohort(request, cohort_id, SHARE_DASHBOARD).links.all())


@router.delete(f"{_ONE}/shares/{{uuid:link_id}}", response={204: None}, url_name="cohort-share")
def revoke_dashboard_link(request: TokenRequest, cohort_id: UUID, link_id: UUID) -> Any:
    cohort = _cohort(request, cohort_id, SHARE_DASHBOARD)
    links.revoke(request, get_object_or_404(DashboardLink, cohort=cohort, pk=link_id))
    return Status(204, None)


def _chosen(
    request: TokenRequest, cohort: Cohort, first_day: date | None, last_day: date | None
) -> SelectionForm:
    form = SelectionForm(request.auth, {"cohort": cohort.pk, "first_day": first_day, "last_day": last_day})
    if not form.is_valid():
        raise HttpError(400, form.problems())
    return form


def _snapshot(form: SelectionForm) -> snapshots.Snapshot:
    try:
        return snapshots.take(form.selections()[0])
    except snapshots.TooSmallError as error:
        raise HttpError(409, str(error)) from None


def _counted(request: TokenRequest) -> QuerySet[Cohort]:
    return rows(request, Cohort).annotate(n_patients=Count("patients"))


def _cohort(request: TokenRequest, cohort_id: UUID, capability: Can = Can.MANAGE_COHORTS) -> Cohort:
    cohort = get_object_or_404(_counted(request), pk=cohort_id)
    roles.check(request.auth, capability)
    return cohort


def _named(request: TokenRequest, cohort: Cohort, name: str, action: Action) -> Cohort:
    try:
        enrolment.name(cohort, name)
    except enrolment.NameTakenError as error:
        raise HttpError(409, str(error)) from None
    trail.record(request, action, cohort, "name")
    return _counted(request).get(pk=cohort.pk)
