"""Whom a recording's files name, and whether that is the patient whom it is filed under.

No verdict is stored. It is worked out whenever it is needed, so that it follows every change to the patient.
"""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from analysis.io.identity import Identity, read_identity
from webapp.clinics.models import Clinic, User
from webapp.files import scratch
from webapp.patients import comparing, matching
from webapp.patients.models import Patient
from webapp.recordings import storage
from webapp.recordings.models import FileIdentity, Recording


@dataclass(frozen=True, repr=False)
class Check:
    stated: FileIdentity
    patient: Patient | None
    differences: list[str]

    @property
    def stamp(self) -> str:
        """Stands for the patient and their details as they are now. A decision holds for one stamp."""
        patient = self.patient
        if patient is None:
            return ""
        parts = (patient.pk, patient.identifier, patient.name, patient.birth_date, patient.sex)
        return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()

    @property
    def is_kept(self) -> bool:
        return bool(self.differences) and self.stated.kept_for == self.stamp

    @property
    def needs_decision(self) -> bool:
        return bool(self.differences) and not self.is_kept

    @property
    def differences_in_words(self) -> str:
        return comparing.in_words(self.differences)

    @property
    def file_says(self) -> str:
        return matching.describe_in_full(self.stated)

    @property
    def filed_under(self) -> str:
        return matching.describe_in_full(self.patient) if self.patient else ""


def check(recording: Recording) -> Check | None:
    """None if its files name nobody, or have not been read yet."""
    stated = getattr(recording, "file_identity", None)
    if stated is None or not stated.names_someone:
        return None
    patient = recording.patient
    return Check(stated, patient, comparing.differences(stated, patient) if patient else [])


def undecided(clinic: Clinic) -> list[UUID]:
    """The recordings that need a decision."""
    naming = FileIdentity.objects.filter(clinic=clinic).exclude(identifier="", name="", birth_date=None)
    filed = naming.exclude(recording__patient=None).select_related("recording__patient")
    checks = (check(stated.recording) for stated in filed.iterator())
    return [each.stated.recording_id for each in checks if each and each.needs_decision]


def naming(patient: Patient) -> list[Recording]:
    """The recordings that are filed elsewhere or nowhere, though their files give this patient's ID."""
    others = Recording.objects.filter(clinic=patient.clinic_id).exclude(patient=patient)
    stated = others.filter(file_identity__identifier__gt="").values_list("pk", "file_identity__identifier")
    key = comparing.loose_key(patient.identifier)
    return list(others.filter(pk__in=[pk for pk, each in stated if comparing.loose_key(each) == key]))


def is_read(recording: Recording) -> bool:
    return FileIdentity.objects.filter(recording=recording).exists()


def read(paths: Sequence[Path]) -> Identity:
    """Empty if they name nobody. That is stored too, so that files are read only once."""
    return read_identity(paths) or Identity()


def store(identities: Sequence[tuple[Recording, Identity]]) -> None:
    rows = [
        FileIdentity(clinic_id=recording.clinic_id, recording_id=recording.pk, **asdict(identity))
        for recording, identity in identities
    ]
    FileIdentity.objects.bulk_create(rows, ignore_conflicts=True)


def read_if_unread(recording: Recording) -> None:
    """For a recording that was analysed by a release that read no identities."""
    if not is_read(recording):
        with suppress(FileNotFoundError), scratch.folder() as folder:
            store([(recording, read(storage.fetch_originals(recording, folder)))])


@transaction.atomic
def keep_patient(recording: Recording, user: User, stamp: str) -> bool:
    """Record that the patient is right all the same. False if ``stamp`` is no longer what needs deciding."""
    found = check(Recording.objects.select_for_update(no_key=True).get(pk=recording.pk))
    if not (found and found.needs_decision and found.stamp == stamp):
        return False
    row = FileIdentity.objects.filter(pk=found.stated.pk)
    return bool(row.update(kept_for=stamp, kept_by=user, kept_at=timezone.now()))


def forget_decisions(recordings: Sequence[Recording]) -> None:
    FileIdentity.objects.filter(recording__in=recordings).update(kept_for="", kept_by=None, kept_at=None)
