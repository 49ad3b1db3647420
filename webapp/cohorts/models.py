"""Named groups of a clinic's patients."""

from django.db import models

from webapp.clinics.models import ClinicRow
from webapp.patients.models import Patient


class Cohort(ClinicRow):
    name = models.CharField(max_length=120)
    match_key = models.CharField(max_length=480, editable=False, help_text="The name, folded.")
    is_simulated = models.BooleanField(default=False, help_text="Counts simulated recordings, and no others.")
    patients = models.ManyToManyField(Patient, related_name="cohorts")

    class Meta:
        ordering = ("is_simulated", "match_key")
        constraints = (
            models.UniqueConstraint(fields=("clinic", "is_simulated", "match_key"), name="cohort_key_unique"),
        )

    @property
    def label(self) -> str:
        return f"Simulated: {self.name}" if self.is_simulated else self.name
