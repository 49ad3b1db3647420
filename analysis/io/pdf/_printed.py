"""The figures printed beside an ECG. The printed diagnosis is never read."""

import re
from collections.abc import Sequence
from datetime import datetime

from analysis.io.pdf._dates import DATE, moments_in

_NUMBER = r"(?<![\d.,])(\d{1,3}(?:[.,]\d{1,2})?)"
_SPEED = re.compile(rf"{_NUMBER} {{0,2}}(?:mm|мм) ?/ ?(?:s|\u0441|秒)", re.IGNORECASE)
_GAIN = re.compile(rf"(?:{_NUMBER} ?/ ?)?{_NUMBER} {{0,2}}(mm|cm|мм) ?/ ?(?:mv|мв)", re.IGNORECASE)
_CHEST = re.compile(r"(chest|pr[eé]cord\w*|brust\w*|thora\w*|v1 ?- ?v6)\W{0,3}$", re.IGNORECASE)
_PER_MINUTE = r"(?:bpm|/ ?min|lpm|spm|s/min|min-1|уд/мин)"
_RATE_LABEL = (
    r"heart ?rate|vent\w{0,7}\.? ?(?:rate|freq\w*\.?)|^rate|hr|hf|fc|herzfrequenz|hartslag|чсс"
    r"|fr[eé][qc]uen\w+ card\w+"
)
_RATE = re.compile(
    rf"\b(?:{_RATE_LABEL})(?: \(?{_PER_MINUTE}\)?)?[ :=]{{1,4}}(\d{{2,3}})(?![\d:/.-]\d|\d| ?[-%])"
    rf"|(?<![\d.,])(\d{{2,3}}) {{0,2}}{_PER_MINUTE}",
    re.IGNORECASE,
)
# Explanations quote rates too, as in "a heart rate between 50 and 100 BPM".
_NOT_THE_RATE = re.compile(
    r"(\b(over|under|above|below|than|between|and|to|über|unter|und|bis|et|min\w*|max\w*|lowest|highest|atrial)"
    r"\b[^\d]{0,16}|[<>]\s*|\d ?[-~] ?)$",
    re.IGNORECASE,
)
_DURATION = re.compile(
    r"(?:duration|length|dauer|durée|duración|durata|duur|recording time)[ :]{1,4}"
    r"(?:(\d{1,3}) ?m(?:in\w*)?\b\.? ?)?(?:(\d{1,4}(?:\.\d)?) ?s(?:e[ckg]\w*)?\b)?",
    re.IGNORECASE,
)
_MEDIANS = re.compile(
    r"median|(average|representative)d? (beat|complex)|averages|mittel\w*zykl|template", re.I
)
_NOT_THE_START = re.compile(
    r"(print|druck|imprim|impres|stamp|export|creat|erstellt|generat|confirm|edit|sign|review|birth|dob|geb"
    r"|compar|previous|ecg of)\D{0,24}$",
    re.IGNORECASE,
)


def speeds_mm_per_s(text: str) -> list[float]:
    return [speed for speed in map(_number, _SPEED.findall(text)) if 5 <= speed <= 200]


def gains_mm_per_mv(lines: Sequence[str]) -> tuple[float, float] | None:
    """Of the limb leads and the chest leads. None unless the page leaves no doubt."""
    limb: set[float] = set()
    chest: set[float] = set()
    for line in lines:
        for found in _GAIN.finditer(line):
            gain = _number(found[2]) * (10 if found[3].lower() == "cm" else 1)
            if found[1]:
                limb.add(_number(found[1]))
            (chest if found[1] or _CHEST.search(line[: found.start()]) else limb).add(gain)
    if len(limb) > 1 or len(chest) > 1 or not limb | chest or 0 in limb | chest:
        return None
    return min(limb or chest), min(chest or limb)


def names_a_gain(lines: Sequence[str]) -> bool:
    return any(_GAIN.search(line) for line in lines)


def says_sequential(lines: Sequence[str]) -> bool:
    text = " ".join(lines).lower()
    return bool(re.search(r"s[eé]quen[tz]i[ae]l(?! pac)", text)) and "simultan" not in text


def mentions_medians(lines: Sequence[str]) -> bool:
    return any(_MEDIANS.search(line) for line in lines)


def heart_rates_bpm(lines: Sequence[str]) -> list[int]:
    rates = [
        int(found[1] or found[2])
        for line in lines
        for found in _RATE.finditer(line)
        if not _NOT_THE_RATE.search(
            line[: found.start()].rpartition("  ")[2] if found[1] else line[: found.start()]
        )
    ]
    return [rate for rate in dict.fromkeys(rates) if 20 <= rate <= 300]


def duration_s(lines: Sequence[str]) -> float | None:
    found = (parts for line in lines for parts in _DURATION.findall(line))
    durations_s = {60 * int(minutes or 0) + float(seconds or 0) for minutes, seconds in found} - {0}
    return durations_s.pop() if len(durations_s) == 1 else None


def is_other_time(text_before: str) -> bool:
    """Such as the time of printing or of signing."""
    return bool(_NOT_THE_START.search(re.sub(DATE, "", text_before, flags=re.IGNORECASE)))


def start_time(lines: Sequence[str]) -> datetime | None:
    moments = {moment for line in lines for before, moment in moments_in(line) if not is_other_time(before)}
    return moments.pop() if len(moments) == 1 else None


def _number(text: str) -> float:
    return float(text.replace(",", "."))
