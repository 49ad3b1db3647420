"""A person's second factor, and a clinic's choice to require one."""

from django.db import models

from webapp.clinics.models import Clinic, Row, User


class Authenticator(Row):
    """An app that has shown one right code. Moving to another app makes a new row, with a new id."""

    user = models.OneToOneField(User, models.CASCADE)
    key = models.CharField(max_length=32, help_text="In base 32, as the app was given it.")
    last_step = models.BigIntegerField(help_text="The 30 s step of the last code taken, against replay.")
    n_failures = models.PositiveIntegerField(default=0, help_text="Wrong codes since the last right one.")
    locked_until = models.DateTimeField(null=True)


class RecoveryCode(Row):
    """Using one deletes it."""

    authenticator = models.ForeignKey(Authenticator, models.CASCADE, related_name="recovery_codes")
    sha256 = models.CharField(max_length=64)


class Requirement(Row):
    """While this row exists, each active member of the clinic needs a second factor."""

    clinic = models.OneToOneField(Clinic, models.CASCADE, related_name="factor_requirement")
