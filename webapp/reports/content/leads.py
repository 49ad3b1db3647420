"""How an ECG's leads are chosen and laid out, on the page and in print."""

import re
from dataclasses import dataclass, replace

import numpy as np

from analysis.recording import millivolts_per_unit
from analysis.traces import Trace, Window
from webapp.reports.content.report import Report

_TWELVE_LEAD_ROWS = (
    ("i", "avr", "v1", "v4"),
    ("ii", "avl", "v2", "v5"),
    ("iii", "avf", "v3", "v6"),
    ("ii",),
)
# Carts store eight leads, because the other four follow from I and II with these weights.
_DERIVED = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}
_LEAD_PREFIX = re.compile(r"^(ecg|ekg|lead)[ _-]+")
# These two show the atria best.
_PREFERRED = ("ii", "v1")


@dataclass(frozen=True)
class Sheet:
    """Three rows of four leads and a rhythm strip. Derived leads are for display, and never analysed."""

    names: tuple[str, ...]
    """The stored leads, then the derived ones."""
    units: tuple[str, ...]
    rows: list[list[int]]
    """Indexes into ``names``."""
    derived: tuple[str, ...]

    @property
    def note(self) -> str:
        """Empty where all twelve are stored."""
        if not self.derived:
            return ""
        *others, last = self.derived
        subject = f"{', '.join(others)} and {last} are" if others else f"{last} is"
        return f"{subject} derived from I and II."

    def window(self, signal: Trace, start_s: float, end_s: float) -> Window:
        """Every sample of every lead, since a difference of minima and maxima would mean nothing."""
        window = signal.window(start_s, end_s, max_points=signal.n_samples)
        lead_i = self.rows[0][0]
        lead_ii = self.rows[1][0]
        weights = np.array([_DERIVED[name] for name in self.derived], np.float32).reshape(-1, 2)
        derived_values = weights @ window.values[[lead_i, lead_ii]]
        return replace(window, values=np.vstack([window.values, derived_values]))

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(f"{name} (derived)" if name in self.derived else name for name in self.names)


def twelve_lead_sheet(names: tuple[str, ...], units: tuple[str, ...]) -> Sheet | None:
    """None if a lead is missing and cannot be derived, which takes I and II as voltages."""
    keys = [_LEAD_PREFIX.sub("", name.lower()) for name in names]
    unit_of = dict(zip(keys, units, strict=False))
    can_derive = all(millivolts_per_unit(unit_of.get(key, "")) for key in ("i", "ii"))
    derived = tuple(name for name in _DERIVED if can_derive and name.lower() not in keys)
    keys += [name.lower() for name in derived]
    if not all(key in keys for row in _TWELVE_LEAD_ROWS for key in row):
        return None
    rows = [[keys.index(key) for key in row] for row in _TWELVE_LEAD_ROWS]
    return Sheet((*names, *derived), (*units, *("mV" for _ in derived)), rows, derived)


def cleanest(report: Report, signal: Trace, n_leads: int) -> list[int]:
    """Indexes in the file's order. Among leads that are about as clean, the preferred ones win."""
    shares = report.result.clean_shares
    if len(shares) != len(signal.names):
        shares = (1.0,) * len(signal.names)

    def rank(lead: int) -> tuple[float, bool]:
        return -round(shares[lead], 1), signal.names[lead].lower() not in _PREFERRED

    return sorted(sorted(range(len(shares)), key=rank)[:n_leads])
