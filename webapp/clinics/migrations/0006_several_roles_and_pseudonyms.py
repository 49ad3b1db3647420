from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clinics", "0005_move_audit"),
    ]

    operations = [
        migrations.AddField(
            model_name="clinic",
            name="uses_pseudonyms",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="A member who is only a researcher sees no identity.",
            ),
        ),
        migrations.AddField(
            model_name="invitation",
            name="further_roles",
            field=models.CharField(
                blank=True, db_default="", default="", help_text="With spaces between.", max_length=64
            ),
        ),
        migrations.AddField(
            model_name="membership",
            name="further_roles",
            field=models.CharField(
                blank=True, db_default="", default="", help_text="With spaces between.", max_length=64
            ),
        ),
    ]
