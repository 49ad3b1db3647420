"""Giving recordings to other patients."""

from collections.abc import Mapping

from django.db import transaction
from django.http import HttpRequest

from webapp.audit import trail
from webapp.audit.models import Action
from webapp.patients.models import Patient
from webapp.recordings import identities
from webapp.recordings.models import Recording
from webapp.recordings.signals import taken_from_patients


@transaction.atomic
def refile(request: HttpRequest, owners: Mapping[Recording, Patient | None]) -> None:
    """The audit trail notes each move under both patients. Signed reports keep their heading."""
    moved = [recording for recording, patient in owners.items() if recording.patient != patient]
    disputed = [each for each in moved if (found := identities.check(each)) and found.needs_decision]
    trail.record_each(request, Action.EDIT, disputed, "refiled after identity mismatch")
    taken = [each for each in moved if each.patient]
    trail.record_each(request, Action.EDIT, taken, "taken from patient")
    taken_from_patients.send(Recording, request=request, recordings=taken)
    for recording in moved:
        recording.patient = owners[recording]
    Recording.objects.bulk_update(moved, ["patient"])
    identities.forget_decisions(moved)
    trail.record_each(request, Action.EDIT, [each for each in moved if each.patient], "given to patient")
