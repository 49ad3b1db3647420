"""Takes over the services' table from the recordings app. The database does not change."""

from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [("recordings", "0010_operations")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.CreateModel(
                    name="Service",
                    fields=[
                        ("id", models.UUIDField(primary_key=True, serialize=False)),
                        ("host", models.CharField(max_length=255)),
                        (
                            "n_slots",
                            models.PositiveSmallIntegerField(
                                help_text="Analyses at a time; 0 if it runs no worker."
                            ),
                        ),
                        ("is_sweeper", models.BooleanField()),
                        ("version", models.CharField(max_length=40)),
                        ("seen_at", models.DateTimeField()),
                    ],
                    options={"db_table": "recordings_service"},
                )
            ]
        )
    ]
