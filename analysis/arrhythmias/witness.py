"""A PPG in the same file as a witness: a pulse that goes on unchanged shows that the heart did too."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.classification.pulse_tracing import trace_pulses
from analysis.limits import RATE_RANGE_HZ
from analysis.pulses.settings import PpgSettings
from analysis.recording import Channel, Recording

_BEFORE_S = 15.0
_AFTER_S = 5.0
# A pulse arrives after its beat, and a monitor adds a delay of its own.
_LAG_S = 0.6
_LONGEST_HEARD_S = 60.0
_FEWEST_BEFORE = 4
_RATE_TOLERANCE = 0.2
_LEAST_HEIGHT = 0.6


def unchanged_pulse_rr_s(channels: Sequence[Channel], start_s: float, end_s: float) -> float | None:
    """The pulse's interval, if it kept its rhythm and size throughout a span. Otherwise None."""
    if end_s - start_s > _LONGEST_HEARD_S:
        # A long span is judged at its start, its middle and its end.
        parts_s = np.linspace(start_s, end_s - _LONGEST_HEARD_S / 2, 3)
        heard = [unchanged_pulse_rr_s(channels, part_s, part_s + _LONGEST_HEARD_S / 2) for part_s in parts_s]
        return heard[0] if all(heard) else None
    for channel in channels:
        is_long_enough = channel.duration_s >= end_s - 1 and channel.fs_hz >= RATE_RANGE_HZ["ppg"][0]
        if is_long_enough and (rr_s := _unchanged_rr_s(channel, start_s, end_s)):
            return rr_s
    return None


def _unchanged_rr_s(channel: Channel, start_s: float, end_s: float) -> float | None:
    first = round(max(start_s - _BEFORE_S, 0) * channel.fs_hz)
    last = min(round((end_s + _AFTER_S) * channel.fs_hz), channel.n_samples)
    part = replace(channel, n_samples=last - first, source=lambda a, b: channel.source(first + a, first + b))
    reading = trace_pulses(Recording((part,)), PpgSettings())
    series = reading.series
    pulses = reading.pulses
    times_s = series.time_s + first / channel.fs_hz
    wave = pulses.wave.read()[0]
    peaks, feet = (
        wave.take((at_s * pulses.wave.fs_hz).astype(int), mode="clip")
        for at_s in (pulses.peak_s, pulses.foot_s)
    )
    heights = peaks - feet
    before = (times_s < start_s) & ~np.isnan(series.rr_s)
    during = (times_s > start_s + _LAG_S) & (times_s < end_s + _LAG_S)
    if before.sum() < _FEWEST_BEFORE or during.sum() < 2:
        return None
    usual_s = float(np.median(series.rr_s[before]))
    heard_until_s = min(end_s + _LAG_S, channel.duration_s - 0.5)
    keeps_time = (np.abs(series.rr_s[during] / usual_s - 1) < _RATE_TOLERANCE).all()
    lasts = heard_until_s - times_s[during][-1] < (1 + _RATE_TOLERANCE) * usual_s
    keeps_size = heights[during].min() > _LEAST_HEIGHT * np.median(heights[before])
    return usual_s if keeps_time and lasts and keeps_size else None
