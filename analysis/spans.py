"""Sets of time spans, as arrays of shape (n, 2) holding start and end."""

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
    edges_s, running_s = spans_s.ravel(), np.repeat(totals_s, 2)[1:-1]
    return np.interp(end_s, edges_s, running_s) - np.interp(start_s, edges_s, running_s)


def contains(spans_s: Floats, times_s: Floats) -> Bools:
    """Whether each time lies inside sorted, disjoint spans."""
    return np.searchsorted(spans_s.ravel(), times_s, "right") % 2 == 1
