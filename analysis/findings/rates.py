"""Rates that are too slow or too fast, for a while or on average."""

from collections.abc import Iterator

import numpy as np

from analysis.episodes.assemble import mean_rate_bpm
from analysis.findings import urgency
from analysis.findings.atrial import find_rapid_af, find_svt
from analysis.findings.observations import Observations
from analysis.findings.runs import stretches, window_rates_bpm
from analysis.findings.ventricular import find_vt
from analysis.result import Finding
from analysis.spans import contains, merged


def find_bradycardia(observed: Observations) -> Iterator[Finding]:
    series = observed.series
    limits = observed.limits
    n_beats = limits.bradycardia_beats
    rates_bpm = window_rates_bpm(series.rr_s, n_beats)
    # A pause is a finding of its own, and must not make the ordinary beats around it a bradycardia.
    without_pauses_s = np.where(
        series.rr_s >= limits.pause_s, 60 / limits.bradycardia_bpm + 1e-3, series.rr_s
    )
    for first, last in stretches(
        window_rates_bpm(without_pauses_s, n_beats) < limits.bradycardia_bpm, n_beats
    ):
        start_s, end_s = series.time_s[[first, last]].tolist()
        slowest_bpm = float(np.nanmin(rates_bpm[first : last - n_beats + 2]))
        measures = {"n_beats": last - first + 1, "rate_bpm": slowest_bpm}
        yield Finding(
            "bradycardia", start_s, end_s, urgency.of_bradycardia(end_s - start_s, measures, limits), measures
        )


def find_tachycardia(observed: Observations) -> Iterator[Finding]:
    """A fast rate that no other finding names."""
    series = observed.series
    n_beats = observed.limits.tachycardia_beats
    naming = {"vt": find_vt, "svt": find_svt, "rapid_af": find_rapid_af}
    detectors = [detect for code, detect in naming.items() if code in observed.searched_for]
    named_s = merged([(each.start_s, each.end_s) for detect in detectors for each in detect(observed)])
    rates_bpm = window_rates_bpm(
        np.where(contains(named_s, series.time_s - 1e-6), np.nan, series.rr_s), n_beats
    )
    for first, last in stretches(rates_bpm > observed.limits.tachycardia_bpm, n_beats):
        start_s, end_s = series.time_s[[first, last]].tolist()
        fastest_bpm = float(np.nanmax(rates_bpm[first : last - n_beats + 2]))
        yield Finding(
            "tachycardia", start_s, end_s, "review", {"n_beats": last - first + 1, "rate_bpm": fastest_bpm}
        )


def find_slow_mean_rate(observed: Observations) -> Iterator[Finding]:
    rate_bpm = mean_rate_bpm(observed.series.rr_s)
    if rate_bpm and rate_bpm < observed.limits.slow_mean_bpm:
        yield Finding("slow_mean_rate", 0.0, observed.series.duration_s, "review", {"rate_bpm": rate_bpm})


def find_fast_mean_rate(observed: Observations) -> Iterator[Finding]:
    rate_bpm = mean_rate_bpm(observed.series.rr_s)
    if rate_bpm and rate_bpm > observed.limits.fast_mean_bpm:
        yield Finding("fast_mean_rate", 0.0, observed.series.duration_s, "review", {"rate_bpm": rate_bpm})
