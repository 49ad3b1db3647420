"""Time without a beat, and P waves without one."""

from collections.abc import Iterator

import numpy as np

from analysis.findings import urgency
from analysis.findings.observations import Observations
from analysis.result import Finding
from analysis.spans import contains, merged

# Blocked P waves this close together are one finding, which shows a beat on either side of them.
_ONE_BLOCK_S = 10.0
_SHOWN_AROUND_S = 0.8


def find_pauses(observed: Observations) -> Iterator[Finding]:
    """Between two beats, or up to the end of the readable signal where no beat follows."""
    intervals_s = _long_intervals_s(observed)
    # Two silences with one beat between them touch, and must stay two.
    silences_s = np.reshape(
        [(each.start_s, each.end_s) for each in observed.annotations if each.label == "silence"], (-1, 2)
    )
    is_open = ~contains(np.reshape(intervals_s, (-1, 2)), silences_s.mean(axis=1))
    for start_s, end_s in intervals_s + silences_s[is_open].tolist():
        if end_s - start_s >= observed.limits.pause_s:
            yield Finding("pause", start_s, end_s, urgency.of_pause(end_s - start_s, {}, observed.limits))


def find_unclear_silence(observed: Observations) -> Iterator[Finding]:
    for start_s, end_s in observed.spans_s("unclear_silence").tolist():
        yield Finding("unclear_silence", start_s, end_s, "review")


def find_long_intervals(observed: Observations) -> Iterator[Finding]:
    """Without an ECG, a lost pulse cannot be told from a pause of the heart."""
    for start_s, end_s in _long_intervals_s(observed):
        yield Finding("long_interval", start_s, end_s, "review")


def find_av_block(observed: Observations) -> Iterator[Finding]:
    """In AF and flutter most atrial waves are not conducted, and that is no block."""
    times_s = observed.spans_s("blocked_p_wave")[:, 0]
    times_s = times_s[~contains(observed.episode_spans_s, times_s)]
    for first_s, last_s in merged(np.column_stack([times_s, times_s]), _ONE_BLOCK_S).tolist():
        count = int(np.searchsorted(times_s, last_s, "right") - np.searchsorted(times_s, first_s))
        end_s = min(last_s + _SHOWN_AROUND_S, observed.series.duration_s)
        measures = {"n_blocked_p_waves": float(count)}
        yield Finding("av_block", max(first_s - _SHOWN_AROUND_S, 0.0), end_s, "urgent", measures)


def _long_intervals_s(observed: Observations) -> list[tuple[float, float]]:
    pauses = [pause for pause in observed.events.pauses if pause.duration_s >= observed.limits.pause_s]
    return [(pause.start_s, pause.start_s + pause.duration_s) for pause in pauses]
