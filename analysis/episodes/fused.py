"""The default detector for ECG: the networks' evidence, decoded into rhythms."""

from dataclasses import replace

import numpy as np

from analysis._types import Bools, Floats, Ints
from analysis.beats.series import BeatSeries
from analysis.classification.evidence import WaveformEvidence, other_probability
from analysis.classification.network import sigmoid
from analysis.episodes.assemble import mean_rate_bpm
from analysis.episodes.confidence import (
    Proposal,
    fitted_weights,
    log_odds,
    run_spans_s,
    settle,
    strip_lenience,
)
from analysis.episodes.decoding import decode, is_steady
from analysis.episodes.flutter_waves import NO_WAVES, periodic_shares
from analysis.episodes.labels import HIDDEN_BY_PACING, Label, RhythmLabels
from analysis.result import Annotation
from analysis.signal import Signal
from analysis.spans import true_runs

_SWITCH_COST = 6.0
# AF and flutter shade into each other; without a high cost one episode would fall into many.
_FLUTTER_SWITCH_COST = 40.0
# The log odds of flutter against AF are even at this periodic share, if the network is undecided.
_EVEN_SHARE = 0.6
_LOG_ODDS_PER_SHARE = 12.0
_NETWORK_WEIGHT = 0.4
# A steady rhythm that is no episode may still be flutter, if its waves repeat this well and the network
# does not rule it out.
_SUSPECT_SHARE = 0.65
_SUSPECT_LENIENCE = 2.8
# The "other" output was learned from single-lead strips of up to a minute.
_LONGEST_STRIP_S = 65.0
_BEATS_BESIDE_ONE_EXTRA = 40
_SLOWEST_AF_BPM = 30.0
_SURE_IF_STEADY = 0.65
_HIDING_PACED_SHARE = 0.9
_FEWEST_OWN_BEATS = 5
# An episode goes on through ventricular or paced beats for this long at most.
_LONGEST_VT_IN_AF_S = 10.0
_LONGEST_PACING_IN_AF_S = 60.0


def detect_from_waveform(
    series: BeatSeries, evidence: WaveformEvidence, other_logits: Floats, signal: Signal
) -> RhythmLabels:
    """``evidence`` has one row for each beat of the series; ``other_logits`` for each detection."""
    rhythm = settle(series, propose_from_waveform(series, evidence, signal), fitted_weights("ecg"))
    annotations = rhythm.annotations + _possible_flutter(series, evidence, signal, rhythm.labels)
    is_strip = evidence.lead_is_clean.shape[1] == 1 and series.duration_s <= _LONGEST_STRIP_S
    if is_strip and len(other_logits) and _is_unusual(series, other_logits):
        annotations += (Annotation("unusual_strip", 0.0, series.duration_s),)
    return replace(
        rhythm,
        doubt=HIDDEN_BY_PACING if _is_hidden_by_pacing(series) else rhythm.doubt,
        evidence={
            "intervals": evidence.intervals_af,
            "atrial": evidence.atrial.sum(axis=1),
            "ventricular_share": series.is_of_class("V"),
            "clean_share": evidence.lead_is_clean.max(axis=1),
        },
        annotations=annotations,
    )


def propose_from_waveform(series: BeatSeries, evidence: WaveformEvidence, signal: Signal) -> Proposal:
    is_counted = _tells_of_atria(series)
    is_atrial = _decoded(series, evidence, strip_lenience(series))
    shares = periodic_shares(signal, series, is_atrial, evidence.lead_is_clean)
    flutter_odds = log_odds(evidence.rhythm[:, Label.FLUTTER] / (_either(evidence) + 1e-6))
    flutter_odds = _NETWORK_WEIGHT * flutter_odds + _LOG_ODDS_PER_SHARE * (shares - _EVEN_SHARE)
    is_flutter = is_atrial & decode(
        sigmoid(flutter_odds) * (shares > NO_WAVES), is_counted & is_atrial, _FLUTTER_SWITCH_COST
    )
    # Without flutter waves, a regular tachycardia is only that, unless it shows the waves of AF throughout.
    for start, stop in true_runs(is_atrial | series.is_of_class("S")):
        run = slice(start, stop)
        if not is_atrial[run].any():
            continue
        support = np.where(is_flutter[run], _either(evidence, run), evidence.rhythm[run, Label.AF])
        if support.mean() < _SURE_IF_STEADY and is_steady(series.rr_s[run]):
            is_atrial[run] = False
    # A dying heart's beats are irregular and have no P waves, but they are not AF.
    for start, stop in true_runs(is_atrial):
        if (mean_rate_bpm(series.rr_s[start:stop][is_counted[start:stop]]) or 0) < _SLOWEST_AF_BPM:
            is_atrial[start:stop] = False
    runs = true_runs(is_atrial)
    signs = [
        _signs(evidence, start + np.flatnonzero(is_counted[start:stop]), is_flutter) for start, stop in runs
    ]
    labels = (is_atrial * np.where(is_flutter, Label.FLUTTER, Label.AF)).astype(np.uint8)
    return Proposal(labels, runs, np.array(signs))


def _either(evidence: WaveformEvidence, beats: slice | Ints = slice(None)) -> Floats:
    """The probability of AF or flutter."""
    return 1 - evidence.rhythm[beats, Label.NEITHER]


def _tells_of_atria(series: BeatSeries) -> Bools:
    """A ventricular or paced beat says nothing of the atria, so it neither starts nor ends an episode."""
    return ~np.isnan(series.rr_s) & ~series.is_of_class("V") & ~series.is_of_class("P")


def _decoded(series: BeatSeries, evidence: WaveformEvidence, lenience: Floats | float) -> Bools:
    is_atrial = decode(sigmoid(log_odds(_either(evidence)) + lenience), _tells_of_atria(series), _SWITCH_COST)
    is_atrial &= ~_in_long_runs(series, series.is_of_class("V"), _LONGEST_VT_IN_AF_S)
    return is_atrial & ~_in_long_runs(series, series.is_of_class("P"), _LONGEST_PACING_IN_AF_S)


def _in_long_runs(series: BeatSeries, is_member: Bools, longest_s: float) -> Bools:
    is_inside = np.zeros(len(is_member), bool)
    runs = true_runs(is_member)
    for start, stop in runs[series.time_s[runs[:, 1] - 1] - series.time_s[runs[:, 0]] > longest_s]:
        is_inside[start:stop] = True
    return is_inside


def _signs(evidence: WaveformEvidence, beats: Ints, is_flutter: Bools) -> list[float]:
    """What a run's confidence is made from. Regular intervals do not speak against flutter."""
    interval_odds = log_odds(evidence.intervals_af[beats])
    is_steady_flutter = is_flutter[beats] & (interval_odds < 0)
    return [
        log_odds(_either(evidence, beats)).mean(),
        np.mean(interval_odds * ~is_steady_flutter),
        float(log_odds(evidence.atrial[beats].sum(axis=1).mean())),
        is_steady_flutter.mean(),
        evidence.lead_is_clean[beats].max(axis=1).mean(),
        np.log(evidence.lead_is_clean.shape[1]),
    ]


def _possible_flutter(
    series: BeatSeries, evidence: WaveformEvidence, signal: Signal, labels: Ints
) -> tuple[Annotation, ...]:
    """With two flutter waves to a beat, one hides in the QRS and the other passes for a P or T wave."""
    is_suspect = _decoded(series, evidence, _SUSPECT_LENIENCE) & (labels == Label.NEITHER)
    for start, stop in true_runs(is_suspect):
        is_suspect[start:stop] = is_steady(series.rr_s[start:stop])
    shares = periodic_shares(signal, series, is_suspect, evidence.lead_is_clean)
    runs = true_runs(is_suspect)
    return tuple(
        Annotation("possible_flutter", start_s, end_s)
        for (start, stop), (start_s, end_s) in zip(runs, run_spans_s(series, runs).tolist(), strict=True)
        if shares[start:stop].mean() > _SUSPECT_SHARE
    )


def _is_unusual(series: BeatSeries, other_logits: Floats) -> bool:
    """The network learned that one extra beat makes a strip unusual. Among enough others it is routine."""
    if series.is_of_class("S").sum() == 1 and series.is_of_class("N").sum() >= _BEATS_BESIDE_ONE_EXTRA:
        other_logits = np.delete(other_logits, other_logits[:, 1].argmax(), axis=0)
    return other_probability(other_logits) > 0.5


def _is_hidden_by_pacing(series: BeatSeries) -> bool:
    n_paced = series.is_of_class("P").sum()
    has_few_own = n_paced > _FEWEST_OWN_BEATS > _tells_of_atria(series).sum()
    return bool(n_paced > _HIDING_PACED_SHARE * len(series.time_s) or has_few_own)
