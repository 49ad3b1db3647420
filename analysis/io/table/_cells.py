"""What one cell holds, and how a column writes its numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from analysis.io.table._months import with_numeric_month
from analysis.io.table._time_units import SECONDS_PER_UNIT
from analysis.io.table._zones import ZONE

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
    r"\[?(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4},?[ T_]+)?"
    rf"\d{{1,3}}:\d{{2}}(:\d{{2}})?([.,]\d+)?(\s*[AaPp][Mm])?\s*{ZONE}\]?"
)
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_FULL_WIDTH = {ord(char) + 0xFEE0: char for char in "0123456789+-.:/()[]"}
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([.,]\d{3})+")
_VOLTS_PER_UNIT = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "nv": 1e-9}
_CELL_UNITS = {*SECONDS_PER_UNIT, *_VOLTS_PER_UNIT, "samples", "bpm"}
_WITH_UNIT = re.compile(r"(.*[\d)])\s*([^\W\d_]+)\.?")
# Accountants, and spreadsheets set up for them, write -5 as (5), (-)5 or 5-.
_NEGATIVE = re.compile(r"\(\s*[-−]?([^()]+?)\s*\)|[(\[][-−][)\]]\s*(.+)|(.+)[-−]|[-−–]\s*(.+)")
_SPACED_THOUSANDS = re.compile(rf"(?<![\d.,])([1-9])[{GROUPING_MARKS}](?=\d{{3}}(?!\d))")
_LIST_BRACKETS = "[](){}"
_LIST_SEPARATOR = re.compile(r"[,;|]?\s+(?![^\W\d_]|\s)|[;|]|,$")
_LONGEST_NUMBER = 400


def trimmed(cell: str) -> str:
    cell = cell.strip().strip("'\"\ufeff\u200b\x00\x1a").strip()
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


def is_missing(cell: str) -> bool:
    return not cell or cell.lower() in MISSING_WORDS or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_timestamp(cell: str) -> bool:
    return bool(_TIMESTAMP.fullmatch(with_numeric_month(cell)))


def bare_number(cell: str) -> tuple[str, str] | None:
    """The number in a cell, with an ordinary minus sign, and the unit typed after it."""
    if is_number(cell):
        return cell, ""
    if len(cell) > _LONGEST_NUMBER:
        return None
    unit = ""
    if (match := _WITH_UNIT.fullmatch(cell)) and match[2].lower() in _CELL_UNITS:
        cell = match[1]
        unit = match[2]
    if cell.startswith("[") and cell.endswith("]"):
        cell = cell[1:-1].strip()
    if not is_number(cell) and (match := _NEGATIVE.fullmatch(cell)):
        cell = "-" + "".join(match.groups(""))
    return (cell, unit) if is_number(cell) else None


def is_value(cell: str) -> bool:
    """A number, however it is dressed, or a list of them."""
    if bare_number(cell):
        return True
    parts = split_list(cell, is_comma_list=True)
    return bool(parts) and all(map(bare_number, parts))


def split_list(cell: str, is_comma_list: bool) -> list[str]:
    """The numbers in a cell such as ``[812, 790]``, ``812|790`` or ``812 790``."""
    if cell.replace(".", "", 1).isdigit():
        return [cell]
    inner = _SPACED_THOUSANDS.sub(r"\1", " ".join(cell.strip(_LIST_BRACKETS).split()))
    parts = _LIST_SEPARATOR.split(inner.replace(",", ", ") if is_comma_list else inner)
    return [bare for part in parts if (bare := trimmed(part))]


def commas_separate(cells: Sequence[str]) -> bool:
    """Whether "608,925" in a column of intervals is two of them, rather than a decimal or a thousand."""

    def is_list(cell: str) -> bool:
        parts = [(bare_number(part) or ("",))[0] for part in split_list(cell, is_comma_list=True)]
        if not all(re.fullmatch(r"[1-9]\d{1,4}|(0|[1-9]\d*)\.\d+", part) for part in parts):
            return False
        sizes = [float(part) for part in parts]
        return len(sizes) > 1 and max(sizes) < 4 * min(sizes)

    marked = [cell for cell in cells if re.search(r",\d", cell)][:2000]
    return sum(map(is_list, marked)) > 0.95 * len(marked)


@dataclass(frozen=True)
class NumberStyle:
    decimal: str = "."
    has_grouping: bool = False

    @cached_property
    def translation(self) -> dict[int, str | None]:
        """For ``str.translate``: turns a cell into a number that Python reads."""
        table: dict[str, str | None] = dict.fromkeys(GROUPING_MARKS + '"\ufeff\u200b\t\x1a\x00')
        if self.has_grouping:
            table["," if self.decimal == "." else "."] = None
        return {ord(char): new for char, new in (table | {self.decimal: ".", "−": "-"}).items()} | _FULL_WIDTH


def number_in(cell: str, style: NumberStyle, column_unit: str) -> float | None:
    """A cell's number in the unit of its column. None if it has none, or one that does not convert."""
    if not (parts := bare_number(cell)):
        return None
    try:
        number = float(parts[0].translate(style.translation))
    except ValueError:
        return None
    unit = parts[1].lower()
    wanted = column_unit.lower()
    if not math.isfinite(number):
        return None
    if not unit or not wanted or unit == wanted:
        return number
    sizes = next(
        (each for each in (SECONDS_PER_UNIT, _VOLTS_PER_UNIT) if {unit, wanted} <= each.keys()), None
    )
    return number * sizes[unit] / sizes[wanted] if sizes else None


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
