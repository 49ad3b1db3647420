"""Telling a person's details from what devices and anonymisers write in their place."""

import re
import unicodedata
from datetime import date

from analysis.io.identity._person import Identity

_LONGEST_IDENTIFIER = 100
_LONGEST_NAME = 200
# Software that lacks a birth date writes the first day of its calendar, in 1900 or before.
_EARLIEST_BIRTH = date(1900, 1, 2)
_BLANK_WORD = re.compile(
    r"x+|0+|9{6,}|nn|na|nil|null|none|no|not|unknown|unbekannt|inconnu|desconocido|empty|undefined|"
    r"specified|unspecified|available|default|patient|subject|id|name|noname|first|last|firstname|lastname"
)
_STAND_IN_WORD = re.compile(r"anon|anonym[a-z]*|anonimo|de|identified|deidentified|redacted")
_ABBREVIATED_BLANK = re.compile(r"n[./] ?[an]\.?", re.IGNORECASE)
# A name such as "Test Patient" is kept, because a trial recording in a real patient's file needs the warning.
_STAND_IN_NAMES = ({"john", "doe"}, {"jane", "doe"}, {"test"})
# Some wearables describe themselves in the patient's field.
_DEVICE = re.compile(r"(?<![a-z])(device|sensor)(?![a-z])", re.IGNORECASE)


def without_placeholders(stated: Identity) -> Identity | None:
    """What is left that could tell one person from another. A sex alone cannot."""
    identifier = _printable(stated.identifier)[:_LONGEST_IDENTIFIER].strip()
    name = _printable(stated.name)[:_LONGEST_NAME].strip()
    is_anonymised = any(_STAND_IN_WORD.fullmatch(word) for word in _words(f"{identifier} {name}"))
    if _is_placeholder(identifier):
        identifier = ""
        if set(_words(name)) in _STAND_IN_NAMES:
            return None
    if _is_placeholder(name):
        name = ""
    born = stated.birth_date
    if born and not _EARLIEST_BIRTH <= born <= date.today():
        born = None
    # An anonymiser makes up the birth date too.
    if not (identifier or name) and (is_anonymised or not born):
        return None
    return Identity(identifier, name, born, stated.sex)


def _printable(text: str) -> str:
    kept = "".join(" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in text)
    parts = [part for part in unicodedata.normalize("NFC", kept).split() if part.strip("-?*.")]
    return " ".join(parts)


def _is_placeholder(text: str) -> bool:
    if _DEVICE.search(text) or _ABBREVIATED_BLANK.fullmatch(text):
        return True
    return all(_BLANK_WORD.fullmatch(word) or _STAND_IN_WORD.fullmatch(word) for word in _words(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())
