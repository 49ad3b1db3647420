"""Named arrays, as MATLAB, NumPy and HDF5 hold them: every long numeric one is a channel, or several.

A variable is known by its path, such as ``visit/ecg``. A rate or unit holds for its own group and below.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.errors import InputError, NeedsInputError
from analysis.io._intervals import is_interval_name
from analysis.io._names import is_generic, kind_from_name
from analysis.io._request import Request
from analysis.io._start_times import from_iso
from analysis.io.guard import left_out, refusing_damage
from analysis.recording import Channel, ChannelKind, Recording

_MOST_CHANNELS = 64
_MOST_SERIES = 1024
FEWEST_SAMPLES = 16
_LONGEST_BARE_LIST = 500_000
_WAVEFORM_RANGE_HZ = (20, 20_000)
_RATE = r"(f_?s|sr|srate|sfreq|freq(uency)?|sampl\w*[_ ]?(rate|freq\w*))(_?hz)?"
_RATE_NAME = re.compile(_RATE, re.IGNORECASE)
_RATE_OF_ONE = re.compile(rf"(?P<before>\w+?)_{_RATE}|{_RATE}_(?P<after>\w+)", re.IGNORECASE)
_TIME_NAME = re.compile(r"t|tm|ts|t_m?s|time\w*", re.IGNORECASE)
_SECONDS_NAME = re.compile(r"t|tm|ts|time|times|timestamps?|\w+_(s|sec|seconds)", re.IGNORECASE)
_UNIT_NAME = re.compile(r"units?", re.IGNORECASE)
_START_NAME = re.compile(r"start_?(time|date)?", re.IGNORECASE)

Variables = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class _Series:
    place: str
    """The path of its variable."""
    name: str
    values: np.ndarray

    @property
    def group(self) -> str:
        return self.place.rpartition("/")[0]

    @property
    def kind(self) -> ChannelKind:
        own = self.name.rpartition("/")[2]
        says_nothing = is_generic(own) or own.lower().split()[0] in ("data", "values", "samples", "raw")
        return kind_from_name(self.place if says_nothing else own)


def is_rate_name(name: str) -> bool:
    return bool(_RATE_NAME.fullmatch(name))


def fields_of(place: str, values: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """An array of records is a group with an array for each field."""
    if values.dtype.names:
        for field in values.dtype.names:
            yield from fields_of(f"{place}/{field}".lstrip("/"), values[field])
    else:
        yield place, values


def recording_of(
    variables: Variables, path: Path, request: Request, format_name: str, unread: Sequence[str] = ()
) -> Recording:
    """``unread`` names what the file holds beside ``variables`` and could have been samples."""
    with refusing_damage(path, format_name):
        series, times, misshapen = _sorted_out(variables)
        warnings = left_out([*unread, *misshapen], "not a vector or matrix of numbers stored in the file")
        if not series or len(series) > _MOST_SERIES:
            amount = f"over {_MOST_SERIES:,} arrays" if series else "no array"
            raise InputError(
                " ".join([f"'{path.name}' holds {amount} of samples.", *warnings])
                + " Save the signal of one recording as a numeric vector or matrix."
            )
        recording = _recording(series, times, variables, path, request)
    starts = (from_iso(_text(values)) for place, values in variables.items() if _START_NAME.fullmatch(place))
    start = recording.start_time or next(starts, None)
    return replace(recording, format=format_name, start_time=start, warnings=warnings + recording.warnings)


def _sorted_out(variables: Variables) -> tuple[list[_Series], list[_Series], list[str]]:
    """The series of samples, those of times, and the names of arrays that are neither."""
    arrays = {
        place: np.squeeze(values)
        for place, values in variables.items()
        if values.size >= FEWEST_SAMPLES and values.dtype.kind not in "USb"
    }
    counts = Counter(map(_leaf, arrays))
    series: list[_Series] = []
    times: list[_Series] = []
    misshapen = []
    for place, values in arrays.items():
        name = _leaf(place) if counts[_leaf(place)] == 1 else place
        if values.dtype.kind == "M" and values.ndim == 1:
            times.append(_Series(place, "time", values.astype("datetime64[us]")))
        elif values.dtype.kind not in "iuf" or values.ndim > 2:
            misshapen.append(name)
        elif values.ndim == 1:
            (times if _TIME_NAME.fullmatch(_leaf(place)) else series).append(_Series(place, name, values))
        elif min(values.shape) > _MOST_CHANNELS:
            misshapen.append(name)
        elif max(values.shape) >= FEWEST_SAMPLES:
            for number, row in enumerate(
                values if values.shape[1] == max(values.shape) else values.T, start=1
            ):
                if number == 1 and _is_clock(row):
                    times.append(_Series(place, "time", row))
                else:
                    series.append(_Series(place, f"{name} {number}", row))
    return series, times, misshapen


def _is_clock(values: np.ndarray) -> bool:
    return bool((values[1:] > values[:-1]).all())


def _recording(
    series: list[_Series], times: list[_Series], variables: Variables, path: Path, request: Request
) -> Recording:
    listed = [each for each in series if is_interval_name(each.name)]
    if request.kind == "rr" or len(listed) == len(series):
        lists = listed or series
        chosen = next((each for each in lists if each.name in request.channels), lists[0])
        column = chosen if listed or chosen.place else replace(chosen, name="")
        recording = _through_table([column], _time_of(chosen, times), variables, path, request)
        others = [each.name for each in lists if each is not chosen]
        return replace(recording, warnings=recording.warnings + left_out(others, "only one list is analysed"))

    likely = _likely_signals(series, request)
    if not request.channels and len({each.group for each in likely}) > 1:
        raise NeedsInputError(
            "channel",
            f"'{path.name}' has signals in several groups, which may be different recordings: choose",
            tuple(each.name for each in likely),
            {each.name: each.values for each in likely[:_MOST_CHANNELS]},
        )
    main = likely[0]
    time = _time_of(main, times)
    stated_hz = _stated_rate_hz(main, variables)
    timed_hz = _steady_rate_hz(time) if time else None
    if time and not (timed_hz or (stated_hz and _is_steady(time.values))):
        columns = [each for each in series if _time_of(each, times) is time]
        recording = _through_table(columns, time, variables, path, request)
        others = [each.name for each in series if _time_of(each, times) is not time]
        return replace(recording, warnings=recording.warnings + left_out(others, "on another time axis"))

    fs_hz = stated_hz or timed_hz or request.fs_hz
    if not fs_hz and len(series) == 1 and not main.place and len(main.values) <= _LONGEST_BARE_LIST:
        # Bare numbers may be intervals.
        return _through_table([replace(main, name="")], None, variables, path, request)
    if not fs_hz or not fs_hz > 0:
        raise NeedsInputError(
            "fs",
            f"'{path.name}' has no variable 'fs' and no header beside it: give the rate",
            preview={each.name: each.values for each in series[:_MOST_CHANNELS]},
        )
    channels = tuple(
        Channel.from_array(
            each.values,
            _stated_rate_hz(each, variables) or fs_hz,
            each.name,
            each.kind,
            _text(_nearest(each, variables, _UNIT_NAME)),
        )
        for each in series
    )
    return Recording(channels, rate_was_given=not (stated_hz or timed_hz))


def _likely_signals(series: list[_Series], request: Request) -> list[_Series]:
    """Those that are likely to be chosen for analysis."""
    wanted = {name.strip().casefold() for name in request.channels}
    if named := [each for each in series if each.name.casefold() in wanted]:
        return named
    for kind in (request.kind, "ecg", "ppg", "unknown"):
        if alike := [each for each in series if each.kind == kind]:
            return alike
    return series[:1]


def _time_of(signal: _Series, times: list[_Series]) -> _Series | None:
    fitting = [time for time in times if len(time.values) == len(signal.values)]
    return max(
        fitting, key=lambda time: (time.place == signal.place, time.group == signal.group), default=None
    )


def _is_steady(times: np.ndarray) -> bool:
    steps = np.diff(times.astype(float))
    return bool(np.ptp(steps) < np.median(steps))


def _steady_rate_hz(time: _Series) -> float | None:
    """The rate, where the times are plainly seconds with no gap."""
    is_in_seconds = time.values.dtype.kind == "f" and _SECONDS_NAME.fullmatch(_leaf(time.name))
    if not is_in_seconds or not _is_steady(time.values):
        return None
    rate_hz = (len(time.values) - 1) / float(time.values[-1] - time.values[0])
    return round(rate_hz, 6) if _WAVEFORM_RANGE_HZ[0] <= rate_hz <= _WAVEFORM_RANGE_HZ[1] else None


def _through_table(
    signals: list[_Series], time: _Series | None, variables: Variables, path: Path, request: Request
) -> Recording:
    from analysis.io._as_table import read_batches  # pyarrow loads slowly, and most files do without it.

    columns = [time, *signals] if time else signals
    names = [_labelled(each.name, _nearest(each, variables, _UNIT_NAME)) for each in signals]
    if time:
        # The unit of a whole group is that of its samples, so a time has only its own.
        own = (
            variables[place] for place in (f"{time.place}/unit", f"{time.place}/units") if place in variables
        )
        is_vector = all(time.place != each.place for each in signals)
        names.insert(0, _labelled(_leaf(time.name), next(own, None) if is_vector else None))
    arrays = [column.values.astype(column.values.dtype.newbyteorder("=")) for column in columns]
    stated_hz = _stated_rate_hz(signals[0], variables)
    return read_batches(path, names if all(names) else [], [arrays], stated_hz, request)


def _labelled(name: str, unit: np.ndarray | None) -> str:
    return f"{name} ({_text(unit)})" if name and _text(unit) else name


def _stated_rate_hz(signal: _Series, variables: Variables) -> float | None:
    numbers = {
        place: values
        for place, values in variables.items()
        if values.size == 1 and values.dtype.kind in "iuf"
    }
    for place, value in numbers.items():
        match = _RATE_OF_ONE.fullmatch(_leaf(place))
        if match and (match["before"] or match["after"]).lower() == _leaf(signal.place).lower():
            return float(value.item())
    if (nearest := _nearest(signal, numbers, _RATE_NAME)) is not None:
        return float(nearest.item())
    # A file may keep its one rate in a group of notes.
    anywhere = {float(value.item()) for place, value in numbers.items() if is_rate_name(_leaf(place))}
    return anywhere.pop() if len(anywhere) == 1 else None


def _nearest(signal: _Series, variables: Variables, name: re.Pattern[str]) -> np.ndarray | None:
    """The variable of that name on the signal itself, or else in the closest group around it."""
    found = {
        place.rpartition("/")[0]: values
        for place, values in variables.items()
        if name.fullmatch(_leaf(place))
    }
    steps = signal.place.split("/")
    around = ("/".join(steps[:depth]) for depth in range(len(steps), -1, -1))
    return next((found[place] for place in around if place in found), None)


def _text(values: np.ndarray | None) -> str:
    if values is None or values.size != 1 or values.dtype.kind not in "US":
        return ""
    text = values.item()
    return (text.decode(errors="replace") if isinstance(text, bytes) else text).strip()[:40]


def _leaf(place: str) -> str:
    return place.rpartition("/")[2].strip() or "signal"
