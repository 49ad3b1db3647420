"""Links that show one version of a report to people with no account."""

from django.db import models
from django.utils import timezone

from webapp.clinics.models import ClinicRow, User
from webapp.recordings.models import Recording, StoredResult

MOST_WRONG_PASSCODES = 10


class Share(ClinicRow):
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="shares")
    result = models.ForeignKey(StoredResult, models.CASCADE, related_name="shares")
    sha256 = models.CharField(max_length=64, unique=True)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    is_identified = models.BooleanField(default=False)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    passcode_hash = models.CharField(max_length=200, blank=True)
    n_wrong_passcodes = models.PositiveIntegerField(default=0)

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        if self.n_wrong_passcodes >= MOST_WRONG_PASSCODES:
            return "locked"
        return "expired" if self.expires_at <= timezone.now() else "active"
