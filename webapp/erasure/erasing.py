"""Erasing a patient or a recording for good: rows, share links and files.

The rows go in one transaction, which also lists the files to delete. A file stays on that list until
storage has let it go, so a crash or a storage fault delays its deletion but cannot lose it.
"""

from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.patients.models import Patient
from webapp.recordings import copies, identities, storage
from webapp.recordings.models import ErasedFile, Job, Original, Recording, StoredResult

_NO_PATIENT = {
    "patient_identifier": "(erased)",
    "patient_name": "",
    "patient_birth_date": "",
    "patient_sex": "",
}


@dataclass(frozen=True)
class Extent:
    """What an erasure would touch."""

    n_recordings: int
    n_signed: int
    kept_files: list[str]
    """Uploaded files that other recordings need."""
    n_signed_elsewhere: int
    named_elsewhere: list[Recording]
    """Recordings that are not this patient's, but whose files give this patient's ID."""


def extent(subject: Patient | Recording) -> Extent:
    recordings = _recordings(subject)
    originals = Original.objects.filter(recording__in=recordings)
    others = Recording.objects.filter(originals__in=originals).exclude(pk__in=recordings)
    return Extent(
        recordings.count(),
        StoredResult.objects.filter(recording__in=recordings).exclude(signed_at=None).count(),
        sorted(set(originals.filter(pk__in=others.values("originals")).values_list("name", flat=True))),
        _signed_elsewhere(subject).count() if isinstance(subject, Patient) else 0,
        identities.naming(subject) if isinstance(subject, Patient) else [],
    )


def erase(request: HttpRequest, subject: Patient | Recording) -> bool:
    """Erase the rows and then the files. Returns False if some files are left for the sweeper."""
    with transaction.atomic():
        trail.record(request, Action.ERASE, subject)
        _delete_rows(subject)
    return storage.delete_erased_files()


def _delete_rows(subject: Patient | Recording) -> None:
    recordings = _recordings(subject)
    clinic_id = subject.clinic_id
    copies.wait_turn(clinic_id)
    # The rows are locked, so that no upload, analysis or signature adds a file once the keys are read.
    # A worker that is still analysing then finds its lease gone and drops its work.
    if isinstance(subject, Patient):
        list(Patient.objects.filter(pk=subject.pk).select_for_update())
    list(Job.objects.filter(recording__in=recordings).select_for_update().values_list("pk"))
    fingerprints = list(recordings.select_for_update().values_list("fingerprint", flat=True))
    originals = Original.objects.filter(pk__in=recordings.values("originals")).order_by("pk")
    original_keys = dict(originals.select_for_update().values_list("pk", "key"))
    keys = {
        *original_keys.values(),
        *storage.result_keys(StoredResult.objects.filter(recording__in=recordings)),
    }

    recordings.delete()
    copies.mark(clinic_id, fingerprints)
    Original.objects.filter(pk__in=original_keys, recording=None).delete()
    if isinstance(subject, Patient):
        for stored in _signed_elsewhere(subject):
            stored.signed_heading |= _NO_PATIENT
            stored.save(update_fields=["signed_heading"])
        Patient.objects.filter(pk=subject.pk).delete()

    # Rows that remain may point to the same files.
    keys.difference_update(Original.objects.filter(clinic=clinic_id).values_list("key", flat=True).iterator())
    keys.difference_update(storage.result_keys(StoredResult.objects.filter(clinic=clinic_id)))
    ErasedFile.objects.bulk_create(ErasedFile(key=key) for key in keys)


def _recordings(subject: Patient | Recording) -> QuerySet[Recording]:
    if isinstance(subject, Patient):
        return Recording.objects.filter(patient=subject)
    return Recording.objects.filter(pk=subject.pk)


def _signed_elsewhere(patient: Patient) -> QuerySet[StoredResult]:
    """Versions signed with this patient's details, whose recording has since been given to another."""
    named = StoredResult.objects.filter(
        clinic=patient.clinic_id, signed_heading__patient_identifier=patient.identifier
    )
    return named.exclude(recording__patient=patient)
