"""The details that a file may give of its patient."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, repr=False)
class Identity:
    """Empty where the file does not say. It has no ``repr``, so that no log or traceback can show it."""

    identifier: str = ""
    name: str = ""
    birth_date: date | None = None
    sex: str = ""
    """``female``, ``male`` or empty."""
