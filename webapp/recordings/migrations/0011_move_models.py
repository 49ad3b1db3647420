"""The patients and jobs apps have taken over these models. The database does not change."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cohorts", "0002_move_patients"),
        ("jobs", "0001_initial"),
        ("patients", "0001_initial"),
        ("recordings", "0010_operations"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    "recording",
                    "patient",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, to="patients.patient"
                    ),
                ),
                migrations.DeleteModel("Patient"),
                migrations.DeleteModel("Service"),
            ]
        )
    ]
