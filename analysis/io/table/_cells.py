"""What one cell holds, and how a column writes its numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

MISSING_WORDS = frozenset(
    {
        "nan",
        "-nan",
        "na",
        "n/a",
        "#n/a",
        "#nv",
        "null",
        "none",
        "-",
        "--",
        "–",
        "—",
        "?",
        ".",
        "inf",
        "-inf",
        "+inf",
    }
)
GROUPING_MARKS = "' \u00a0\u202f’"

_NUMBER = re.compile(
    rf"[-+−]?(?=[.,]?\d)(\d{{1,3}}([.,{GROUPING_MARKS}]\d{{3}})+|\d*)([.,]\d*)?([eE][-+]?\d+)?"
)
_TIMESTAMP = re.compile(
    r"\[?(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ T_]+)?"
    r"\d{1,3}:\d{2}(:\d{2})?([.,]\d+)?\s*([AP]M|Z|UTC|[-+]\d\d:?\d\d)?\]?"
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_FULL_WIDTH = {ord(char) + 0xFEE0: char for char in "0123456789+-."}
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")


def trimmed(cell: str) -> str:
    return cell.strip().strip("'\"\ufeff\u200b").strip().translate(_FULL_WIDTH)


def is_missing(cell: str) -> bool:
    return not cell or cell.lower() in MISSING_WORDS or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_timestamp(cell: str) -> bool:
    return bool(_TIMESTAMP.fullmatch(cell))


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."
    has_grouping: bool = False

    @property
    def translation(self) -> dict[int, str | None]:
        """For ``str.translate``: turns a cell into a number that Python reads."""
        table: dict[str, str | None] = dict.fromkeys(GROUPING_MARKS + '"\ufeff\u200b\t\x1a\x00')
        if self.has_grouping:
            table["," if self.decimal == "." else "."] = None
        return {ord(char): new for char, new in (table | {self.decimal: ".", "−": "-"}).items()} | _FULL_WIDTH


def number_style(cells: Sequence[str]) -> NumberStyle:
    numbers = [cell for cell in cells if is_number(cell)]
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    if not marked:
        return NumberStyle()
    if both := next((cell for cell in marked if "." in cell and "," in cell), None):
        return NumberStyle("." if both.rfind(".") > both.rfind(",") else ",", has_grouping=True)
    mark = "," if 2 * sum("," in cell for cell in marked) > len(marked) else "."
    # "1,024" beside "998" is a thousand and more; beside "0,998" it is one and a bit.
    if all(_GROUPED.fullmatch(cell) for cell in marked):
        has_hundreds = any(re.fullmatch(r"[-+−]?\d{3}", cell) for cell in numbers)
        only_thousands = all(re.match(r"[-+−]?\d{1,2}[.,]", cell) for cell in marked)
        if (has_hundreds and only_thousands) or marked[-1].count(mark) > 1:
            return NumberStyle("." if mark == "," else ",", has_grouping=True)
    return NumberStyle(mark)
