"""Times within a recording, as its report writes them."""

from datetime import datetime

from django import template
from django.utils.html import format_html

from webapp.reports.content.clock import Clock

register = template.Library()


@register.filter
def at(time_s: float, clock: Clock) -> str:
    return clock.label(time_s)


@register.filter
def link(time_s: float, clock: Clock) -> str:
    """The time as a button that opens it in the viewer."""
    button = '<button type="button" class="link" data-start-s="{}">{}</button>'
    return format_html(button, exact(time_s), clock.label(time_s))


@register.filter
def dated(moment: datetime | None, clock: Clock) -> str:
    return clock.dated(moment) if moment else "a date that is withheld"


@register.filter
def exact(time_s: float) -> str:
    """For a script to read."""
    return f"{time_s:.3f}"
