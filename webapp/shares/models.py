"""Links for people with no account: what all have in common, and the kind that shows a report."""

from django.db import models
from django.utils import timezone

from webapp.clinics.models import ClinicRow, User
from webapp.recordings.models import Recording, StoredResult

MOST_WRONG_PASSCODES = 10


class Link(ClinicRow):
    sha256 = models.CharField(max_length=64, unique=True)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    passcode_hash = models.CharField(max_length=200, blank=True)
    n_wrong_passcodes = models.PositiveIntegerField(default=0)

    class Meta:
        abstract = True

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        if self.n_wrong_passcodes >= MOST_WRONG_PASSCODES:
            return "locked"
        return "expired" if self.expires_at <= timezone.now() else "active"


class Share(Link):
    """Shows one version of a report."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="shares")
    result = models.ForeignKey(StoredResult, models.CASCADE, related_name="shares")
    is_identified = models.BooleanField(default=False)
