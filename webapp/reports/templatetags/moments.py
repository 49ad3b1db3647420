"""Times within a recording, as its report writes them."""

from django import template

from webapp.reports.clock import Clock

register = template.Library()


@register.filter
def at(time_s: float, clock: Clock) -> str:
    return clock.label(time_s)


@register.filter
def exact(time_s: float) -> str:
    """For a script to read."""
    return f"{time_s:.3f}"
