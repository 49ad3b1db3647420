"""The mean spectrum of one episode's atrial signal."""

from analysis.result import Result
from webapp.reports.web.figures.common import Figure, axis, layout, numbers


def figure(result: Result, index: int) -> Figure | None:
    """None for a poor extraction, whose peak would be read as a rate."""
    measures = result.episodes[index].atrial
    if result.atrial is None or measures is None or measures.frequency_hz is None:
        return None
    spectrum_hz = result.atrial.spectrum_hz
    power = {
        "name": "Spectrum",
        "x": numbers(spectrum_hz, 2),
        "y": numbers(result.atrial.spectra[index], 3),
        "mode": "lines",
        "fill": "tozeroy",
        "fillcolor": "var(--accent-soft)",
        "line": {"color": "var(--accent)", "width": 1.5},
        "hovertemplate": "%{x:.1f} Hz<extra></extra>",
    }
    rate = {
        "name": "Mean rate",
        "x": numbers([measures.frequency_hz] * 2, 2),
        "y": [0, 1.05],
        "mode": "lines",
        "line": {"color": "var(--track)", "width": 1.5, "dash": "dash"},
        "hoverinfo": "skip",
    }
    frequency_axis = axis(
        range=numbers(spectrum_hz[[0, -1]], 2), dtick=2, title={"text": "Frequency (Hz)", "standoff": 4}
    )
    return {
        "data": [power, rate],
        "layout": layout(
            0,
            1,
            250,
            margin={"l": 52, "r": 12, "t": 8, "b": 42},
            xaxis=frequency_axis,
            yaxis=axis(range=[0, 1.05], title={"text": "Relative power"}),
        ),
    }
