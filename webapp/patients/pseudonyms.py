"""What stands for a patient before a member who may not see who they are.

A row is masked where it is fetched: its identifying fields are overwritten in memory, so that no template
or schema can show them. ``recordings.pseudonyms`` does the same for a recording and its rows.
"""

import re
from typing import Any
from uuid import UUID

from django.db.models import Model, Q
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.utils.crypto import salted_hmac

from webapp.clinics.models import Clinic
from webapp.patients.models import Patient

_MASKS = "_masks"
_TABLE_CODE = re.compile(r"p[0-9a-f]{16}", re.IGNORECASE)
_N_ID_DIGITS = 32


def overwrite(row: Model, **masks: Any) -> None:
    """Give these fields other values, with which the row can no longer be saved."""
    vars(row).update(masks)
    setattr(row, _MASKS, masks)


def is_masked(row: Model) -> bool:
    return hasattr(row, _MASKS)


@receiver(pre_save)
def _refuse_to_store_masks(instance: Model, **signal: Any) -> None:
    # A row that was read afresh since it was masked has its own values again.
    masks = getattr(instance, _MASKS, {})
    if any(getattr(instance, name) == mask for name, mask in masks.items()):
        raise RuntimeError("A masked row must not be saved: read it afresh first.")


def mask(patient: Patient) -> Patient:
    """The sex stays, as it does in a cohort's table."""
    pseudonym = patient.pseudonym
    overwrite(patient, identifier=pseudonym, match_key="", search_text="", name="", birth_date=None)
    return patient


def table_code(cohort_id: UUID, patient_id: UUID) -> str:
    """A patient's code in a cohort's table. Each cohort has its own, so two tables cannot be linked."""
    digest = salted_hmac("cohort table", f"{cohort_id} {patient_id}", algorithm="sha256").hexdigest()
    return f"P{digest[:16]}"


def meant_by(clinic: Clinic, text: str) -> Q:
    """Passes the patients whose pseudonym begins with ``text``, or whose code in a table it is."""
    text = text.strip()
    if not _TABLE_CODE.fullmatch(text):
        return begins_with("P", text)
    enrolled = Patient.objects.filter(clinic=clinic, cohorts__isnull=False).values_list("cohorts", "pk")
    return Q(pk__in=[pk for cohort_id, pk in enrolled if table_code(cohort_id, pk).lower() == text.lower()])


def begins_with(letter: str, text: str) -> Q:
    """Passes the rows whose pseudonym begins with ``text``, which must reach past the first group.

    A shorter text, such as P-1042, is too likely to be one of the clinic's own IDs.
    """
    found = re.fullmatch(
        letter + r"-([0-9a-f]{4}-[0-9a-f]{4}(?:-[0-9a-f]{0,4})?)", text.strip(), re.IGNORECASE
    )
    if found is None:
        return Q(pk__in=[])
    digits = found[1].replace("-", "")
    return Q(pk__range=(UUID(digits.ljust(_N_ID_DIGITS, "0")), UUID(digits.ljust(_N_ID_DIGITS, "f"))))
