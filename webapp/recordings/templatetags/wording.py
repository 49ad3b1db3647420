"""The functions of ``webapp.wording`` as template filters. Python code imports them from there."""

from django import template

from webapp.recordings.models import StoredResult
from webapp.wording import evidence, quantities, rhythms

register = template.Library()

register.filter(evidence.reasons)
register.filter(quantities.atrial_rate)
register.filter(quantities.bpm)
register.filter(quantities.duration)
register.filter(quantities.per_minute)
register.filter(quantities.percent)
register.filter(quantities.probability)
register.filter(quantities.setting)
register.filter(rhythms.termination_label)


@register.filter
def verdict_label(stored: StoredResult) -> str:
    return rhythms.verdict_label(stored.kind, stored.verdict, is_possible=stored.is_only_possible)
