"""The look that every Plotly figure shares. The page resolves the CSS variables."""

from typing import Any


def theme() -> dict[str, Any]:
    return {
        "font": {"family": "var(--font)", "size": 12, "color": "var(--muted)"},
        "paper_bgcolor": "var(--surface)",
        "plot_bgcolor": "var(--surface)",
        "hoverlabel": {"bgcolor": "var(--ink)", "font": {"color": "var(--surface)"}},
    }
