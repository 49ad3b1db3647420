"""Who a file says that its patient is. It is kept out of recordings and results, which get shared."""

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
