"""The atrial signal's spectrogram around the viewer's window, with the frequency track over it."""

import math

import numpy as np

from analysis.frequency.spectrogram import SPECTRUM_HZ, trace_spectrogram
from analysis.result import Result
from analysis.traces import Trace
from webapp.reports.web.figures import frequency_track
from webapp.reports.web.figures.bands import rhythm_lane
from webapp.reports.web.figures.common import Figure, axis, layout

_SHORTEST_S = 120.0
_LONGEST_S = 300.0
_MAX_FRAMES = 240
_TOP_HZ = 14
_RANGE_DB = 18
# With the maximum as full scale, one burst of noise would make the rest too pale.
_FULL_SCALE_PERCENTILE = 99.5


def figure(result: Result, trace: Trace, viewed_start_s: float, viewed_end_s: float) -> Figure:
    assert result.atrial is not None
    duration_s = result.source.duration_s
    span_s = min(max(viewed_end_s - viewed_start_s, _SHORTEST_S), _LONGEST_S, duration_s)
    start_s = max(0.0, min((viewed_start_s + viewed_end_s - span_s) / 2, duration_s - span_s))
    end_s = start_s + span_s
    frame = {
        "type": "rect",
        "x0": max(viewed_start_s, start_s),
        "x1": min(viewed_end_s, end_s),
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": "var(--accent)", "width": 1.5},
    }
    return {
        "data": [
            *rhythm_lane(result, start_s, end_s, "y2"),
            _power(trace, start_s, end_s),
            frequency_track.line(result.atrial, start_s, end_s, "var(--track)"),
        ],
        "layout": layout(
            start_s,
            end_s,
            280,
            dragmode=False,
            shapes=[frame],
            yaxis=axis(domain=[0, 0.93], range=[SPECTRUM_HZ[0], _TOP_HZ], title={"text": "Frequency (Hz)"}),
            yaxis2=axis(domain=[0.955, 1], range=[0, 1], visible=False),
        ),
    }


def _power(trace: Trace, start_s: float, end_s: float) -> Figure:
    # Every sample is asked for, since a zoomed-out window holds an envelope, which has another spectrum.
    window = trace.window(start_s, end_s, math.ceil((end_s - start_s) * trace.fs_hz) + 2)
    times_s, power = trace_spectrogram(np.nan_to_num(window.values[0]), trace.fs_hz, _MAX_FRAMES)
    shown = SPECTRUM_HZ <= _TOP_HZ
    power = power[:, shown]
    full_scale = float(np.percentile(power, _FULL_SCALE_PERCENTILE)) if power.size else 0.0
    power_db = 10 * np.log10(np.clip(power / (full_scale or 1.0), 10 ** (-_RANGE_DB / 10), 1))
    return {
        "type": "heatmap",
        "name": "Power",
        "x": np.round(window.start_s + times_s, 2).tolist(),
        "y": SPECTRUM_HZ[shown].tolist(),
        "z": np.round(power_db.T).astype(int).tolist(),
        "zmin": -_RANGE_DB,
        "zmax": 0,
        "zsmooth": "best",
        "colorscale": [[0, "var(--surface)"], [0.5, "var(--power-low)"], [1, "var(--power-high)"]],
        "colorbar": {"thickness": 8, "len": 0.95, "y": 0.465, "outlinewidth": 0, "ticksuffix": " dB"},
        "hoverinfo": "skip",
    }
