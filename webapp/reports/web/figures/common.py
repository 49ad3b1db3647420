"""What the figures share: their layout, safe labels, and numbers that are short in JSON."""

import html
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from webapp.recordings.plot_theme import theme

Figure = dict[str, Any]


def plain(text: str) -> str:
    """Plotly reads tags in labels, but a channel's name must stay text."""
    return html.escape(text, quote=False)


def css(colour: str) -> str:
    """A colour's name as plot.js looks it up."""
    return f"var(--{colour})"


def numbers(values: ArrayLike, digits: int) -> list[float | None]:
    """Rounded, with None in place of NaN. Plotly breaks a line there."""
    rounded = np.round(np.asarray(values, np.float64), digits)
    listed: list[float | None] = rounded.tolist()
    for index in np.flatnonzero(~np.isfinite(rounded)).tolist():
        listed[index] = None
    return listed


def axis(**settings: Any) -> Figure:
    return {"gridcolor": "var(--grid)", "zeroline": False, "fixedrange": True, **settings}


def layout(start_s: float, end_s: float, height_px: int, **settings: Any) -> Figure:
    return {
        "height": height_px,
        "margin": {"l": 64, "r": 28, "t": 8, "b": 28},
        **theme(),
        "showlegend": False,
        "xaxis": axis(
            range=[start_s, end_s], fixedrange=False, anchor="free", position=0, ticklabelstandoff=7
        ),
        **settings,
    }
