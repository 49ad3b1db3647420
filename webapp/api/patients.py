"""A clinic's patients."""

from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db import IntegrityError, transaction
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from webapp.api.access import TokenRequest, listed, rows, sees_identity
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics import roles
from webapp.clinics.roles import Can
from webapp.erasure import erasing
from webapp.patients import matching, pseudonyms
from webapp.patients.forms import PatientForm
from webapp.patients.models import Patient

router = Router(tags=["patients"])

_ONE = "/patients/{uuid:patient_id}"
_TAKEN = "Another patient has this ID: find them with GET /patients?q=, or give another."


# A misspelt key would otherwise be dropped in silence.
class PatientFields(Schema, extra="forbid"):
    identifier: str | None = Field(None, description="The clinic's own patient ID. A new patient needs one.")
    name: str | None = None
    birth_date: str | None = Field(None, description="As YYYY-MM-DD.")
    sex: str | None = Field(None, description="`female`, `male` or `other`.")


class PatientDetails(Schema):
    id: UUID
    identifier: str
    pseudonym: str
    name: str
    birth_date: date | None
    sex: str
    created_at: datetime


@router.get("/patients", response=list[PatientDetails], url_name="patients")
@paginate
def list_patients(request: TokenRequest, q: str = "") -> Any:
    """Oldest first. `q` keeps those with each of its words in their ID or name, or with that pseudonym."""
    trail.record(request, Action.VIEW, request.auth.clinic, "patient list")
    text = q.replace("\0", "")[:200]
    found = matching.search(request.auth.clinic, text, sees_identity=sees_identity(request))
    return listed(request, found.order_by("created_at", "id"), pseudonyms.mask)


@router.post("/patients", response={201: PatientDetails}, url_name="patients")
def create_patient(request: TokenRequest, fields: PatientFields) -> Any:
    return Status(201, _save(request, Patient(clinic=request.auth.clinic), fields, Action.CREATE))


@router.get(_ONE, response=PatientDetails, url_name="patient")
def read_patient(request: TokenRequest, patient_id: UUID) -> Any:
    patient = get_object_or_404(rows(request, Patient), pk=patient_id)
    trail.record(request, Action.VIEW, patient)
    return patient if sees_identity(request) else pseudonyms.mask(patient)


@router.patch(_ONE, response=PatientDetails, url_name="patient")
def edit_patient(request: TokenRequest, patient_id: UUID, fields: PatientFields) -> Any:
    """A field left out stays as it is; null empties it."""
    return _save(request, get_object_or_404(rows(request, Patient), pk=patient_id), fields, Action.EDIT)


@router.delete(_ONE, response={204: None}, url_name="patient")
def erase_patient(request: TokenRequest, patient_id: UUID) -> Any:
    """For administrators. Deletes the patient's recordings, results, files and share links for good."""
    patient = get_object_or_404(rows(request, Patient), pk=patient_id)
    roles.check(request.auth, Can.ERASE)
    erasing.erase(request, patient)
    return Status(204, None)


def _save(request: TokenRequest, patient: Patient, fields: PatientFields, action: Action) -> Patient:
    roles.check(request.auth, Can.SEE_IDENTITY)
    form = PatientForm(patient, dict(PatientForm(patient).initial) | fields.dict(exclude_unset=True))
    if form.has_error("identifier", "taken"):
        raise HttpError(409, _TAKEN)
    if not form.is_valid():
        raise HttpError(400, " ".join(f"{name}: {errors[0]}" for name, errors in form.errors.items()))
    try:
        with transaction.atomic():
            form.save()
            trail.record(request, action, patient, "details")
    except IntegrityError:
        raise HttpError(409, _TAKEN) from None
    return patient
