"""Urgency and findings for the lists. Earlier results were not searched, and keep an empty urgency."""

import uuid
from typing import Any

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from webapp.recordings.search_key import SearchKeyField

_CRITICAL = 3
_URGENT = 6
_PRIORITY = 30
_NOT_SEARCHED = 45
_ROUTINE = 50
_REPEATS_SIGNED = 55


def _withdraw_nothing_found(apps: Any, schema_editor: Any) -> None:
    recordings = apps.get_model("recordings", "Recording").objects
    recordings.filter(attention=_ROUTINE).update(attention=_NOT_SEARCHED)


def _restore_earlier_groups(apps: Any, schema_editor: Any) -> None:
    recordings = apps.get_model("recordings", "Recording").objects
    recordings.filter(attention=_NOT_SEARCHED).update(attention=_ROUTINE)
    recordings.filter(attention__in=(_CRITICAL, _URGENT, _REPEATS_SIGNED)).update(attention=_PRIORITY)


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0005_move_audit"),
        ("recordings", "0011_move_models"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="FindingSummary",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("position", models.PositiveSmallIntegerField(help_text="Its place in the report's order.")),
                ("code", models.CharField(max_length=64)),
                ("n_findings", models.PositiveIntegerField()),
                ("total_s", models.FloatField()),
                (
                    "urgency",
                    models.CharField(
                        choices=[
                            ("critical", "Critical"),
                            ("urgent", "Urgent"),
                            ("review", "Needs review"),
                            ("routine", "Routine"),
                        ],
                        max_length=8,
                    ),
                ),
                ("start_s", models.FloatField()),
                ("end_s", models.FloatField()),
                (
                    "measures",
                    models.JSONField(
                        help_text="Pairs of name and value, since PostgreSQL would reorder keys."
                    ),
                ),
            ],
            options={
                "ordering": ("position",),
            },
        ),
        migrations.AddField(
            model_name="storedresult",
            name="searched_for",
            field=models.JSONField(default=list, help_text="The codes of the findings that were looked for."),
        ),
        migrations.AddField(
            model_name="storedresult",
            name="urgency",
            field=models.CharField(
                blank=True,
                choices=[
                    ("critical", "Critical"),
                    ("urgent", "Urgent"),
                    ("review", "Needs review"),
                    ("routine", "Routine"),
                ],
                help_text="Empty if it was not searched for findings.",
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="storedresult",
            name="search_key",
            field=SearchKeyField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="storedresult",
            name="repeats_signed",
            field=models.BooleanField(
                default=False,
                help_text="Made in bulk, with the verdict of a signed version and nothing more urgent.",
            ),
        ),
        migrations.AddField(
            model_name="reviewedit",
            name="code",
            field=models.CharField(
                blank=True, help_text="The kind, in an action on a finding.", max_length=64
            ),
        ),
        migrations.AddField(
            model_name="job",
            name="is_bulk",
            field=models.BooleanField(
                default=False,
                help_text="It waits behind all others, and becomes the latest job only by succeeding.",
            ),
        ),
        migrations.RemoveIndex(model_name="storedresult", name="cohort_figures"),
        migrations.AddIndex(
            model_name="storedresult",
            index=models.Index(
                fields=[
                    *("clinic", "id", "started_at", "signed_at", "kind", "verdict"),
                    *("duration_s", "analysable_s", "af_burden_pct", "urgency", "search_key"),
                ],
                name="cohort_figures",
            ),
        ),
        migrations.AlterField(
            model_name="recording",
            name="attention",
            field=models.PositiveSmallIntegerField(
                choices=[
                    (3, "Critical findings"),
                    (6, "Urgent findings"),
                    (10, "Needs input or failed"),
                    (20, "Being analysed"),
                    (30, "AF, flutter or a long pause"),
                    (40, "Other findings or inconclusive"),
                    (45, "No AF, but not searched for urgent rhythms"),
                    (50, "Nothing found"),
                    (55, "Signed earlier, and re-analysed with the same verdict"),
                    (60, "Set aside"),
                    (70, "Signed"),
                ],
                default=20,
            ),
        ),
        migrations.AddIndex(
            model_name="storedresult",
            index=models.Index(fields=["clinic", "urgency", "id"], name="result_urgency"),
        ),
        migrations.AddField(
            model_name="findingsummary",
            name="clinic",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="clinics.clinic"),
        ),
        migrations.AddField(
            model_name="findingsummary",
            name="result",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="finding_summaries",
                to="recordings.storedresult",
            ),
        ),
        migrations.AddIndex(
            model_name="findingsummary",
            index=models.Index(fields=["clinic", "code", "result"], name="finding_code"),
        ),
        migrations.AddConstraint(
            model_name="findingsummary",
            constraint=models.UniqueConstraint(fields=("result", "code"), name="finding_code_unique"),
        ),
        migrations.RemoveIndex(model_name="recording", name="worklist_order"),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                fields=["clinic", "attention", "-created_at", "id", "latest_result"], name="worklist_order"
            ),
        ),
        migrations.RunPython(_withdraw_nothing_found, _restore_earlier_groups),
    ]
