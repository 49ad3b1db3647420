"""How an ECG's leads are chosen and laid out, on the page and in print."""

from analysis.traces import Trace
from webapp.reports.content.report import Report

_TWELVE_LEAD_ROWS = (
    ("i", "avr", "v1", "v4"),
    ("ii", "avl", "v2", "v5"),
    ("iii", "avf", "v3", "v6"),
    ("ii",),
)
# These two show the atria best.
_PREFERRED = ("ii", "v1")


def twelve_lead_rows(names: tuple[str, ...]) -> list[list[int]] | None:
    """Three rows of four leads and a rhythm strip, as indexes into ``names``. None if a lead is missing."""
    lower = [name.lower() for name in names]
    if not all(name in lower for row in _TWELVE_LEAD_ROWS for name in row):
        return None
    return [[lower.index(name) for name in row] for row in _TWELVE_LEAD_ROWS]


def cleanest(report: Report, signal: Trace, n_leads: int) -> list[int]:
    """Indexes in the file's order. Among leads that are about as clean, the preferred ones win."""
    shares = report.result.clean_shares
    if len(shares) != len(signal.names):
        shares = (1.0,) * len(signal.names)

    def rank(lead: int) -> tuple[float, bool]:
        return -round(shares[lead], 1), signal.names[lead].lower() not in _PREFERRED

    return sorted(sorted(range(len(shares)), key=rank)[:n_leads])
