"""Fit the confidence of episodes in PPG. Train the pulse network first.

Each fold gets a fit to the other two, so that the benchmarks can score every person.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import analysis
from analysis.classification.network import using_models
from analysis.classification.pulse_tracing import trace_pulses
from analysis.episodes.assemble import BRIEF_S
from analysis.episodes.pulsed import propose_from_pulses
from datasets.finger_ppg import UNKNOWN, LabelledPpg, finger_headers, load_finger
from datasets.reference import headers
from datasets.scoring import nearest
from datasets.splits import N_FOLDS, fold_of, model_folder, unseen_models
from datasets.wrist_ppg import under_wrist_artefact
from training.confidence import fit_logistic

_STRIP_S = 30.0


def _runs(recording: analysis.Recording, ppg: LabelledPpg | None) -> Iterator[list[float]]:
    """The signs and the truth of each run that has enough evidence. Without labels, none is true."""
    reading = trace_pulses(recording, analysis.Settings().ppg)
    proposal = propose_from_pulses(reading)
    assert proposal.is_supported is not None
    for index in np.flatnonzero(proposal.is_supported):
        beats = slice(*proposal.runs[index])
        if np.nansum(reading.series.rr_s[beats]) < BRIEF_S:
            continue
        if ppg is None:
            yield [*proposal.signs[index], False]
        elif len(ppg.beats_s):
            truth = ppg.is_af[nearest(reading.series.time_s[beats], ppg.beats_s)]
            if np.mean(truth == UNKNOWN) < 0.5:
                yield [*proposal.signs[index], truth[truth != UNKNOWN].mean() > 0.5]


def _rows(record: Path) -> list[list[float]]:
    if record.parent.name == "e4_exercise":
        whole = analysis.read(record)
        return list(_runs(replace(whole, channels=whole.channels_of("ppg")), None))
    ppg = load_finger(record)
    parts = [ppg, under_wrist_artefact(record), *ppg.windows(_STRIP_S)[:10]]
    return [row for part in parts for row in _runs(part.recording(), part)]


def main() -> None:
    found = []
    for record in finger_headers() + headers("e4_exercise"):
        with using_models(unseen_models(record)):
            own = _rows(record)
        found += [[*row, len(own) ** -0.5, fold_of(record)] for row in own]
    rows = np.array(found, float)
    for fold in (*range(N_FOLDS), None):
        seen = rows[rows[:, -1] != fold]
        weights = fit_logistic(seen[:, :-3], seen[:, -3], seen[:, -2])
        np.savez(model_folder(fold) / "pulse_confidence.npz", weights=weights)
        print(f"Fold {fold}: {len(seen)} runs, {seen[:, -3].sum():.0f} true; {np.round(weights, 2)}")


if __name__ == "__main__":
    main()
