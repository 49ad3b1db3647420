"""MATLAB files up to version 7: every long numeric array is a channel, or several."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from analysis.errors import InputError, NeedsInputError
from analysis.io._intervals import from_intervals, is_interval_name, seconds_per_unit
from analysis.io._names import kind_from_name
from analysis.io._request import Request
from analysis.io.guard import check_file_size, refusing_damage
from analysis.io.text import decode_head, read_head
from analysis.recording import Channel, Recording

_LARGEST_BYTES, _MOST_VALUES = 2**29, 2**27
_MOST_CHANNELS, _FEWEST_SAMPLES = 64, 16
_RATE_NAME = re.compile(r"f_?s|sr|srate|freq(uency)?|sampl\w*_?(rate|freq\w*)", re.IGNORECASE)
_TIME_NAME = re.compile(r"t|tm|time\w*", re.IGNORECASE)
_NOTED_RATE = re.compile(r"Sampling frequency: (\d+(\.\d+)?)")


def read(path: Path, request: Request) -> Recording:
    if read_head(path, 10) == b"MATLAB 7.3":
        raise InputError(
            f"'{path.name}' is a MATLAB 7.3 file. Save it again with save(..., '-v7'), or as CSV."
        )
    check_file_size(path, _LARGEST_BYTES, "MATLAB")
    with refusing_damage(path, "MATLAB"), path.open("rb") as file:
        if sum(math.prod(shape) for _, shape, _ in whosmat(file)) > _MOST_VALUES:
            raise InputError(
                f"'{path.name}' holds over {_MOST_VALUES:,} values. Export a long recording as EDF or WFDB."
            )
        variables = dict(_numeric(loadmat(file, simplify_cells=True)))
    series: dict[str, np.ndarray] = {}
    stated_hz = _noted_rate_hz(path)
    for name, values in variables.items():
        if values.size == 1 and _RATE_NAME.fullmatch(name):
            stated_hz = float(values.item())
        elif values.ndim == 1 and len(values) >= _FEWEST_SAMPLES and _TIME_NAME.fullmatch(name):
            # Seconds are MATLAB's habit; any other unit gives an implausible rate, and so a question.
            steady_hz = (
                (len(values) - 1) / float(values[-1] - values[0])
                if np.ptp(np.diff(values)) < np.median(np.diff(values))
                else 0
            )
            stated_hz = stated_hz or (round(steady_hz, 6) if 20 <= steady_hz <= 20_000 else None)
        elif (
            values.ndim in (1, 2)
            and max(values.shape) >= _FEWEST_SAMPLES
            and (values.ndim == 1 or min(values.shape) <= _MOST_CHANNELS)
        ):
            rows = np.atleast_2d(values if values.shape[-1] == max(values.shape) else values.T)
            series |= {
                name if len(rows) == 1 else f"{name} {index + 1}": row for index, row in enumerate(rows)
            }
    if not series:
        raise InputError(
            f"'{path.name}' holds no array of samples. Save the signal as a numeric vector or matrix."
        )
    listed = [
        values.astype(float)
        for name, values in series.items()
        if is_interval_name(name) or request.kind == "rr"
    ]
    is_list = request.kind == "rr" or len(listed) == len(series)
    if is_list and listed and (seconds := seconds_per_unit(listed[0])):
        return Recording((), from_intervals(seconds * listed[0]), "MATLAB")
    fs_hz = stated_hz or request.fs_hz
    if not fs_hz or not fs_hz > 0:
        raise NeedsInputError(
            "fs", f"'{path.name}' has no variable 'fs' and no header beside it: give the rate", preview=series
        )
    channels = tuple(
        Channel.from_array(values, fs_hz, name, kind_from_name(name)) for name, values in series.items()
    )
    return Recording(channels, None, "MATLAB", rate_was_given=not stated_hz)


def _numeric(variables: dict[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _numeric(value)
        elif isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf":
            yield name, np.asarray(value)


def _noted_rate_hz(path: Path) -> float | None:
    """PhysioNet's converter writes the rate into a file beside the matrix."""
    notes = path.with_suffix(".info")
    match = _NOTED_RATE.search(decode_head(read_head(notes)) or "") if notes.is_file() else None
    return float(match[1]) if match else None
