"""Several strips from one file, placed on one clock with the time between them left as gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from analysis._types import Floats
from analysis.io._names import distinct
from analysis.io._pieces import Piece, joined
from analysis.limits import check_duration
from analysis.recording import Channel, Recording

# Long enough that no rhythm is judged across it.
_NOMINAL_GAP_S = 60.0
# Start times are often given in whole seconds, so successive strips may seem to overlap.
_CLOCK_STEP_S = 1.0
_LEAST_REPEAT_CORRELATION = 0.9


@dataclass(frozen=True)
class Strip:
    """Channels that start together."""

    channels: tuple[Channel, ...]
    onset_s: float | None
    """On the file's own clock. None where the file does not say."""

    @property
    def duration_s(self) -> float:
        return max(channel.duration_s for channel in self.channels)


@dataclass(frozen=True)
class _Part:
    onset_s: float
    channel: Channel

    @property
    def end_s(self) -> float:
        return self.onset_s + self.channel.duration_s


_Leads = dict[str, list[_Part]]


def placed(
    strips: Sequence[Strip], format_name: str, clock_zero: datetime | None, warnings: Sequence[str] = ()
) -> Recording:
    """One recording of all the strips. Channels are matched by name.

    ``clock_zero`` is the time from which the onsets count.
    """
    strips = [_with_distinct_names(strip) for strip in strips if any(c.n_samples for c in strip.channels)]
    if not strips:
        return Recording((), None, format_name)
    if not all(0 < channel.fs_hz < 1e7 for strip in strips for channel in strip.channels):
        raise ValueError("it gives an impossible sampling rate")
    timed = sorted(
        (strip for strip in strips if strip.onset_s is not None),
        key=lambda strip: (strip.onset_s, -strip.duration_s),
    )
    leads: _Leads = {}
    unplaced = [strip for strip in timed if not _add(leads, strip, strip.onset_s or 0.0)]
    for strip in strips:
        if strip.onset_s is None:
            is_first_or_repeat = not leads or _repeats(leads, strip, 0.0)
            if not (is_first_or_repeat and _add(leads, strip, 0.0)):
                unplaced.append(strip)
    for strip in unplaced:
        _add(leads, strip, max(parts[-1].end_s for parts in leads.values()) + _NOMINAL_GAP_S)
    if unplaced:
        warnings = [
            *warnings,
            f"The file gives no usable start time for {len(unplaced)} of its {len(strips)} strips. Each "
            f"was put {_NOMINAL_GAP_S:.0f} s after the one before, so its times are not those of the clock.",
        ]
    deciding = [parts for parts in leads.values() if parts[0].channel.kind in ("ecg", "ppg")]
    origin_s = min(parts[0].onset_s for parts in deciding or leads.values())
    check_duration(max(parts[-1].end_s for parts in deciding or leads.values()) - origin_s)
    channels = tuple(_joined(parts, origin_s) for parts in leads.values())
    start = clock_zero + timedelta(seconds=origin_s) if clock_zero else None
    return Recording(channels, None, format_name, start, tuple(warnings))


def excerpt(channel: Channel, start: int, stop: int) -> Channel:
    """Samples ``start:stop`` as a channel of their own."""
    return replace(
        channel,
        n_samples=max(min(stop, channel.n_samples) - start, 0),
        source=lambda first, last: channel.source(start + first, start + last),
    )


def _with_distinct_names(strip: Strip) -> Strip:
    names = distinct([channel.name for channel in strip.channels])
    channels = (replace(channel, name=name) for channel, name in zip(strip.channels, names, strict=True))
    return Strip(tuple(channels), strip.onset_s)


def _add(leads: _Leads, strip: Strip, onset_s: float) -> bool:
    """Adds the strip, unless other samples of its leads already fill that time."""
    ends_s = [leads[channel.name][-1].end_s for channel in strip.channels if channel.name in leads]
    overlap_s = max(ends_s, default=onset_s) - onset_s
    if overlap_s <= _CLOCK_STEP_S:
        onset_s += max(overlap_s, 0.0)
    elif not _repeats(leads, strip, onset_s):
        return False
    for channel in strip.channels:
        parts = leads.setdefault(channel.name, [])
        n_repeated = max(round((parts[-1].end_s - onset_s) * channel.fs_hz), 0) if parts else 0
        if not parts or n_repeated < channel.n_samples:
            rest = excerpt(channel, n_repeated, channel.n_samples)
            parts.append(_Part(onset_s + n_repeated / channel.fs_hz, rest))
    return True


def _repeats(leads: _Leads, strip: Strip, onset_s: float) -> bool:
    """A cart may store a lead twice: in its group of leads, and as the rhythm strip."""
    for channel in strip.channels:
        if channel.name not in leads:
            continue
        earlier = leads[channel.name][-1]
        if not earlier.onset_s <= onset_s < earlier.end_s:
            continue
        stored = _at_rate(earlier.channel, channel.fs_hz)
        first = round((onset_s - earlier.onset_s) * channel.fs_hz)
        length = min(channel.n_samples, stored.n_samples - first)
        if length < 2:
            continue
        # Steps are compared, because any two drifting baselines correlate.
        steps = np.diff([stored.read(first, first + length), channel.read(0, length)])
        steps = np.nan_to_num(steps).astype(float)
        if steps[0] @ steps[1] > _LEAST_REPEAT_CORRELATION * np.prod(np.linalg.norm(steps, axis=1)):
            return True
    return False


def _joined(parts: list[_Part], origin_s: float) -> Channel:
    first = parts[0].channel
    if len(parts) == 1 and parts[0].onset_s == origin_s:
        return first
    fs_hz = max(part.channel.fs_hz for part in parts)
    is_voltage = all(part.channel.millivolts_per_unit for part in parts)
    has_one_unit = is_voltage or all(part.channel.unit == first.unit for part in parts)
    pieces = []
    for part in parts:
        channel = _at_rate(part.channel, fs_hz)
        gain = (channel.millivolts_per_unit or 1) / (first.millivolts_per_unit or 1)
        position = round((part.onset_s - origin_s) * fs_hz)
        pieces.append(Piece(position, channel.n_samples, _scaled(channel, gain).source))
    n_samples = max(pieces[-1].position + pieces[-1].length, 0)
    return Channel(
        first.name, first.kind, fs_hz, n_samples, first.unit if has_one_unit else "", joined(pieces)
    )


def _scaled(channel: Channel, gain: float) -> Channel:
    return replace(channel, source=lambda start, stop: gain * channel.source(start, stop))


def _at_rate(channel: Channel, fs_hz: float) -> Channel:
    if channel.fs_hz == fs_hz:
        return channel
    ratio = channel.fs_hz / fs_hz

    def source(start: int, stop: int) -> Floats:
        first = min(int(start * ratio), channel.n_samples - 1)
        last = min(int(stop * ratio) + 2, channel.n_samples)
        return np.interp(np.arange(start, stop) * ratio, np.arange(first, last), channel.read(first, last))

    return replace(channel, fs_hz=fs_hz, n_samples=round(channel.n_samples / ratio), source=source)
