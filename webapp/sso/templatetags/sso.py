from django import template
from django.conf import settings

from webapp.sso.configuration import Provider

register = template.Library()


@register.simple_tag
def provider_name() -> str:
    """Empty while single sign-on is off."""
    provider: Provider | None = settings.OIDC
    return provider.name if provider else ""
