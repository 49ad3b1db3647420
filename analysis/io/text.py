"""Text as people save it: the one place where bytes become characters."""

import codecs
import re
from pathlib import Path

HEAD_BYTES = 2**17

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_LINE_END = re.compile(r"\r\n|\r|\n")


def read_head(path: Path, n_bytes: int = HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(n_bytes)


def encoding_of(head: bytes) -> str:
    """Numbers read the same in every legacy code page, so Windows-1252 stands in for them all."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.4 * len(head) and head[1 - offset :: 2].count(0) < 0.01 * len(head):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode_head(head: bytes) -> str | None:
    """The start of a file as text, or None if it is binary."""
    text = head.decode(encoding_of(head), errors="replace").rstrip("\x00\x1a")
    header, _, body = text.partition("\n")
    # Firmware pads the names in a header with NULs.
    is_padded = len(header) < len(body) and body.count("\n") > 4 and not _CONTROL.search(body)
    n_controls = len(_CONTROL.findall(text)) - (header.count("\0") if is_padded else 0)
    return None if n_controls > len(text) // 1000 else text


def printable(text: str) -> str:
    """A file's text as it may go into a name or a message. PostgreSQL cannot store a NUL."""
    return _UNPRINTABLE.sub("", text.replace("\t", " "))


def split_lines(text: str) -> list[str]:
    return _LINE_END.split(text)
