"""Results from before this app: which findings are known, and which versions the audit trail shows opened."""

from typing import Any

from django.db import migrations
from django.db.models import Exists, OuterRef, Q

_URGENT = ("critical", "urgent")
_ROWS_IN_BATCH = 500


def note_earlier_results(apps: Any, schema_editor: Any) -> None:
    known_finding = apps.get_model("mail", "KnownFinding")
    summaries = apps.get_model("recordings", "FindingSummary").objects.filter(urgency__in=_URGENT)
    found = summaries.order_by().values_list("result__recording", "code", "urgency").distinct()
    known_finding.objects.bulk_create(
        [known_finding(recording_id=pk, code=code, urgency=urgency) for pk, code, urgency in found],
        batch_size=_ROWS_IN_BATCH,
    )

    clinicians = apps.get_model("clinics", "Membership").objects.filter(
        Q(role="clinician") | Q(further_roles__contains="clinician"), clinic=OuterRef("clinic")
    )
    counts = Exists(clinicians.filter(user=OuterRef("actor"))) | ~Exists(clinicians.filter(is_active=True))
    views = apps.get_model("audit", "AuditEntry").objects.filter(
        counts, subject_id=OuterRef("pk"), action="view", by_token=False, actor__isnull=False
    )
    opening = apps.get_model("mail", "Opening")
    opened = apps.get_model("recordings", "StoredResult").objects.filter(Exists(views), urgency__in=_URGENT)
    opening.objects.bulk_create(
        [opening(result_id=pk) for pk in opened.values_list("pk", flat=True)], batch_size=_ROWS_IN_BATCH
    )


class Migration(migrations.Migration):
    dependencies = (("mail", "0001_initial"), ("audit", "0001_initial"))

    operations = (migrations.RunPython(note_earlier_results, migrations.RunPython.noop),)
