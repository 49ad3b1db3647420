"""The signal lines of the plainest WFDB header: 16-bit samples at one rate. wfdb reads every other."""

import re
from dataclasses import dataclass

# The file, the format with an offset, the gain with a baseline, the resolution, the zero, and three more.
_LINE = re.compile(
    r"(?P<file>\S+) 16(?:x1)?(?:\+(?P<offset>\d+))? (?P<gain>\d+(?:\.\d+)?)(?:\((?P<baseline>-?\d+)\))?"
    r" \d+ (?P<zero>-?\d+)(?: -?\d+){0,2}(?: \d+)?",
    re.ASCII,
)


@dataclass(frozen=True)
class PlainLayout:
    """What the reader uses of a header, under wfdb's names, with an entry for each signal."""

    n_sig: int
    file_name: list[str]
    fmt: list[str]
    samps_per_frame: list[int]
    skew: list[None]
    byte_offset: list[int | None]
    adc_gain: list[float]
    baseline: list[int]


def plain_layout(signal_lines: list[str]) -> PlainLayout | None:
    """For lines without their units and names. None unless every one is plain and calibrated."""
    fields = [found for line in signal_lines if (found := _LINE.fullmatch(line)) and float(found["gain"])]
    n_signals = len(signal_lines)
    if len(fields) < n_signals:
        return None
    return PlainLayout(
        n_sig=n_signals,
        file_name=[each["file"] for each in fields],
        fmt=["16"] * n_signals,
        samps_per_frame=[1] * n_signals,
        skew=[None] * n_signals,
        byte_offset=[int(each["offset"]) if each["offset"] else None for each in fields],
        adc_gain=[float(each["gain"]) for each in fields],
        baseline=[int(each["baseline"] or each["zero"]) for each in fields],
    )
