"""What filing would do to each recording, and doing it. Neither asks the database once for each."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from django.db import transaction
from django.http import HttpRequest

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.models import Clinic
from webapp.cohorts.models import Cohort
from webapp.filing.proposals import Proposal
from webapp.patients import comparing, matching
from webapp.patients.directory import Directory
from webapp.patients.matching import Details
from webapp.patients.models import Patient, folded
from webapp.recordings import identities, refiling
from webapp.recordings.models import Recording

_PARTS = ("name", "birth_date", "sex")


@dataclass(frozen=True, repr=False)
class Row:
    recording: Recording
    person: Details | None = None
    """None if the recording cannot be filed, and then ``problem`` says why."""
    problem: str = ""
    known: Patient | None = None
    """None if the patient would be created."""
    warnings: list[str] = field(default_factory=list)
    """A row with any is filed only if someone ticks it."""

    @property
    def patient_in_words(self) -> str:
        patient = self.known or self.person
        return matching.describe_in_full(patient) if patient else ""

    @property
    def stamp(self) -> str:
        """Stands for whom the preview took the recording from and gave it to."""
        parts = (self.recording.patient_id, self.known and self.known.pk, self.patient_in_words)
        return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:16]


def rows_for(clinic: Clinic, recordings: Sequence[Recording], proposals: Sequence[Proposal]) -> list[Row]:
    people = [each.person for each in proposals if each.person]
    directory = Directory(clinic, people)
    by_identifier = defaultdict(set)
    for each in people:
        by_identifier[comparing.loose_key(each.identifier)].add(each)
    rows = []
    for recording, proposal in zip(recordings, proposals, strict=True):
        if person := proposal.person:
            alike = by_identifier[comparing.loose_key(person.identifier)] if person.identifier else set()
            rows.append(_row(recording, person, directory.candidates(person), alike))
        else:
            rows.append(Row(recording, problem=proposal.problem))
    return rows


def _row(recording: Recording, person: Details, candidates: list[Patient], alike: set[Details]) -> Row:
    described = matching.describe_in_full(person)
    if len(candidates) > 1:
        listed = ", ".join(each.identifier for each in candidates[:5])
        return Row(recording, problem=f"{described} could be any of the patients {listed}.")
    if not candidates and not person.identifier:
        return Row(recording, problem=f"The file gives no ID, and no one patient fits {described}.")
    known = candidates[0] if candidates else None
    warnings = []
    if known and (parts := comparing.differences(known, person)):
        warnings.append(f"Given as {described}: another {comparing.in_words(parts)}. Stored details stay.")
    elif known and known.match_key != folded(person.identifier) and not _share_birth_date(known, person):
        warnings.append(f"Given as {person.identifier}, which is not quite this patient’s ID.")
    if any(comparing.differences(person, other) for other in alike):
        warnings.append("Another recording here gives this ID to someone else.")
    elif not known and len({folded(other.identifier) for other in alike}) > 1:
        warnings.append("Another recording here has nearly this ID, and would get a patient of its own.")
    found = identities.check(recording)
    if found and any(comparing.differences(found.stated, each) for each in (person, known) if each):
        warnings.append(f"The file names {found.file_says}.")
    if recording.patient and recording.patient != known:
        warnings.append(f"It is now filed under {recording.patient.identifier}.")
    return Row(recording, person, known=known, warnings=warnings)


def _share_birth_date(patient: Patient, person: Details) -> bool:
    return person.birth_date is not None and person.birth_date == patient.birth_date


@transaction.atomic
def carry_out(request: HttpRequest, clinic: Clinic, rows: Sequence[Row], cohort: Cohort | None) -> None:
    """New patients are created. Known ones gain the details that they lacked, and lose none."""
    patients: dict[str, Patient] = {}
    keys = []
    for row in rows:
        assert row.person is not None
        keys.append(row.known.match_key if row.known else folded(row.person.identifier))
        patient = patients.setdefault(
            keys[-1], row.known or Patient(clinic=clinic, identifier=row.person.identifier)
        )
        if not comparing.differences(patient, replace(row.person, identifier="")):
            for part in _PARTS:
                setattr(patient, part, getattr(patient, part) or getattr(row.person, part))
        patient.set_keys()
    known = {row.known for row in rows if row.known}
    Patient.objects.bulk_create([each for each in patients.values() if each not in known])
    Patient.objects.bulk_update(known, [*_PARTS, "search_text"])
    refiling.refile(request, {row.recording: patients[key] for row, key in zip(rows, keys, strict=True)})
    if cohort and patients:
        cohort.patients.add(*patients.values())
        trail.record(request, Action.EDIT, cohort, "patients added")
