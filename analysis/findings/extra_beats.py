"""Extra beats in PPG, which cannot say where in the heart they begin."""

from collections.abc import Iterator

import numpy as np

from analysis.episodes.events import is_premature_without_ecg
from analysis.findings.observations import Observations
from analysis.result import Finding
from analysis.spans import merged

_LONGEST_GAP_S = 15.0
_FEWEST_BEATS = 3


def find_extra_beats(observed: Observations) -> Iterator[Finding]:
    extra_s = observed.series.time_s[is_premature_without_ecg(observed.series, observed.episodes)]
    for start_s, end_s in merged(np.column_stack([extra_s, extra_s]), _LONGEST_GAP_S).tolist():
        n_beats = int(np.searchsorted(extra_s, end_s, "right") - np.searchsorted(extra_s, start_s))
        if n_beats >= _FEWEST_BEATS:
            yield Finding("extra_beats", start_s, end_s, "routine", {"n_extra_beats": n_beats})
