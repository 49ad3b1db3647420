"""Whether two sets of details can be one person's, allowing for how devices and people write them."""

import re
import unicodedata
from datetime import date
from typing import Protocol

_TITLES = frozenset({"mr", "mrs", "ms", "miss", "dr", "prof", "herr", "frau", "mme"})
# Unicode does not split these into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe"})  # noqa: RUF001
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})


class Person(Protocol):
    """Unknown parts are empty."""

    @property
    def identifier(self) -> str: ...
    @property
    def name(self) -> str: ...
    @property
    def birth_date(self) -> date | None: ...
    @property
    def sex(self) -> str: ...


def differences(first: Person, second: Person) -> list[str]:
    """The parts that both state and that disagree, of ``identifier``, ``name``, ``birth_date``, ``sex``."""
    agrees = {
        "identifier": loose_key(first.identifier) == loose_key(second.identifier),
        "name": names_agree(first.name, second.name),
        "birth_date": first.birth_date == second.birth_date,
        # Devices offer no third choice.
        "sex": {first.sex, second.sex} != {"female", "male"},
    }
    return [part for part in agrees if getattr(first, part) and getattr(second, part) and not agrees[part]]


def in_words(parts: list[str]) -> str:
    """Such as "ID, name and birth date"."""
    *others, last = [part.replace("identifier", "ID").replace("_", " ") for part in parts]
    return f"{', '.join(others)} and {last}" if others else last


def loose_key(identifier: str) -> str:
    """The ID without case, accents, punctuation or leading zeros."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\W_]", "", _plain(identifier)))


def names_agree(first: str, second: str) -> bool:
    """Order, case, accents and titles do not count. One name may lack a part, or give its initial."""
    return any(_words_agree(one, other) for one in _spellings(first) for other in _spellings(second))


def _spellings(name: str) -> list[list[str]]:
    """Müller is also written Muller or Mueller, and Anne-Marie as one word or two."""
    lower = unicodedata.normalize("NFC", name).casefold()
    plain = {_plain(lower), _plain(lower.translate(_SPELLED_OUT))}
    texts = {re.sub("[-'’]", joint, text) for text in plain for joint in ("", " ")}
    return [[word for word in re.findall(r"[^\W_]+", text) if word not in _TITLES] for text in texts]


def _words_agree(first: list[str], second: list[str]) -> bool:
    # Scripts without spaces give the same name as one word or two.
    if "".join(first) in ("".join(second), "".join(reversed(second))):
        return True
    fewer, more = sorted((list(first), list(second)), key=len)
    for word in list(fewer):
        if word in more:
            fewer.remove(word)
            more.remove(word)
    for word in sorted(fewer, key=len, reverse=True):
        partner = next((other for other in more if word == other[0] or other == word[0]), None)
        if partner is None:
            return False
        more.remove(partner)
    return True


def _plain(text: str) -> str:
    split = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return "".join(each for each in split if not unicodedata.combining(each))
