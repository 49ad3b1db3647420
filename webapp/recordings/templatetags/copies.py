from typing import Any

from django import template

from webapp.recordings import copies
from webapp.recordings.models import Recording

register = template.Library()
_MOST_SHOWN = 5


@register.inclusion_tag("recordings/_copies.html")
def copies_notice(recording: Recording) -> dict[str, Any]:
    others = copies.of(recording)
    named = others.exclude(patient=None)
    return {
        "copies": others[:_MOST_SHOWN],
        "n_more": max(others.count() - _MOST_SHOWN, 0),
        "has_other_patient": bool(recording.patient_id) and named.exclude(patient=recording.patient).exists(),
        "time_zone": recording.clinic.time_zone,
    }
