"""The limits that are offered without an ECG are exactly those that can change such a result."""

import numpy as np
import pytest

from analysis import Settings
from analysis.beats.series import BeatSeries
from analysis.findings.catalogue import kinds_for
from analysis.findings.conclusion import Reading, conclude
from analysis.result import Episode, Source
from webapp.recordings import options

_STEADY_S = [0.8] * 60
# A long interval, slow and fast stretches, bigeminy, trigeminy, and fast AF at the end.
_EVENTFUL_S = [
    *(*_STEADY_S, 4.0, *_STEADY_S, *[1.7] * 12, *_STEADY_S, *[0.35] * 100, *_STEADY_S),
    *(*[0.5, 1.1] * 25, *_STEADY_S, *[0.8, 0.5, 1.1] * 15, *_STEADY_S, *[0.33] * 300),
]


def _findings(kind, chosen):
    found = []
    for rr_s in (_EVENTFUL_S, [1.2] * 100, [0.6] * 100):
        time_s = np.cumsum([0.0, *rr_s])
        end_s = float(time_s[-1])
        series = BeatSeries(time_s, np.diff(time_s, prepend=np.nan), (), end_s)
        episodes = [Episode(end_s - 99, end_s, "af", False, 180.0)] if rr_s is _EVENTFUL_S else []
        reading = Reading(Source("made", kind, None, end_s), series, episodes)
        result = conclude(reading, kinds_for(kind), Settings.from_options(chosen).findings)
        found.append([finding.summary() for finding in result.findings])
    return found


@pytest.mark.parametrize("kind", ["ppg", "rr"])
def test_a_limit_is_offered_without_an_ecg_only_if_it_has_an_effect(kind):
    limits = [option for option in Settings().describe() if options.group_of(option) == "findings"]
    by_default = _findings(kind, {})

    effective = {
        limit.name
        for limit in limits
        if any(_findings(kind, {limit.name: value}) != by_default for value in (limit.low, limit.high))
    }

    assert {each.name for each in options.offered(kind) if options.group_of(each) == "findings"} == effective
