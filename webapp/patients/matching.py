"""Matching what a person typed to the clinic's patients. Stored details are never overwritten."""

import re
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Q, QuerySet

from analysis import InputError
from webapp.clinics.models import Clinic
from webapp.patients import pseudonyms
from webapp.patients.comparing import Person
from webapp.patients.models import Patient, folded


@dataclass(frozen=True)
class Details:
    """A patient as typed. Unknown parts are empty."""

    identifier: str = ""
    name: str = ""
    birth_date: date | None = None
    sex: str = ""
    is_confirmed: bool = False
    """The person has seen a contradiction, and means the stored patient all the same."""


class ContradictionError(InputError):
    """The identifier belongs to a patient with other details. The message asks about it."""


def find(clinic: Clinic, identifier: str) -> QuerySet[Patient]:
    return Patient.objects.filter(clinic=clinic, match_key=folded(identifier))


def search(clinic: Clinic, text: str, *, sees_identity: bool = True) -> QuerySet[Patient]:
    """The patients with that pseudonym, or with every word of ``text`` in their identifier or name.

    Without ``sees_identity``, neither who is found nor their order depends on an identifier or a name.
    """
    found = Patient.objects.filter(clinic=clinic).order_by("match_key" if sees_identity else "pk")
    words = folded(text).split()
    if not words:
        return found
    is_meant = pseudonyms.meant_by(clinic, text)
    if sees_identity:
        is_meant |= Q(*(Q(search_text__contains=word.strip(",")) for word in words))
    return found.filter(is_meant)


def check(clinic: Clinic, details: Details) -> None:
    """Raises ``ContradictionError`` where ``match`` would."""
    if patient := find(clinic, details.identifier).first():
        _agrees(patient, details)


@transaction.atomic
def match(clinic: Clinic, details: Details) -> Patient | None:
    """The patient with this identifier, who is created if new and gains any details that were unknown."""
    if not folded(details.identifier):
        return None
    patient, _ = Patient.objects.select_for_update(no_key=True).get_or_create(
        clinic=clinic,
        match_key=folded(details.identifier),
        defaults={"identifier": details.identifier.strip()},
    )
    if _agrees(patient, details):
        patient.name = patient.name or details.name
        patient.birth_date = patient.birth_date or details.birth_date
        patient.sex = patient.sex or details.sex
        patient.save()
    return patient


def describe(patient: Person) -> str:
    born = f"born {_day(patient.birth_date)}" if patient.birth_date else ""
    return ", ".join(filter(None, (patient.name, born, patient.sex)))


def describe_in_full(person: Person) -> str:
    return ", ".join(filter(None, (person.identifier, describe(person))))


def _agrees(patient: Patient, details: Details) -> bool:
    pairs = {
        "name": (_words(patient.name), _words(details.name)),
        "birth date": (patient.birth_date, details.birth_date),
        "sex": (patient.sex, details.sex),
    }
    differing = [label for label, (stored, typed) in pairs.items() if stored and typed and stored != typed]
    if differing and not details.is_confirmed:
        raise ContradictionError(
            f"Patient {patient.identifier} is stored as {describe(patient)}. You gave another "
            f"{' and '.join(differing)}. Correct the ID, or confirm that this is the same person."
        )
    return not differing


def _words(name: str) -> list[str]:
    """The name's words in sorted order, because the family name may come first or last."""
    return sorted(filter(None, re.split(r"[\s,^]+", folded(name))))


def _day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"
