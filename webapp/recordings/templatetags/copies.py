from typing import Any

from django import template

from webapp.patients.pseudonyms import is_masked
from webapp.recordings import copies, pseudonyms
from webapp.recordings.models import Recording

register = template.Library()
_MOST_SHOWN = 5


@register.inclusion_tag("recordings/_copies.html")
def copies_notice(recording: Recording) -> dict[str, Any]:
    others = copies.of(recording)
    named = others.exclude(patient=None)
    shown = list(others[:_MOST_SHOWN])
    return {
        "copies": [pseudonyms.mask(each) for each in shown] if is_masked(recording) else shown,
        "n_more": max(others.count() - _MOST_SHOWN, 0),
        "has_other_patient": bool(recording.patient_id) and named.exclude(patient=recording.patient).exists(),
        "time_zone": recording.clinic.time_zone,
    }
