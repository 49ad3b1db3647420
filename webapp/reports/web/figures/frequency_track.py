"""The frequency track as a line, for any stretch of the recording."""

import numpy as np

from analysis.result import AtrialFindings
from webapp.reports.web.figures.common import Figure, numbers

_MAX_POINTS = 900
# Longer than any tracker's step, and shorter than any run that the line could wrongly bridge.
_GAP_S = 5.0


def line(atrial: AtrialFindings, start_s: float, end_s: float, colour: str) -> Figure:
    """Points that a screen cannot tell apart are averaged. The line breaks between episodes."""
    shown = slice(*np.searchsorted(atrial.track_time_s, (start_s, end_s)))
    time_s = atrial.track_time_s[shown]
    track_hz = atrial.track_hz[shown]
    bin_s = (end_s - start_s) / _MAX_POINTS
    _, bins = np.unique((time_s - start_s) // bin_s, return_inverse=True)
    n_known = np.bincount(bins, np.isfinite(track_hz))
    mean_s = np.bincount(bins, time_s) / np.bincount(bins)
    mean_hz = np.bincount(bins, np.nan_to_num(track_hz)) / np.where(n_known > 0, n_known, np.nan)
    breaks = np.flatnonzero(np.diff(mean_s) > max(_GAP_S, 2 * bin_s)) + 1
    return {
        "name": "Frequency track",
        "x": numbers(np.insert(mean_s, breaks, mean_s[breaks - 1]), 1),
        "y": numbers(np.insert(mean_hz, breaks, np.nan), 2),
        # Without markers, a single point between two gaps would not show.
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.5},
        "marker": {"color": colour, "size": 3},
        "hovertemplate": "%{y:.1f} Hz at %{customdata}<extra></extra>",
    }
