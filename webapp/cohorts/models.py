"""Named groups of a clinic's patients, and the links that share their figures."""

from django.db import models

from webapp.clinics import roles
from webapp.clinics.access import memberships
from webapp.clinics.models import ClinicRow
from webapp.patients.models import Patient
from webapp.shares.models import Link

SHARE_DASHBOARD = roles.Can.EXPORT
"""A shared dashboard tells less than the de-identified table, so whoever may export that may share this."""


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


class DashboardLink(Link):
    """Shows a cohort's figures as they were when it was made."""

    cohort = models.ForeignKey(Cohort, models.CASCADE, related_name="links")
    snapshot = models.JSONField(help_text="All that the visitor sees. It holds no hidden count.")

    @property
    def state(self) -> str:
        """A link acts for its maker, so it is suspended while they could not make another."""
        state = super().state
        if state != "active":
            return state
        maker = memberships(self.made_by).filter(clinic=self.clinic_id).first()
        return state if maker and roles.allows(maker, SHARE_DASHBOARD) else "suspended"
