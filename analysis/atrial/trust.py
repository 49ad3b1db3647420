"""Where an extracted signal cannot be taken for atrial waves. All arrays are at 200 Hz."""

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.atrial.templates import FS_HZ
from analysis.spans import merged

# A beat is judged, and left out, from the start of its QRS to the end of its T wave.
_BEFORE = 26
_AFTER = 90
# Under a beat, more than this many deviations of the segment is a remainder and no atrial wave.
_MOST_DEVIATIONS = 4.0
_ALWAYS_SMALL_MV = 0.1
# Even flutter waves and tall P waves stay below this, so it holds between the beats too.
_NEVER_ATRIAL_MV = 0.35
_AROUND_PEAK = 30
_SAMPLES_FOR_DEVIATION = 1000
# A shorter piece between two gaps shows no wave, and is left out with them.
_SHORTEST_SHOWN = FS_HZ // 4


def beat_spans(positions: Ints) -> Ints:
    return positions[:, None] + np.array([-_BEFORE, _AFTER])


def doubtful_spans(samples: Floats, positions: Ints, is_cancelled: Bools, units_per_mv: float) -> Ints:
    """The ``[start, stop)`` samples of beats that were not cancelled, and of what is too large."""
    sizes = np.abs(samples)
    some = sizes[:: 1 + len(sizes) // _SAMPLES_FOR_DEVIATION]
    some = some[some > 0]
    deviation = 1.48 * float(np.partition(some, len(some) // 2)[len(some) // 2]) if len(some) else 0.0
    largest = _NEVER_ATRIAL_MV * units_per_mv
    limit = min(max(_MOST_DEVIATIONS * deviation, _ALWAYS_SMALL_MV * units_per_mv), largest)
    over = np.flatnonzero(sizes > limit)
    starts = positions - _BEFORE
    stops = positions + _AFTER
    # What lies under the next QRS is that beat's remainder.
    stops[:-1] = np.minimum(stops[:-1], starts[1:])
    is_spoilt = np.searchsorted(over, stops) > np.searchsorted(over, starts)
    spoilt = positions[is_spoilt | ~is_cancelled]
    peaks = over[sizes[over] > largest]
    if not len(spoilt) and not len(peaks):
        return np.empty((0, 2), np.int64)
    spans = [beat_spans(spoilt), peaks[:, None] + [-_AROUND_PEAK, _AROUND_PEAK]]
    return merged(np.vstack(spans), _SHORTEST_SHOWN).astype(np.int64)
