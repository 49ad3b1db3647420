from collections.abc import Mapping

from django import template

from webapp.clinics.models import Clinic
from webapp.cohorts.dashboard import links
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection

register = template.Library()


@register.simple_tag
def patients_url(selection: Selection, criteria: Mapping[str, object] | None = None, **more: object) -> str:
    """The address of the list of the patients whom a figure counts."""
    return links.patients_url(selection, {**(criteria or {}), **more})


@register.simple_tag
def cohort_names(clinic: Clinic) -> list[str]:
    """The names of the cohorts that an upload may join."""
    return list(Cohort.objects.filter(clinic=clinic, is_simulated=False).values_list("name", flat=True))
