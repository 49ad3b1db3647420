"""The entries of a recording's diary."""

from django.db import models

from webapp.clinics.models import ClinicRow
from webapp.recordings.models import Recording

MAX_ENTRY_CHARACTERS = 200


class DiaryEntry(ClinicRow):
    """What the patient felt at one moment. It belongs to a range of versions, and is never reworded.

    Only an unsigned version can open or close that range, so a signed one keeps the entries it had.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="diary_entries")
    text = models.CharField(max_length=MAX_ENTRY_CHARACTERS)
    time_s = models.FloatField(help_text="From the start of the version in which it was typed.")
    counted_from = models.CharField(
        max_length=40,
        blank=True,
        help_text="That start in ISO 8601, as the file gave it. Empty if it gave none.",
    )
    first_version = models.PositiveIntegerField()
    removed_in_version = models.PositiveIntegerField(null=True)
