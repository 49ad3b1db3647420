"""The binary format of WFDB annotation files.

It is encoded here so that it streams: ``wfdb.wrann`` needs a folder, and holds the whole file as lists.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

LONGEST_TEXT = 255

_CHUNK_BYTES = 2**16
# Codes that are not annotations: a long step in time, and a subtype or text for the annotation before.
_SKIP = 59
_SUBTYPE = 61
_TEXT = 63
_LONGEST_STEP = 2**10 - 1
_LONGEST_SKIP = 2**31 - 1


class Annotation(NamedTuple):
    sample: int
    code: int
    subtype: int = 0
    text: str = ""


def encode(annotations: Iterable[Annotation]) -> Iterator[bytes]:
    """They must come in the order of their samples."""
    chunk = bytearray()
    last_sample = 0
    for annotation in annotations:
        chunk += _encoded(annotation, annotation.sample - last_sample)
        last_sample = annotation.sample
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk) + _word(0, 0)


def _encoded(annotation: Annotation, step: int) -> bytes:
    encoded = b""
    while step > _LONGEST_STEP:
        skip = min(step, _LONGEST_SKIP)
        encoded += _word(_SKIP, 0) + struct.pack("<HH", skip >> 16, skip & 0xFFFF)
        step -= skip
    encoded += _word(annotation.code, step)
    if annotation.subtype:
        encoded += _word(_SUBTYPE, annotation.subtype & _LONGEST_STEP)
    if text := annotation.text.encode("ascii", "replace")[:LONGEST_TEXT]:
        encoded += _word(_TEXT, len(text)) + text + b"\0" * (len(text) % 2)
    return encoded


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)
