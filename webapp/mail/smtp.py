"""Handing one mail to the operator's server, and saying why that failed."""

import smtplib
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast
from urllib.parse import urlsplit
from uuid import UUID

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.smtp import EmailBackend

from webapp.mail.configuration import MailServer

_FIRST_PERMANENT_CODE = 500
_LONGEST_REPLY = 300
# The first that fits is used. Each is a kind of OSError, which therefore comes last.
_REASONS: tuple[tuple[type[Exception], str], ...] = (
    (
        ssl.SSLCertVerificationError,
        "The mail server’s certificate is not trusted, has expired or is for another name. "
        "Check AFSCREEN_SMTP_HOST and AFSCREEN_SMTP_CA_FILE.",
    ),
    (ssl.SSLError, "No encryption could be agreed. Check AFSCREEN_SMTP_SECURITY and AFSCREEN_SMTP_PORT."),
    (
        smtplib.SMTPAuthenticationError,
        "The mail server refused the sign-in. Check AFSCREEN_SMTP_USER and AFSCREEN_SMTP_PASSWORD.",
    ),
    (
        smtplib.SMTPNotSupportedError,
        "The mail server does not offer STARTTLS or signing in. "
        "Check AFSCREEN_SMTP_SECURITY and AFSCREEN_SMTP_USER.",
    ),
    (
        smtplib.SMTPSenderRefused,
        "The mail server refused the sender. Check AFSCREEN_MAIL_FROM, and whether it needs a sign-in.",
    ),
    (
        smtplib.SMTPRecipientsRefused,
        "The mail server refused the recipient. Check the address, and that afscreen may send to it.",
    ),
    (smtplib.SMTPResponseException, "The mail server refused the mail. Its own log says why."),
    (
        smtplib.SMTPServerDisconnected,
        "The mail server hung up or did not answer in time. "
        "Check that it runs, and AFSCREEN_SMTP_SECURITY and AFSCREEN_SMTP_PORT.",
    ),
    (smtplib.SMTPException, "The mail server offers no way of signing in that afscreen knows."),
    (socket.gaierror, "The mail server’s name was not found. Check AFSCREEN_SMTP_HOST."),
    (ValueError, "An address or the server’s name cannot be used in mail. Check how it is written."),
    (
        OSError,
        "The mail server cannot be reached. Check that it runs at AFSCREEN_SMTP_HOST and AFSCREEN_SMTP_PORT.",
    ),
)


@dataclass(frozen=True)
class Letter:
    recipient: str
    subject: str
    body: str


class MailError(Exception):
    """The message names cause and remedy in fixed words, so it may be logged and stored."""

    def __init__(self, cause: Exception) -> None:
        code, reply = _answer_in(cause)
        reason = next(words for kind, words in _REASONS if isinstance(cause, kind))
        super().__init__(f"{reason} (SMTP {code})" if code else reason)
        self.is_permanent = code >= _FIRST_PERMANENT_CODE
        # The server's own words may quote an address.
        self._reply = reply[:_LONGEST_REPLY]

    @property
    def in_full(self) -> str:
        """Only for the person who sent a trial."""
        return f"{self} The server said: {self._reply}" if self._reply else str(self)


class Backend(EmailBackend):
    """Django's own cannot be given a certificate authority."""

    def __init__(self, ca_file: str = "", **options: Any) -> None:
        super().__init__(**options)
        self._ca_file = ca_file

    @cached_property
    def ssl_context(self) -> ssl.SSLContext:
        return ssl.create_default_context(cafile=self._ca_file or None)


def server() -> MailServer:
    """Only for callers that run while mail is on."""
    assert settings.MAIL is not None
    return settings.MAIL


@contextmanager
def connected() -> Iterator[Backend]:
    chosen = server()
    backend = get_connection(
        f"{__name__}.Backend",
        host=chosen.host,
        port=chosen.port,
        username=chosen.user,
        password=chosen.password,
        use_tls=chosen.security == "starttls",
        use_ssl=chosen.security == "tls",
        timeout=chosen.timeout_s,
        ca_file=chosen.ca_file,
    )
    try:
        with _explained():
            backend.open()
        yield cast(Backend, backend)
    finally:
        # A mail that was accepted is sent, however the goodbye goes.
        with suppress(OSError):
            backend.close()


def send(backend: Backend, letter: Letter, mail_id: UUID) -> None:
    headers = {
        "Message-ID": f"<{mail_id}@{urlsplit(settings.SITE_URL).hostname}>",
        # This keeps out-of-office replies away.
        "Auto-Submitted": "auto-generated",
    }
    subject = " ".join(letter.subject.split())
    with _explained():
        message = EmailMessage(subject, letter.body, server().sender, [letter.recipient], headers=headers)
        backend.send_messages([message])


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise MailError(error) from error


def _answer_in(error: Exception) -> tuple[int, str]:
    """The server's code and words, or 0 and nothing."""
    reply: str | bytes
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        code = error.smtp_code
        reply = error.smtp_error
    else:
        return 0, ""
    return max(code, 0), reply.decode(errors="replace") if isinstance(reply, bytes) else reply
