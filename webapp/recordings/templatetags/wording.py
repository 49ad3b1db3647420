"""The functions of ``webapp.wording`` as template filters. Python code imports them from there."""

from django import template

from analysis.result import Episode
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
register.filter(quantities.start_time)
register.filter(rhythms.termination_label)


@register.filter
def verdict_label(stored: StoredResult) -> str:
    return rhythms.verdict_label(stored.kind, stored.verdict)


@register.filter
def run_label(run: Episode) -> str:
    """For a run in an ECG."""
    return rhythms.run_label("ecg", run)
