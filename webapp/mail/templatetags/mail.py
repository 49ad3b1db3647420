"""What the mail app adds to other apps' pages."""

from typing import Any

from django import template
from django.conf import settings

from webapp.clinics.models import Clinic, User
from webapp.mail import letters, notices, outbox, unopened
from webapp.mail.forms import NoticesForm

register = template.Library()
_MOST_LISTED = 20
# A sender looks every few seconds, so mail that is older and has not failed has none.
_OVERDUE_S = 300


@register.simple_tag
def is_mail_on() -> bool:
    return settings.MAIL is not None


@register.simple_tag(takes_context=True)
def unopened_counts(context: template.Context) -> list[dict[str, Any]]:
    """A share visitor's page is rendered with no request, and so has no user."""
    user = context.get("user")
    if not isinstance(user, User):
        return []
    return [row | {"worklist": letters.urgent_worklist_path(row["clinic"])} for row in unopened.counts(user)]


@register.simple_tag(takes_context=True)
def notices_form(context: template.Context) -> NoticesForm | None:
    return NoticesForm(context["request"]) if settings.MAIL else None


@register.simple_tag
def mail_state(clinic: Clinic) -> dict[str, Any] | None:
    if not settings.MAIL:
        return None
    n_waiting, age_s = outbox.backlog()
    undelivered = outbox.undelivered(clinic)
    return {
        "n_waiting": n_waiting,
        "is_overdue": age_s > _OVERDUE_S,
        "failure": outbox.latest_failure(),
        "undelivered": undelivered[:_MOST_LISTED],
        "n_unlisted": max(undelivered.count() - _MOST_LISTED, 0),
        "n_subscribers": notices.subscriptions().filter(member__clinic=clinic).count(),
    }
