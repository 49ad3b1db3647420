"""Takes over the trail's table from the clinics app. The database does not change."""

import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [("clinics", "0004_links_and_tokens")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="AuditEntry",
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
                        (
                            "actor",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        ("by_token", models.BooleanField(default=False)),
                        (
                            "action",
                            models.CharField(
                                choices=[
                                    ("view", "Viewed"),
                                    ("upload", "Uploaded"),
                                    ("create", "Created"),
                                    ("edit", "Edited"),
                                    ("sign", "Signed"),
                                    ("reanalyze", "Re-analysed"),
                                    ("export", "Exported"),
                                    ("import", "Imported"),
                                    ("share", "Shared"),
                                    ("open_share", "Opened a share link"),
                                    ("revoke", "Revoked"),
                                    ("delete", "Deleted"),
                                    ("erase", "Erased"),
                                    ("access", "Changed access"),
                                ],
                                max_length=16,
                            ),
                        ),
                        ("detail", models.CharField(blank=True, max_length=40)),
                        ("subject_kind", models.CharField(help_text="The model's name.", max_length=32)),
                        ("subject_id", models.UUIDField(db_index=True)),
                        ("recording_id", models.UUIDField(db_index=True, null=True)),
                        ("patient_id", models.UUIDField(db_index=True, null=True)),
                        ("version", models.PositiveIntegerField(null=True)),
                    ],
                    options={
                        "db_table": "clinics_auditentry",
                        "indexes": [models.Index(fields=["clinic", "-created_at"], name="audit_order")],
                    },
                )
            ]
        )
    ]
