"""A clinic's patients."""

import unicodedata
from typing import Any
from uuid import UUID

from django.db import models

from webapp.clinics.models import ClinicRow


def folded(text: str) -> str:
    """The text in a form that compares without case or spacing. SQLite itself folds only ASCII."""
    return unicodedata.normalize("NFC", " ".join(text.split()).casefold())


def pseudonym_of(letter: str, row_id: UUID) -> str:
    """Such as P-3F9A-1C07-B2E4. A row's id is random, so its first digits say nothing about the person."""
    digits = row_id.hex.upper()
    return f"{letter}-{digits[:4]}-{digits[4:8]}-{digits[8:12]}"


class Sex(models.TextChoices):
    FEMALE = "female"
    MALE = "male"
    OTHER = "other"


class Patient(ClinicRow):
    identifier = models.CharField(max_length=100)
    match_key = models.CharField(max_length=400, editable=False, help_text="The identifier, folded.")
    name = models.CharField(max_length=200, blank=True)
    search_text = models.TextField(editable=False, help_text="The identifier and the name, folded.")
    birth_date = models.DateField(null=True, blank=True)
    sex = models.CharField(max_length=8, choices=Sex, blank=True)

    class Meta:
        db_table = "recordings_patient"
        constraints = (models.UniqueConstraint(fields=("clinic", "match_key"), name="patient_key_unique"),)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.set_keys()
        super().save(*args, **kwargs)

    @property
    def pseudonym(self) -> str:
        return pseudonym_of("P", self.pk)

    def set_keys(self) -> None:
        """Call before writing in bulk, which does not call ``save``."""
        self.match_key = folded(self.identifier)
        self.search_text = folded(f"{self.identifier} {self.name}")
