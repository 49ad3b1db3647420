"""What the viewer draws over a waveform: beats and their classes, pulse marks, and shading."""

import numpy as np

from analysis.result import Beats, Result
from analysis.traces import Window
from webapp.reports.content import lanes
from webapp.reports.web.figures.bands import band
from webapp.reports.web.figures.common import Figure, css, numbers
from webapp.wording.rhythms import BEAT_CLASSES

_MAX_MARKED_BEATS = 150
_NUMBER_PX = 22
# More stretches than this would shade everything. The rhythm lane still shows their share.
_MAX_SHADED = 300


def beats(result: Result, start_s: float, end_s: float, yaxis: str, width_px: int) -> list[Figure]:
    """A triangle for each beat, or its letter where it is not normal."""
    first, last = np.searchsorted(result.beats.time_s, (start_s, end_s))
    time_s = result.beats.time_s[first:last]
    rr_s = result.beats.rr_s[first:last]
    classes = result.beats.classes
    classes = np.full(len(time_s), b"N") if classes is None else classes[first:last]
    marks = []
    for letter in BEAT_CLASSES:
        # A few ectopic beats still show where the normal ones are too many to mark.
        if 0 < (is_own := classes.view(np.uint8) == ord(letter)).sum() <= _MAX_MARKED_BEATS:
            marks.append(_letters(letter, time_s[is_own]))
    shown = slice(None if len(time_s) <= _MAX_MARKED_BEATS else 0)
    marks.append(_triangles(time_s[shown], rr_s[shown], classes[shown] == b"N", width_px / (end_s - start_s)))
    return [mark | {"yaxis": yaxis} for mark in marks]


def pulses(found: Beats, window: Window, yaxis: str) -> list[Figure]:
    """Each pulse's foot and peak, on the wave."""
    wave = window.values[0]
    if found.foot_s is None or found.peak_s is None or window.is_envelope or not len(wave):
        return []
    time_s = window.start_s + window.step_s * np.arange(len(wave))
    marks = []
    for name, marks_s, symbol, colour in (
        ("Diastolic minimum", found.foot_s, "circle-open", "accent"),
        ("Systolic peak", found.peak_s, "circle", "track"),
    ):
        shown_s = marks_s[(marks_s >= time_s[0]) & (marks_s <= time_s[-1])]
        if len(shown_s) > _MAX_MARKED_BEATS:
            return []
        marks.append(
            {
                "name": name,
                "x": numbers(shown_s, 3),
                "y": np.interp(shown_s, time_s, wave).tolist(),
                "yaxis": yaxis,
                "mode": "markers",
                "marker": {"symbol": symbol, "size": 7, "color": css(colour)},
                "hovertemplate": f"{name}<extra></extra>",
            }
        )
    return marks


def shading(result: Result, start_s: float, end_s: float, yaxis: str) -> list[Figure]:
    """Unreadable time. Motion is hatched, so that colour is not all that tells it from noise."""
    shades = []
    for group in lanes.unreadable(result, start_s, end_s):
        if len(group.spans_s) > _MAX_SHADED:
            continue
        if group.colour == "unreadable":
            shades.append(band(group, yaxis) | {"opacity": 0.2})
        else:
            hatch = {"shape": "/", "size": 9, "fgcolor": "var(--motion)", "bgcolor": "var(--motion-soft)"}
            shades.append(band(group, yaxis) | {"opacity": 0.3, "fillpattern": hatch})
    return shades


def _triangles(time_s: np.ndarray, rr_s: np.ndarray, is_normal: np.ndarray, px_per_s: float) -> Figure:
    rr_ms = numbers(rr_s * 1000, 0)
    # A number that a mark partly covered would read as another, such as 64 for 364.
    half_marks_px = np.where(is_normal, 5, 9)
    has_room = rr_s * px_per_s >= _NUMBER_PX + half_marks_px + np.roll(half_marks_px, 1)
    return {
        "name": "Beats",
        "x": numbers(time_s, 3),
        "y": [0] * len(rr_ms),
        "mode": "markers+text" if len(rr_ms) <= 24 else "markers",
        "marker": {
            "symbol": "triangle-down",
            # A lettered beat keeps an unseen triangle, which holds its interval clear of the letter.
            "size": np.where(is_normal, 8, 19).tolist(),
            "opacity": is_normal.astype(int).tolist(),
            "color": "var(--accent)",
            "line": {"width": 0},
        },
        "text": [f"{value:.0f}" if fits else "" for value, fits in zip(rr_ms, has_room, strict=True)],
        "textposition": "middle left",
        "textfont": {"size": 10},
        "hovertext": ["Beat" if value is None else f"{value:.0f} ms since the last beat" for value in rr_ms],
        "hoverinfo": "text",
    }


def _letters(letter: str, time_s: np.ndarray) -> Figure:
    name = BEAT_CLASSES[letter]
    return {
        "name": name,
        "x": numbers(time_s, 3),
        "y": [0] * len(time_s),
        "mode": "markers+text",
        "marker": {"size": 16, "color": css(name.lower())},
        "text": letter,
        "textfont": {"size": 11, "weight": 700, "color": "var(--surface)"},
        "hovertemplate": f"{name} beat<extra></extra>",
    }
