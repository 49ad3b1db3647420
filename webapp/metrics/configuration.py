"""The token that guards the metrics. The settings import this module, so it uses no model."""

import re

from django.core.exceptions import ImproperlyConfigured

_SHORTEST_TOKEN = 32
_FITS_A_HEADER = re.compile(r"[!-~]*")
_REMEDY = "Make one with “openssl rand -hex 32”, or leave it empty to turn the metrics off."


def checked_token(token: str) -> str:
    """Guesses are not throttled, so the token must be too long to guess. An empty one means off."""
    if 0 < len(token) < _SHORTEST_TOKEN:
        raise ImproperlyConfigured(
            f"AFSCREEN_METRICS_TOKEN is too short: it needs {_SHORTEST_TOKEN} characters or more. {_REMEDY}"
        )
    if not _FITS_A_HEADER.fullmatch(token):
        raise ImproperlyConfigured(
            f"AFSCREEN_METRICS_TOKEN may hold only ASCII letters, digits and punctuation. {_REMEDY}"
        )
    return token
