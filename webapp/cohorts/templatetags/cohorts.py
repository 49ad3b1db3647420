from collections.abc import Mapping

from django import template
from django.utils.html import format_html

from webapp.clinics.models import Clinic
from webapp.cohorts.dashboard import links
from webapp.cohorts.models import Cohort

register = template.Library()


@register.simple_block_tag(takes_context=True)
def drill(
    context: template.Context, content: str, criteria: Mapping[str, object] | None = None, **more: object
) -> str:
    """Links a figure of the context's ``selection`` to its patients, for a reader who may list them."""
    if not context["lists_patients"]:
        return content
    url = links.patients_url(context["selection"], {**(criteria or {}), **more})
    return format_html('<a href="{}">{}</a>', url, content)


@register.simple_tag
def cohort_names(clinic: Clinic) -> list[str]:
    """The names of the cohorts that an upload may join."""
    return list(Cohort.objects.filter(clinic=clinic, is_simulated=False).values_list("name", flat=True))
