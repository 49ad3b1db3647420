"""What an attempt at single sign-on can come to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Claims:
    """What the provider has vouched for."""

    issuer: str
    subject: str
    email: str
    """In lower case. Empty unless it counts as verified."""
    name: str


class SignOnError(Exception):
    """The message is for the person at the browser, and names the cause and the remedy."""

    status = 403


class ProviderError(SignOnError):
    status = 502
