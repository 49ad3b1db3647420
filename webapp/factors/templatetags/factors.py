"""What the pages of the clinics app, which stands below this one, say about second factors."""

from typing import Any

from django import template

from webapp.clinics.models import Clinic, Membership, User
from webapp.factors import authenticators
from webapp.factors.models import Requirement

register = template.Library()


@register.simple_tag
def factor_of(user: User) -> dict[str, Any]:
    return {"authenticator": authenticators.of(user), "requiring": authenticators.requiring(user).first()}


@register.simple_tag
def factors_in(clinic: Clinic) -> dict[str, Any]:
    active = Membership.objects.filter(clinic=clinic, is_active=True)
    return {
        "is_required": Requirement.objects.filter(clinic=clinic).exists(),
        "n_members": active.count(),
        "n_enrolled": active.filter(user__authenticator__isnull=False).count(),
    }
