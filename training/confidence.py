"""Fit the confidence of episodes. Train the networks first.

Each fold's networks propose runs in the patients that they did not see. The third fold and the
patients that are set aside stay out, so that the benchmarks can check the result on them.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

import analysis
from analysis._types import Floats
from analysis.beats.series import BeatSeries, series_from_intervals
from analysis.classification.evidence import interval_logits
from analysis.classification.network import using_models
from analysis.episodes.assemble import BRIEF_S
from analysis.episodes.confidence import CALIBRATION, Proposal, run_spans_s
from analysis.episodes.fused import propose_from_waveform
from analysis.episodes.listed import propose_from_intervals
from analysis.pipeline import read_beats
from datasets.af_labels import is_true_episode
from datasets.reference import load_reference
from datasets.splits import is_blind, training_headers, unseen_models

# vfdb is left out: its label of a normal rhythm covers stretches that are as irregular as AF.
_ECG_DATABASES = (
    *("cinc2017", "resting", "chapman", "ludb", "aftdb"),
    *("svdb", "incart", "afpdb", "mimic_perform_af"),
)
_INTERVAL_DATABASES = ("ltafdb", "vitaldb", "svdb", "nsrdb")
_N_EXCERPTS = 6
_EXCERPT_BEATS = (25, 50, 150)
_RIDGE = 0.3

# A series, its runs, and the time in the record at which the series starts.
_Proposed = tuple[BeatSeries, Proposal, float]


def _ecg_proposals(record: Path) -> Iterator[_Proposed]:
    filtered, _, reading = read_beats(analysis.read(record, kind="ecg"), analysis.Settings())
    yield reading.series, propose_from_waveform(reading.series, reading.evidence, filtered.signal), 0.0


def _interval_proposals(record: Path) -> Iterator[_Proposed]:
    """The whole record, and excerpts as short as a spot check."""
    beats_s = load_reference(record).beats_s
    starts = np.linspace(0, len(beats_s), _N_EXCERPTS, endpoint=False).astype(int)
    excerpts_s = [beats_s[start:][: _EXCERPT_BEATS[index % 3]] for index, start in enumerate(starts)]
    for part_s in (beats_s, *excerpts_s):
        series = series_from_intervals(analysis.Intervals.from_beats(part_s))
        yield (
            series,
            propose_from_intervals(series, expit(interval_logits(series.rr_s, alone=True))),
            part_s[0],
        )


def _rows(
    databases: tuple[str, ...], propose: Callable[[Path], Iterator[_Proposed]]
) -> Iterator[list[float]]:
    """For each run: its signs, whether it is true, and a weight that keeps one patient from ruling."""
    for record in (each for name in databases for each in training_headers(name) if not is_blind(each)):
        with using_models(unseen_models(record)):
            proposals = list(propose(record))
        for series, proposal, offset_s in proposals:
            spans_s = run_spans_s(series, proposal.runs) + offset_s
            judged = [
                [*signs, is_true]
                for signs, (start_s, end_s) in zip(proposal.signs, spans_s, strict=True)
                if end_s - start_s >= BRIEF_S
                and (is_true := is_true_episode(record, start_s, end_s)) is not None
            ]
            yield from ([*row, len(judged) ** -0.5] for row in judged)


def fit_logistic(signs: Floats, truth: Floats, weights: Floats) -> Floats:
    """One coefficient for each column of ``signs``, and then the constant."""
    design = np.column_stack([signs, np.ones(len(signs))])
    penalties = np.append(np.full(signs.shape[1], _RIDGE), 0)

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        logits = design @ coefficients
        value = weights @ (np.logaddexp(0, logits) - truth * logits) + penalties @ coefficients**2 / 2
        return float(value), design.T @ (weights * (expit(logits) - truth)) + penalties * coefficients

    return minimize(loss, np.zeros(design.shape[1]), jac=True).x


def main() -> None:
    fitted = {}
    sources = {
        "ecg": _rows(_ECG_DATABASES, _ecg_proposals),
        "intervals": _rows(_INTERVAL_DATABASES, _interval_proposals),
    }
    for model, source in sources.items():
        rows = np.array(list(source), float)
        fitted[model] = fit_logistic(rows[:, :-2], rows[:, -2], rows[:, -1])
        print(f"{model}: {len(rows)} runs, {rows[:, -2].sum():.0f} true; {np.round(fitted[model], 2)}")
    np.savez(CALIBRATION, allow_pickle=False, **fitted)


if __name__ == "__main__":
    main()
