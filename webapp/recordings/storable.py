"""Text from a file, in a form that every database takes.

PostgreSQL refuses NUL, and no database takes half of a surrogate pair.
"""

import re

_SURROGATE = re.compile("[\ud800-\udfff]")
# Unicode's picture of NUL, and a private range as wide as that of the surrogates.
_STAND_INS = {0: 0x2400} | {0xD800 + offset: 0xF0000 + offset for offset in range(0x800)}
_ORIGINALS = {stand_in: original for original, stand_in in _STAND_INS.items()}


def storable(text: str) -> str:
    """For text that is only shown."""
    return _SURROGATE.sub("\ufffd", text.replace("\0", ""))


def escaped(name: str) -> str:
    """For a name that must find its channel again, through ``unescaped``."""
    return name.translate(_STAND_INS)


def unescaped(name: str) -> str:
    return name.translate(_ORIGINALS)
