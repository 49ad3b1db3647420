"""False alarms on healthy wrists."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import analysis
from analysis._types import Floats
from benchmarks._measures import run
from benchmarks._table import print_table
from datasets.reference import headers
from datasets.splits import N_FOLDS, fold_of, is_blind
from datasets.wrist_ppg import resting_wrists

_WEEK_S = 7 * 86_400
_VERDICTS = ("af", "other", "sinus", "inconclusive")
_HEADS = [
    "Data",
    "Accelerometer",
    "AF",
    "Other",
    "No sign of AF",
    "Inconclusive",
    "With an irregular stretch",
    "Read",
]


def _both_ways(recording: analysis.Recording) -> dict[str, analysis.Recording]:
    return {"With": recording, "Without": replace(recording, channels=recording.channels_of("ppg"))}


def _cells(results: list[analysis.Result]) -> list[object]:
    verdicts = Counter[str](result.verdict for result in results)
    n_irregular = sum(
        any(each.code in ("irregular", "brief_af") for each in result.findings) for result in results
    )
    read = sum(result.analysable_s for result in results) / sum(
        result.source.duration_s for result in results
    )
    return [*(verdicts[verdict] for verdict in _VERDICTS), n_irregular, f"{read:.0%}"]


def wrists() -> None:
    exercise = headers("e4_exercise")
    results = {
        (record, way): run(recording, record)
        for record in resting_wrists() + exercise
        for way, recording in _both_ways(analysis.read(record)).items()
    }
    groups = {
        "e4_healthy": resting_wrists(),
        "e4_exercise": exercise,
        "e4_exercise, third fold": list(filter(is_blind, exercise)),
    }
    rows = (
        [f"{name} ({len(records)})", way, *_cells([results[record, way] for record in records])]
        for name, records in groups.items()
        for way in ("With", "Without")
    )
    print_table("Healthy wrists: recordings by verdict", _HEADS, rows)


def _joined_week(records: list[Path]) -> analysis.Recording:
    """Simulated: the recordings end to end, again and again, each round at a slightly other speed."""
    rng = np.random.default_rng(0)
    recordings = [analysis.read(record) for record in records]
    first = recordings[0].channels
    parts: list[list[Floats]] = []
    total_s = 0.0
    while total_s < _WEEK_S:
        recording = recordings[len(parts) % len(recordings)]
        speed = rng.uniform(0.9, 1.1)
        length_s = int(recording.duration_s / speed) - 1
        parts.append([_stretched(channel, speed, length_s) for channel in recording.channels])
        total_s += length_s
    channels = (
        analysis.Channel.from_array(np.concatenate(pieces), like.fs_hz, like.name, like.kind, like.unit)
        for like, pieces in zip(first, zip(*parts, strict=True), strict=True)
    )
    return analysis.Recording(tuple(channels))


def _stretched(channel: analysis.Channel, speed: float, length_s: int) -> Floats:
    places = speed * np.arange(round(length_s * channel.fs_hz))
    return np.interp(places, np.arange(channel.n_samples), channel.read()).astype(np.float32)


def week() -> None:
    """One week for each set of people that one set of models has not seen."""
    groups = [resting_wrists()]
    groups += [[each for each in headers("e4_exercise") if fold_of(each) == fold] for fold in range(N_FOLDS)]
    results: dict[str, list[analysis.Result]] = {"With": [], "Without": []}
    for records in groups:
        for way, recording in _both_ways(_joined_week(records)).items():
            results[way].append(run(recording, records[0]))
    rows = ([f"Simulated weeks ({len(each)})", way, *_cells(each)] for way, each in results.items())
    print_table("Healthy wrists joined into weeks", _HEADS, rows)
