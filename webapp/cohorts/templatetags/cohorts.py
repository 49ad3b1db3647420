from collections.abc import Mapping

from django import template

from webapp.clinics.models import Clinic
from webapp.cohorts import links
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.cohorts.statistics import Share
from webapp.wording.quantities import NO_VALUE, percent

register = template.Library()


@register.simple_tag
def behind(selection: Selection, wanted: Mapping[str, object] | None = None, **more: object) -> str:
    return links.behind(selection, {**(wanted or {}), **more})


@register.filter
def interval(share: Share) -> str:
    return " to ".join(map(percent, share.interval_pct)) if share.interval_pct else NO_VALUE


@register.simple_tag
def cohort_names(clinic: Clinic) -> list[str]:
    """Those that an upload may join."""
    return list(Cohort.objects.filter(clinic=clinic, is_simulated=False).values_list("name", flat=True))
