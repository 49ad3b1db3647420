import uuid

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("clinics", "0005_move_audit"),
        ("cohorts", "0002_move_patients"),
        ("recordings", "0012_findings"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Reanalysis",
            fields=[
                (
                    "id",
                    models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "is_whole_clinic",
                    models.BooleanField(help_text="If not, and there is no cohort, that has been deleted."),
                ),
                (
                    "scope",
                    models.CharField(
                        choices=[
                            ("outdated", "Those not yet searched for all of today's findings"),
                            ("all", "All that have a result"),
                        ],
                        max_length=16,
                    ),
                ),
                ("by_token", models.BooleanField(default=False)),
                (
                    "served_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="Clinics take turns by this."
                    ),
                ),
                ("ended_at", models.DateTimeField(null=True)),
                ("is_cancelled", models.BooleanField(default=False)),
                (
                    "clinic",
                    models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="clinics.clinic"),
                ),
                (
                    "cohort",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="cohorts.cohort",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "bulk re-analysis",
            },
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("skipped", "Skipped"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_default="waiting",
                        max_length=16,
                    ),
                ),
                (
                    "change",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (1, "Newly critical"),
                            (2, "Newly urgent"),
                            (3, "Other verdict"),
                            (4, "Other urgency"),
                        ],
                        null=True,
                    ),
                ),
                ("version_before", models.PositiveIntegerField(null=True)),
                ("version_after", models.PositiveIntegerField(null=True)),
                ("kind", models.CharField(db_default="", max_length=8)),
                ("verdict_before", models.CharField(db_default="", max_length=16)),
                ("verdict_after", models.CharField(db_default="", max_length=16)),
                (
                    "urgency_before",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("critical", "Critical"),
                            ("urgent", "Urgent"),
                            ("review", "Needs review"),
                            ("routine", "Routine"),
                        ],
                        db_default="",
                        max_length=8,
                    ),
                ),
                (
                    "urgency_after",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("critical", "Critical"),
                            ("urgent", "Urgent"),
                            ("review", "Needs review"),
                            ("routine", "Routine"),
                        ],
                        db_default="",
                        max_length=8,
                    ),
                ),
                (
                    "leading_code",
                    models.CharField(
                        db_default="", help_text="Of the most urgent finding after.", max_length=64
                    ),
                ),
                ("was_signed", models.BooleanField(db_default=False)),
                ("had_unsigned_edits", models.BooleanField(db_default=False)),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="recordings.job",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="recordings.recording",
                    ),
                ),
                (
                    "reanalysis",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="bulk.reanalysis",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="reanalysis",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)), fields=("clinic",), name="one_active_reanalysis"
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["reanalysis", "state", "id"], name="bulk_item_state"),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                condition=models.Q(("change__isnull", False)),
                fields=["reanalysis", "change", "id"],
                name="bulk_item_change",
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(
                condition=models.Q(("had_unsigned_edits", True)),
                fields=["reanalysis", "id"],
                name="bulk_item_edits",
            ),
        ),
    ]
