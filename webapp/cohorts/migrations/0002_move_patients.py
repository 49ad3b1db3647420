"""Follows the patients to their own app. The database does not change."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("cohorts", "0001_initial"), ("patients", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    "cohort",
                    "patients",
                    models.ManyToManyField(related_name="cohorts", to="patients.patient"),
                )
            ]
        )
    ]
