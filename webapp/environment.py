"""Reading the ``AFSCREEN_`` variables. An empty one counts as unset.

django-environ is not asked for values, because it takes one that begins with ``$`` for another's name.
"""

import os

from django.core.exceptions import ImproperlyConfigured

_PREFIX = "AFSCREEN_"
_YES = ("1", "true", "on", "yes", "y", "ok")


def text(name: str) -> str:
    return os.environ.get(_PREFIX + name, "")


def words(name: str) -> list[str]:
    """Separated by commas."""
    return [word for part in text(name).split(",") if (word := part.strip())]


def is_on(name: str) -> bool:
    return text(name).strip().lower() in _YES


def count(name: str, default: int, least: int = 1) -> int:
    given = text(name) or str(default)
    if not given.isdecimal() or int(given) < least:
        raise ImproperlyConfigured(
            f"{_PREFIX}{name} is {given!r}: set it to a whole number of {least} or more."
        )
    return int(given)
