"""Sets of time spans, as arrays of shape (n, 2) holding start and end."""

from collections.abc import Sequence

import numpy as np

from analysis._types import Bools, Floats, Ints


def true_runs(mask: Bools) -> Ints:
    """The ``[start, stop)`` index pair of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered_s(spans_s: Floats, start_s: Floats | float, end_s: Floats | float) -> Floats:
    """How much of each ``start_s`` to ``end_s`` lies inside sorted, disjoint spans."""
    if not len(spans_s):
        return np.zeros(np.shape(start_s))
    totals_s = np.concatenate([[0.0], np.cumsum(spans_s[:, 1] - spans_s[:, 0])])
    edges_s = spans_s.ravel()
    running_s = np.repeat(totals_s, 2)[1:-1]
    return np.interp(end_s, edges_s, running_s) - np.interp(start_s, edges_s, running_s)


def contains(spans_s: Floats, times_s: Floats) -> Bools:
    """Whether each time lies inside sorted, disjoint spans."""
    return np.searchsorted(spans_s.ravel(), times_s, "right") % 2 == 1


def merged(spans_s: Floats | Ints | Sequence[tuple[float, float]], gap_s: float = 0.0) -> Floats:
    """Any spans as sorted, disjoint ones. Those at most ``gap_s`` apart are joined."""
    pairs_s = np.array(spans_s, float).reshape(-1, 2)
    if not len(pairs_s):
        return pairs_s
    starts_s, ends_s = pairs_s[np.argsort(pairs_s[:, 0])].T
    reached_s = np.maximum.accumulate(ends_s)
    opens = np.concatenate([[True], starts_s[1:] > reached_s[:-1] + gap_s])
    return np.column_stack([starts_s[opens], reached_s[np.append(opens[1:], True)]])
