"""Polar HRM files recorded in R-R mode."""

import contextlib
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.io._intervals import RATE_SERIES_ADVICE, from_intervals
from analysis.io._request import Request
from analysis.io.guard import refusing_damage
from analysis.io.text import decode_head, split_lines
from analysis.recording import Recording

# In place of a number of seconds between heart rate samples.
_BEAT_BY_BEAT = "238"


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "Polar HRM"):
        text = decode_head(path.read_bytes()) or ""
        params = dict(re.findall(r"^(\w+)=(\S*)", "\n".join(split_lines(text)), re.MULTILINE))
        if params["Interval"] != _BEAT_BY_BEAT:
            raise InputError(f"'{path.name}' {RATE_SERIES_ADVICE}")
        lines = split_lines(text.split("[HRData]")[1].split("[")[0])
        rr_s = np.array([int(line.split()[0]) for line in lines if line.strip()], float) / 1000
    start = None
    with contextlib.suppress(ValueError, KeyError):
        start = datetime.strptime(params["Date"] + params["StartTime"], "%Y%m%d%H:%M:%S.%f")
    return Recording((), from_intervals(rr_s), "Polar HRM", start)
