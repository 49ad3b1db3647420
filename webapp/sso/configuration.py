"""The ``AFSCREEN_OIDC_`` variables. The settings import this, so it imports no model and no Authlib."""

from dataclasses import dataclass, field
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from webapp import environment

_NEEDED = ("OIDC_ISSUER", "OIDC_CLIENT_ID", "OIDC_CLIENT_SECRET")
_OPTIONAL = ("OIDC_NAME", "OIDC_TRUSTED_DOMAINS")
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    name: str = "single sign-on"
    trusted_domains: tuple[str, ...] = ()
    """An address in one of these counts as verified where the provider does not say."""


def read() -> Provider | None:
    """None while single sign-on is off."""
    given = [name for name in (*_NEEDED, *_OPTIONAL) if environment.text(name).strip()]
    if not given:
        return None
    if missing := [f"AFSCREEN_{name}" for name in _NEEDED if name not in given]:
        raise ImproperlyConfigured(
            f"AFSCREEN_{given[0]} is set, so single sign-on also needs {' and '.join(missing)}. "
            "Set what is missing, or unset every AFSCREEN_OIDC_ variable."
        )
    issuer = environment.text("OIDC_ISSUER").strip()
    if not is_protected(issuer) or any(part in issuer for part in ("?", "#", "/.well-known/")):
        raise ImproperlyConfigured(
            f"AFSCREEN_OIDC_ISSUER is {issuer!r}: write it as https://host[/path], "
            "without /.well-known/openid-configuration."
        )
    domains = tuple(word.lower() for word in environment.words("OIDC_TRUSTED_DOMAINS"))
    if any(sign in domain for domain in domains for sign in "@*/ "):
        raise ImproperlyConfigured(
            "AFSCREEN_OIDC_TRUSTED_DOMAINS takes whole domains with commas between: "
            "write it as example.org,mail.example.org."
        )
    return Provider(
        issuer=issuer,
        client_id=environment.text("OIDC_CLIENT_ID").strip(),
        client_secret=environment.text("OIDC_CLIENT_SECRET"),
        name=environment.text("OIDC_NAME").strip() or Provider.name,
        trusted_domains=domains,
    )


def is_protected(address: str) -> bool:
    """Whether what is sent to it is encrypted, or stays on this machine."""
    try:
        parts = urlsplit(address)
    except ValueError:
        return False
    return (
        parts.hostname in _LOOPBACK
        if parts.scheme == "http"
        else parts.scheme == "https" and bool(parts.hostname)
    )
