"""Opening a PDF with pdfminer, which sets no limits of its own and passes over damage."""

import io
import logging
import re
import zlib
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from pdfminer import pdftypes
from pdfminer.ascii85 import ascii85decode, asciihexdecode
from pdfminer.lzw import LZWDecoder
from pdfminer.pdfdocument import PDFDocument, PDFEncryptionError
from pdfminer.pdffont import PDFFont
from pdfminer.pdfinterp import PDFResourceManager
from pdfminer.pdfpage import PDFPage
from pdfminer.pdfparser import PDFParser
from pdfminer.pdftypes import PDFStream, dict_value, list_value, resolve1
from pdfminer.psparser import PSKeyword
from pdfminer.runlength import rldecode

from analysis.io.pdf._limits import MAX_FILE_BYTES, MAX_PAGES, Budget, RefusalError, past_limit

# pdfminer's log quotes what it parses, and that includes the patient's name.
logging.getLogger("pdfminer").setLevel(logging.CRITICAL + 1)

_ENCRYPTED = "is an encrypted PDF. Open it, save a copy without the password or protection, and send that."
_LARGEST_GLYPH_NUMBER = 2**17
_LONGEST_PREDICTED_ROW = 2**16
_RUN_LENGTH_GROWTH = 64
_CODE_RANGE = re.compile(rb"<([0-9A-Fa-f]{1,16})>\s*<([0-9A-Fa-f]{1,16})>\s*(?:<\w*>|\[[^\[\]]*\]|\d+)")


def open_pages(path: Path, budget: Budget) -> list[PDFPage]:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise past_limit(MAX_FILE_BYTES // 2**20, "MB")
    try:
        document = PDFDocument(_Parser(path.read_bytes(), budget))
    except PDFEncryptionError:
        raise RefusalError(_ENCRYPTED) from None
    if document.encryption:
        raise RefusalError(_ENCRYPTED)
    pages = list(islice(PDFPage.create_pages(document), MAX_PAGES + 1))
    if len(pages) > MAX_PAGES:
        raise past_limit(MAX_PAGES, "pages")
    # A page lost from the middle would join rows that are seconds apart.
    if not pages or len(pages) < resolve1(dict_value(document.catalog.get("Pages")).get("Count", 0)):
        raise ValueError("Pages are missing.")
    return pages


class Fonts(PDFResourceManager):
    """pdfminer expands a font's ranges entry by entry, however long they claim to be."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self._budget = budget

    def get_font(self, objid: object, spec: Mapping[str, object]) -> PDFFont:
        if objid not in self._cached_fonts:
            widths = [resolve1(each) for key in ("W", "W2") for each in list_value(spec.get(key, []))]
            if any(isinstance(each, int) and abs(each) > _LARGEST_GLYPH_NUMBER for each in widths):
                raise ValueError("A font's widths are damaged.")
            if isinstance(to_unicode := resolve1(spec.get("ToUnicode")), PDFStream):
                self._count_codes(to_unicode.get_data())
        return super().get_font(objid, spec)

    def _count_codes(self, table: bytes) -> None:
        for section in re.split(rb"begin(?:bf|cid)range", table)[1:]:
            for first, last in _CODE_RANGE.findall(section.partition(b"end")[0]):
                self._budget.spend("font entries", max(int(last, 16) - int(first, 16), 0))


class _Parser(PDFParser):
    def __init__(self, content: bytes, budget: Budget) -> None:
        super().__init__(io.BytesIO(content))
        self._budget = budget

    def do_keyword(self, pos: int, token: PSKeyword) -> None:
        super().do_keyword(pos, token)
        if token is self.KEYWORD_STREAM and self.curstack:
            position, stream = self.curstack[-1]
            if isinstance(stream, PDFStream):
                self.curstack[-1] = (position, _MeasuredStream(stream, self._budget))


class _MeasuredStream(PDFStream):
    """Is unpacked within the budget first, and only then by pdfminer."""

    def __init__(self, stream: PDFStream, budget: Budget) -> None:
        super().__init__(stream.attrs, stream.rawdata or b"")
        self._budget = budget

    def decode(self) -> None:
        content = self.rawdata or b""
        for name, parameters in self.get_filters():
            sizes = [resolve1(dict_value(parameters).get(key, 1)) for key in ("Columns", "Colors")]
            if sizes[0] * sizes[1] > _LONGEST_PREDICTED_ROW:
                raise ValueError("A stream's rows are impossibly long.")
            content = _unpacked(name, content, self._budget)
        super().decode()


def _unpacked(name: Any, packed: bytes, budget: Budget) -> bytes:
    if name in pdftypes.LITERALS_FLATE_DECODE:
        inflater = zlib.decompressobj()
        content = inflater.decompress(packed, budget.left("unpacked bytes") + 1)
        budget.spend("unpacked bytes", len(content))
        if packed.strip() and not inflater.eof:
            raise ValueError("A stream is cut short.")
        return content
    if name in pdftypes.LITERALS_LZW_DECODE:
        parts = []
        for part in LZWDecoder(io.BytesIO(packed)).run():
            budget.spend("unpacked bytes", len(part))
            parts.append(part)
        return b"".join(parts)
    if name in pdftypes.LITERALS_RUNLENGTH_DECODE:
        budget.spend("unpacked bytes", _RUN_LENGTH_GROWTH * len(packed))
        return rldecode(packed)
    if name in pdftypes.LITERALS_ASCII85_DECODE:
        budget.spend("unpacked bytes", len(packed) + 3 * packed.count(b"z"))
        return ascii85decode(packed)
    if name in pdftypes.LITERALS_ASCIIHEX_DECODE:
        return asciihexdecode(packed)
    raise ValueError("Only pictures are packed in other ways, and they are never unpacked.")
