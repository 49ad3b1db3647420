"""Time without a beat: a silent heart, a lead that came off, or beats that were only missed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis._types import Floats
from analysis.arrhythmias.screening import Screening, cells_of
from analysis.arrhythmias.witness import unchanged_pulse_rr_s
from analysis.beats.series import BeatSeries
from analysis.episodes.events import PAUSE_S
from analysis.recording import Channel
from analysis.spans import merged, true_runs

# The T wave of the beat before, and the start of the beat after, are no part of the silence.
_AFTER_BEAT_S = 0.6
_BEFORE_BEAT_S = 0.35
_SURE = 0.55
_SHORTEST_UNCLEAR_S = 4.0
# A beat this close to a silence shows that the leads were connected when it began or ended.
_ANCHOR_S = 1.0
# A lone deflection is not enough for that, since a loose lead makes those too.
_FEWEST_IN_COMPANY = 3
_COMPANY_S = 15.0
# Soon after a long silence that was the heart's, another is the heart's too, whatever artefact lies between.
_ARREST_S = 6.0
_AFTER_ARREST_S = 120.0
_INSPECTED_S = 10.0
_BESIDE_S = 5.0
_LEAST_PADDING_S = 0.4
# Hum from a loose lead is this large against the usual beat, and this much larger than it was beside.
_HUM_SIZE = 0.15
_HUM_GROWTH = 4.0


@dataclass(frozen=True)
class Gap:
    label: Literal["silent", "unclear", "noise", "flat"]
    """``unclear`` is a silence with no beat beside it, which a loose lead could as well explain."""
    start_s: float
    end_s: float


def judge_gaps(
    series: BeatSeries,
    vf_spans_s: Floats,
    screening: Screening,
    leads: Sequence[Channel],
    witnesses: Sequence[Channel],
) -> Iterator[Gap]:
    """Every readable stretch of ``PAUSE_S`` or more without a beat."""
    beats_s = series.time_s
    n_near = np.searchsorted(beats_s, beats_s + _COMPANY_S) - np.searchsorted(beats_s, beats_s - _COMPANY_S)
    anchors_s = np.sort(
        np.concatenate([beats_s[n_near >= _FEWEST_IN_COMPANY], vf_spans_s.ravel(), [-np.inf, np.inf]])
    )
    arrest_end_s = -np.inf
    for start_s, end_s in _beatless_spans_s(series, vf_spans_s).tolist():
        inner_s = (start_s + _AFTER_BEAT_S, end_s - _BEFORE_BEAT_S)
        nearest = np.searchsorted(anchors_s, start_s - _ANCHOR_S)
        if fault := _lead_fault(leads, screening.usual_sizes, start_s, end_s):
            yield Gap(fault, *inner_s)
        elif screening.silent[cells_of(*inner_s)].mean(dtype=np.float32) < _SURE:
            # Just above the limit of a pause, the network was not taught to take a side.
            if end_s - start_s > PAUSE_S + 0.6 or screening.artefact[cells_of(*inner_s)].max() > 0.5:
                yield Gap("noise", *inner_s)
        elif unchanged_pulse_rr_s(witnesses, *inner_s):
            yield Gap("noise", *inner_s)
        elif anchors_s[nearest] <= end_s + _ANCHOR_S or start_s - arrest_end_s < _AFTER_ARREST_S:
            arrest_end_s = end_s if end_s - start_s >= _ARREST_S else arrest_end_s
            yield Gap("silent", start_s, end_s)
        else:
            yield Gap("unclear" if end_s - start_s >= _SHORTEST_UNCLEAR_S else "noise", start_s, end_s)


def _beatless_spans_s(series: BeatSeries, vf_spans_s: Floats) -> Floats:
    is_edge = np.diff(series.time_s, prepend=-np.inf, append=np.inf) >= PAUSE_S
    busy_s = series.time_s[np.column_stack([np.flatnonzero(is_edge[:-1]), np.flatnonzero(is_edge[1:])])]
    ends_s = [(0.0, 0.0), (series.duration_s, series.duration_s)]
    taken_s = merged(np.vstack([busy_s, series.unreadable_spans_s, vf_spans_s, ends_s]))
    spans_s = taken_s.ravel()[1:-1].reshape(-1, 2)
    return spans_s[np.diff(spans_s)[:, 0] >= PAUSE_S]


def _lead_fault(
    leads: Sequence[Channel], usual_sizes: Floats, start_s: float, end_s: float
) -> Literal["", "noise", "flat"]:
    """The filters hide padding and hum, so the raw samples are looked at. One sound lead is enough."""
    fault: Literal["", "noise", "flat"] = ""
    for lead, size in zip(leads, usual_sizes, strict=True):
        inside = _raw(lead, start_s, min(end_s, start_s + _INSPECTED_S))
        before = _raw(lead, start_s - _BESIDE_S, start_s)
        beside = before if len(before) > lead.fs_hz else _raw(lead, end_s, end_s + _BESIDE_S)
        if len(inside) < lead.fs_hz or _is_padded(inside, beside, lead.fs_hz):
            fault = fault or "flat"
        elif _hum(inside) * (lead.millivolts_per_unit or 1) > _HUM_SIZE * size and (
            _hum(inside) > _HUM_GROWTH * _hum(beside)
        ):
            fault = "noise"
        else:
            return ""
    return fault


def _raw(lead: Channel, start_s: float, end_s: float) -> Floats:
    samples = lead.read(round(start_s * lead.fs_hz), round(end_s * lead.fs_hz))
    return samples[~np.isnan(samples)].astype(float)


def _is_padded(inside: Floats, beside: Floats, fs_hz: float) -> bool:
    """A stretch that is far straighter than anything beside it was not recorded from a body."""
    return _straightest_s(inside, fs_hz) > max(_LEAST_PADDING_S, 4 * _straightest_s(beside, fs_hz))


def _straightest_s(samples: Floats, fs_hz: float) -> float:
    steps = np.diff(samples)
    tolerance = 4e-7 * np.abs(samples).max(initial=0)
    return float(np.diff(true_runs(np.abs(np.diff(steps)) <= tolerance)).max(initial=0) / fs_hz)


def _hum(samples: Floats) -> float:
    """The usual size of what changes within a few samples. Beats are too rare to count in it."""
    if len(samples) < 16:
        return 0.0
    return float(np.median(np.abs(samples - np.convolve(samples, np.ones(9) / 9, "same"))))
