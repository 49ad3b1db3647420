"""The content of the report's "Atrial activity" section."""

import math
from dataclasses import asdict, dataclass

from analysis.result import Result
from webapp.reports.content import listings
from webapp.reports.content.listings import Listing, RunRow
from webapp.wording.quantities import NO_VALUE

# By field name: the label, the format and the meaning.
_QUALITY = {
    "peak_hz": ("Peak frequency", "{:.1f} Hz", "The strongest frequency from 3 to 10 Hz."),
    "spectral_concentration": (
        "Spectral concentration",
        "{:.2f}",
        "The share of the power that lies near that peak. Higher is cleaner.",
    ),
    "centroid_hz": ("Centroid", "{:.1f} Hz", "The power-weighted mean frequency from 3 to 10 Hz."),
    "low_index": ("Low-frequency index", "{:.2f}", "Near 1 when little is left below 3 Hz, such as T waves."),
    "high_index": (
        "High-frequency index",
        "{:.2f}",
        "Near 1 when little is left above 10 Hz, such as noise.",
    ),
    "ventricular_residue": (
        "Ventricular residue",
        "{:.1f}",
        "What is left at each QRS, against the whole atrial signal. Lower is cleaner.",
    ),
    "depolarisation_reduction_db": (
        "Depolarisation reduction",
        "{:.1f} dB",
        "How much smaller the QRS complexes became. Higher is cleaner.",
    ),
    "significant_residua_pct": (
        "Significant QRS residua",
        "{:.0f}%",
        "The beats whose remainder stands out from the atrial waves.",
    ),
    "kurtosis": (
        "Excess kurtosis",
        "{:.2f}",
        "Near zero or below for atrial waves; large where spikes are left.",
    ),
}
_COMPLEXITY = {
    "spectral_entropy": (
        "Spectral entropy",
        "{:.2f}",
        "Higher when the power is spread over more frequencies.",
    ),
    "sample_entropy": ("Sample entropy", "{:.2f}", "Higher when the waves repeat less predictably."),
    "fractional_spectral_radius": (
        "Fractional spectral radius",
        "{:.2f}",
        "The share of the energy in the strongest component. Higher is more organised.",
    ),
}


@dataclass(frozen=True)
class Index:
    label: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Activity:
    runs: Listing[RunRow]
    has_measures: bool
    termination_hz: float | None
    """The threshold of the termination rule; None where the rule judged no episode."""


@dataclass(frozen=True)
class Selected:
    """One episode in detail. A poor extraction has no indexes, as they would give away a frequency."""

    index: int
    row: RunRow
    is_in_view: bool
    quality: list[Index]
    complexity: list[Index]


def describe(result: Result) -> Activity | None:
    if result.atrial is None:
        return None
    is_judged = any(run.atrial and run.atrial.termination for run in result.episodes)
    threshold_hz = result.settings.get("frequency.termination_hz") if is_judged else None
    has_measures = any(run.atrial and not run.atrial.problem for run in result.episodes)
    return Activity(listings.runs(result), has_measures, threshold_hz)


def select(result: Result, start_s: float, end_s: float) -> Selected:
    """The episode that fills most of the window or, with none in it, the nearest."""
    # Where a run lies outside the window, its overlap is minus its distance from the window.
    overlaps_s = [min(run.end_s, end_s) - max(run.start_s, start_s) for run in result.episodes]
    index = overlaps_s.index(max(overlaps_s))
    run = result.episodes[index]
    quality = []
    complexity = []
    if run.atrial and not run.atrial.problem:
        quality = _indexes(asdict(run.atrial.quality), _QUALITY)
        complexity = _indexes(asdict(run.atrial.complexity), _COMPLEXITY) if run.atrial.complexity else []
    return Selected(index, listings.run_row(result, run), overlaps_s[index] > 0, quality, complexity)


def _indexes(values: dict[str, float], wording: dict[str, tuple[str, str, str]]) -> list[Index]:
    return [
        Index(label, form.format(values[name]) if math.isfinite(values[name]) else NO_VALUE, meaning)
        for name, (label, form, meaning) in wording.items()
    ]
