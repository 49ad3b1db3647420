"""Takes over the patients' table from the recordings app. The database does not change."""

import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [("clinics", "0004_links_and_tokens"), ("recordings", "0010_operations")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Patient",
                    fields=[
                        (
                            "id",
                            models.UUIDField(
                                default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                            ),
                        ),
                        ("created_at", models.DateTimeField(auto_now_add=True)),
                        (
                            "clinic",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT, to="clinics.clinic"
                            ),
                        ),
                        ("identifier", models.CharField(max_length=100)),
                        (
                            "match_key",
                            models.CharField(
                                editable=False, help_text="The identifier, folded.", max_length=400
                            ),
                        ),
                        ("name", models.CharField(blank=True, max_length=200)),
                        (
                            "search_text",
                            models.TextField(
                                editable=False, help_text="The identifier and the name, folded."
                            ),
                        ),
                        ("birth_date", models.DateField(blank=True, null=True)),
                        (
                            "sex",
                            models.CharField(
                                blank=True,
                                choices=[("female", "Female"), ("male", "Male"), ("other", "Other")],
                                max_length=8,
                            ),
                        ),
                    ],
                    options={
                        "db_table": "recordings_patient",
                        "constraints": [
                            models.UniqueConstraint(fields=("clinic", "match_key"), name="patient_key_unique")
                        ],
                    },
                )
            ]
        )
    ]
