"""The processes that take jobs. ``Job`` itself is in ``recordings``, because the two point to each other."""

from django.db import models


class Service(models.Model):
    """A running ``afscreen serve``, which updates its row every few seconds."""

    id = models.UUIDField(primary_key=True)
    host = models.CharField(max_length=255)
    n_slots = models.PositiveSmallIntegerField(help_text="Analyses at a time; 0 if it runs no worker.")
    is_sweeper = models.BooleanField()
    version = models.CharField(max_length=40)
    seen_at = models.DateTimeField()

    class Meta:
        db_table = "recordings_service"
