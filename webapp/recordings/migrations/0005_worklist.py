import unicodedata
from typing import Any

from django.db import migrations, models
from django.db.models import Q


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()).casefold())


def _fill(apps: Any, schema_editor: Any) -> None:
    taken = set()
    for patient in apps.get_model("recordings", "Patient").objects.order_by("created_at"):
        key = _folded(patient.identifier)
        # Identifiers that differ only in case may be two people, so they stay apart.
        patient.match_key = f"{key} {patient.pk}" if (patient.clinic_id, key) in taken else key
        patient.search_text = _folded(f"{patient.identifier} {patient.name}")
        patient.save()
        taken.add((patient.clinic_id, key))

    priority = Q(latest_result__verdict__in=("af", "flutter")) | Q(latest_result__longest_pause_s__gte=3)
    # A later line overrides an earlier one.
    for rank, condition in (
        (40, Q()),
        (50, Q(latest_result__verdict="sinus")),
        (30, priority),
        (70, Q(latest_result__signed_at__isnull=False)),
        (10, Q(latest_job__status__in=("needs_input", "failed"))),
        (20, Q(latest_job__status__in=("queued", "running"))),
    ):
        apps.get_model("recordings", "Recording").objects.filter(condition).update(attention=rank)


class Migration(migrations.Migration):
    dependencies = [("recordings", "0004_review")]

    operations = [
        migrations.AddField(
            "patient",
            "match_key",
            models.CharField(default="", editable=False, help_text="The identifier, folded.", max_length=400),
            preserve_default=False,
        ),
        migrations.AddField(
            "patient",
            "search_text",
            models.TextField(default="", editable=False, help_text="The identifier and the name, folded."),
            preserve_default=False,
        ),
        migrations.AddField(
            "recording",
            "attention",
            models.PositiveSmallIntegerField(
                choices=[
                    (10, "Needs input or failed"),
                    (20, "Being analysed"),
                    (30, "AF, flutter or a long pause"),
                    (40, "Other findings or inconclusive"),
                    (50, "Nothing found"),
                    (60, "Set aside"),
                    (70, "Signed"),
                ],
                default=20,
            ),
        ),
        migrations.AddField(
            "recording",
            "is_set_aside",
            models.BooleanField(default=False, help_text="Its latest job is stuck, and may stay so."),
        ),
        migrations.RunPython(_fill, migrations.RunPython.noop),
    ]
