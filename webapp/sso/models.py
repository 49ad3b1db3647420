"""Who each person is at the identity provider."""

from django.db import models

from webapp.clinics.models import Row, User


class Identity(Row):
    """Made at a person's first single sign-on. From then on their address at the provider is not read."""

    user = models.ForeignKey(User, models.CASCADE)
    issuer = models.TextField()
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=("issuer", "subject"), name="one_account_for_a_subject"),
            models.UniqueConstraint(fields=("issuer", "user"), name="one_subject_for_an_account"),
        )
