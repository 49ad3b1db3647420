"""Naming cohorts and putting patients in them. Each change happens whole or not at all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db import IntegrityError, transaction

from analysis import InputError
from webapp.clinics.models import Clinic
from webapp.cohorts.models import Cohort
from webapp.patients import matching
from webapp.patients.models import Patient, folded

_BATCH_ROWS = 500
_N_PROBLEMS_SHOWN = 10
_PARTS = ("name", "birth_date", "sex")


class NameTakenError(InputError):
    pass


@dataclass(frozen=True)
class Outcome:
    n_added: int
    n_created: int
    """Of those added, the patients who were new to the clinic."""
    n_already_in: int

    def __str__(self) -> str:
        return (
            f"Patients added: {self.n_added:,}. New to the clinic: {self.n_created:,}. "
            f"Already in the cohort: {self.n_already_in:,}."
        )


def name(cohort: Cohort, text: str) -> Cohort:
    """Save a new cohort, or rename one."""
    cohort.name, cohort.match_key = " ".join(text.split()), folded(text)
    if not 0 < len(cohort.name) <= 120 or "\0" in text:
        raise InputError("Give the cohort a name of 1 to 120 characters.")
    try:
        with transaction.atomic():
            cohort.save()
    except IntegrityError:
        raise NameTakenError(f"Another cohort is named “{cohort.name}”: choose another name.") from None
    return cohort


@transaction.atomic
def add_known(cohort: Cohort, identifiers: Sequence[str]) -> Outcome:
    """An unknown ID is refused, since it is more often a slip than a new patient."""
    typed = {folded(each): each.strip() for each in identifiers if folded(each)}
    if not typed or any("\0" in key for key in typed):
        raise InputError("Give at least one patient ID, as plain text.")
    found = _stored(cohort, list(typed))
    unknown = [text for key, text in typed.items() if key not in found]
    refuse([f"No patient has the ID “{text[:100]}”: correct it, or import a list." for text in unknown])
    return _enrol(cohort, list(found.values()), n_created=0)


@transaction.atomic
def add_listed(cohort: Cohort, rows: Mapping[int, matching.Details], *, keep_stored: bool = False) -> Outcome:
    """``rows`` are by their number in the file. New patients are created; stored details only gain."""
    listed = {folded(details.identifier): details for details in rows.values()}
    known = _stored(cohort, list(listed))
    new = [_patient(cohort, details) for key, details in listed.items() if key not in known]
    Patient.objects.bulk_create(new, _BATCH_ROWS, ignore_conflicts=True)
    found, problems = _stored(cohort, list(listed)), []
    for number, details in rows.items():
        patient = found[folded(details.identifier)]
        if any(getattr(details, part) not in ("", None, getattr(patient, part)) for part in _PARTS):
            try:
                matching.match(cohort.clinic, replace(details, is_confirmed=keep_stored))
            except matching.ContradictionError as error:
                problems.append(f"Row {number}: {error}")
    refuse(problems)
    return _enrol(cohort, list(found.values()), n_created=len(new))


def enrol_at_upload(clinic: Clinic, cohort: str, patient: Patient, is_simulated: bool, **_: Any) -> None:
    """Any uploader may use a cohort, but only the demo makes one this way."""
    named = {"clinic": clinic, "is_simulated": is_simulated, "match_key": folded(cohort)}
    if is_simulated:
        Cohort.objects.get_or_create(**named, defaults={"name": cohort})
    found = Cohort.objects.filter(**named).first()
    if found is None:
        raise InputError(f"No cohort is named “{cohort}”: correct it, or ask an administrator to create it.")
    found.patients.add(patient)


def refuse(problems: Sequence[str]) -> None:
    """Raise the problems, if there are any, one to a line."""
    if problems:
        n_more = len(problems) - _N_PROBLEMS_SHOWN
        more = [f"There are {n_more:,} more."] if n_more > 0 else []
        raise InputError("\n".join([*problems[:_N_PROBLEMS_SHOWN], *more, "Nobody was added."]))


def _patient(cohort: Cohort, details: matching.Details) -> Patient:
    return Patient(
        clinic_id=cohort.clinic_id,
        identifier=details.identifier,
        # bulk_create does not call save(), which sets these two.
        match_key=folded(details.identifier),
        search_text=folded(f"{details.identifier} {details.name}"),
        **{part: getattr(details, part) for part in _PARTS},
    )


def _stored(cohort: Cohort, keys: list[str]) -> dict[str, Patient]:
    rows = Patient.objects.filter(clinic=cohort.clinic_id)
    return {each.match_key: each for batch in _batches(keys) for each in rows.filter(match_key__in=batch)}


def _enrol(cohort: Cohort, people: list[Patient], n_created: int) -> Outcome:
    if cohort.is_simulated:
        raise InputError("A simulated cohort takes no other patients: create a cohort of your own.")
    n_before = cohort.patients.count()
    for batch in _batches(people):
        cohort.patients.add(*batch)
    n_added = cohort.patients.count() - n_before
    return Outcome(n_added, n_created, len(people) - n_added)


def _batches(items: list[Any]) -> Iterator[list[Any]]:
    return (items[start : start + _BATCH_ROWS] for start in range(0, len(items), _BATCH_ROWS))
