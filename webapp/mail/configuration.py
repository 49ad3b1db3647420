"""Reading the mail variables. The settings import this, so it touches no model."""

import ssl
from dataclasses import dataclass, field
from email.utils import parseaddr
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from webapp import environment

_USUAL_PORTS = {"starttls": 587, "tls": 465, "plain": 25}
_HIGHEST_PORT = 65_535


@dataclass(frozen=True)
class MailServer:
    host: str
    port: int
    security: str
    """One of ``starttls``, ``tls`` and ``plain``."""
    sender: str
    user: str = ""
    password: str = field(default="", repr=False)
    ca_file: str = ""
    timeout_s: int = 20


def read(site_url: str) -> MailServer | None:
    """None while mail is off."""
    host = environment.text("SMTP_HOST").strip()
    if not host:
        return None
    if not site_url:
        raise ImproperlyConfigured(
            "AFSCREEN_SMTP_HOST is set, but the links in mail need the address that users type: "
            "set AFSCREEN_SITE_URL too."
        )
    if "/" in host or host.count(":") == 1:
        raise ImproperlyConfigured(
            "AFSCREEN_SMTP_HOST is more than a host: give its name alone, and the port in AFSCREEN_SMTP_PORT."
        )
    security = environment.text("SMTP_SECURITY").strip().lower() or "starttls"
    if security not in _USUAL_PORTS:
        raise ImproperlyConfigured(
            f"AFSCREEN_SMTP_SECURITY is {security!r}: set it to starttls, tls or plain."
        )
    port = environment.count("SMTP_PORT", _USUAL_PORTS[security])
    if port > _HIGHEST_PORT:
        raise ImproperlyConfigured(f"AFSCREEN_SMTP_PORT is {port}: set it to {_HIGHEST_PORT} or less.")
    user, password = _credentials(security)
    return MailServer(
        host=host,
        port=port,
        security=security,
        sender=_sender(),
        user=user,
        password=password,
        ca_file=_ca_file(),
        timeout_s=environment.count("SMTP_TIMEOUT_S", MailServer.timeout_s),
    )


def _sender() -> str:
    sender = environment.text("MAIL_FROM").strip()
    mailbox, _, domain = parseaddr(sender)[1].rpartition("@")
    if not (mailbox and domain and sender.isprintable() and sender.count("@") == 1):
        raise ImproperlyConfigured(
            f"AFSCREEN_MAIL_FROM is {sender!r}: set it to the one address that mail comes from, "
            "such as afscreen@example.org."
        )
    return sender


def _credentials(security: str) -> tuple[str, str]:
    user = environment.text("SMTP_USER")
    password = environment.text("SMTP_PASSWORD")
    if bool(user) != bool(password):
        raise ImproperlyConfigured("Set both AFSCREEN_SMTP_USER and AFSCREEN_SMTP_PASSWORD, or neither.")
    if password and security == "plain":
        raise ImproperlyConfigured(
            "AFSCREEN_SMTP_PASSWORD would cross the network unencrypted: "
            "set AFSCREEN_SMTP_SECURITY to starttls or tls."
        )
    # Python's SMTP client can send no other characters.
    if not (user + password).isascii():
        raise ImproperlyConfigured(
            "AFSCREEN_SMTP_USER or AFSCREEN_SMTP_PASSWORD has a character outside ASCII: choose another."
        )
    return user, password


def _ca_file() -> str:
    given = environment.text("SMTP_CA_FILE")
    if not given:
        return ""
    try:
        ssl.create_default_context(cafile=given)
    except OSError as error:
        raise ImproperlyConfigured(
            f"AFSCREEN_SMTP_CA_FILE is {given!r}, from which no certificate can be read: name a PEM file."
        ) from error
    # The server's processes change their working folder.
    return str(Path(given).absolute())
