"""``{% capabilities as can %}``: what the reader may do in the page's clinic."""

from django import template

from webapp.clinics import roles

register = template.Library()


@register.simple_tag(takes_context=True)
def capabilities(context: template.Context) -> dict[str, bool]:
    clinic_id = getattr(context.get("clinic"), "pk", None)
    members = (each for each in context.get("memberships") or () if each.clinic_id == clinic_id)
    return next(map(roles.granted, members), {})
