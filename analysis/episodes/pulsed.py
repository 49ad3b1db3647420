"""The default detector for PPG.

Most wearers have no AF, and the longer and noisier a recording, the more chances artefact has to look like
it. A run therefore counts only beside enough clean evidence, and enough grows with those chances.
"""

from dataclasses import replace

import numpy as np

from analysis._types import Bools, Floats
from analysis.beats.series import BeatSeries
from analysis.classification.network import load_weights, sigmoid
from analysis.classification.pulse_tracing import PpgReading
from analysis.episodes.confidence import Proposal, log_odds, settle, strip_lenience
from analysis.episodes.decoding import decode, is_steady
from analysis.episodes.labels import Label, RhythmLabels
from analysis.episodes.listed import too_few_intervals
from analysis.spans import true_runs

_SWITCH_COST = 12.0
# An interval is clean evidence if it is this likely AF, and one of so many in a row.
_LIKELY_AF = 0.7
_UNBROKEN_INTERVALS = 4
# Evidence is gathered from this long before a run to this long after it.
_NEARBY_S = 900.0
_LEAST_EVIDENCE_S = 30.0
_LEAST_SHARE_OF_A_STRIP = 0.25
# Clean time misleads far less often than time beside artefact, so it counts for less.
_CLEAN_EXPOSURE = 0.1
_EXPOSURE_UNIT_S = 60.0


def detect_from_pulses(reading: PpgReading) -> RhythmLabels:
    rhythm = settle(reading.series, propose_from_pulses(reading), load_weights("pulse_confidence")["weights"])
    return replace(
        rhythm, doubt=too_few_intervals(reading.series) or rhythm.doubt, evidence={"intervals": reading.af}
    )


def needed_evidence_s(series: BeatSeries) -> float:
    """How much clean AF must lie together: half a minute at first, and eight minutes in a noisy week."""
    exposure_s = series.recorded_s - (1 - _CLEAN_EXPOSURE) * series.analysable_s
    needed_s = _LEAST_EVIDENCE_S * max(exposure_s / _EXPOSURE_UNIT_S, 1) ** (1 / 3)
    return min(needed_s, _LEAST_SHARE_OF_A_STRIP * series.recorded_s)


def propose_from_pulses(reading: PpgReading) -> Proposal:
    series = reading.series
    is_counted = ~np.isnan(series.rr_s)
    probability = sigmoid(log_odds(reading.af) + strip_lenience(series))
    is_af = decode(probability, is_counted, _SWITCH_COST)
    for start, stop in true_runs(is_af):
        if is_steady(series.rr_s[start:stop]):
            is_af[start:stop] = False
    runs = true_runs(is_af)
    is_evidence = is_af & _is_unbroken(is_counted) & (probability > _LIKELY_AF)
    gathered_s = _gathered_s(series, np.where(is_evidence, series.rr_s * (1 - reading.noise), 0))
    needed_s = needed_evidence_s(series)
    signs = [[log_odds(reading.af[start:stop][is_counted[start:stop]]).mean()] for start, stop in runs]
    is_supported = np.array([gathered_s[start:stop].max() >= needed_s for start, stop in runs], bool)
    return Proposal((is_af * Label.AF).astype(np.uint8), runs, np.array(signs), is_supported)


def _is_unbroken(is_counted: Bools) -> Bools:
    lengths = np.diff(true_runs(is_counted))[:, 0]
    is_unbroken = is_counted.copy()
    is_unbroken[is_counted] = np.repeat(lengths >= _UNBROKEN_INTERVALS, lengths)
    return is_unbroken


def _gathered_s(series: BeatSeries, evidence_s: Floats) -> Floats:
    """For each beat, the evidence near it. Strips in one file support each other however far apart."""
    totals_s = np.append(0, np.cumsum(evidence_s))
    reach_s = np.inf if series.is_strips else _NEARBY_S
    firsts = np.searchsorted(series.time_s, series.time_s - reach_s)
    return totals_s[np.searchsorted(series.time_s, series.time_s + reach_s)] - totals_s[firsts]
