"""The ANF and the DFE on simulated tones, and the differential detector on spliced real residuals."""

from collections.abc import Callable

import numpy as np

from analysis._types import Floats
from analysis.episodes.differential import DECIMATION, tracks_agree
from analysis.frequency.adaptive import anf_hz, dfe_hz
from analysis.frequency.frames import FS_HZ
from analysis.frequency.settings import FrequencySettings
from analysis.spans import true_runs
from benchmarks._table import print_table
from benchmarks.atrial._signals import residual
from datasets.location import folder_of
from datasets.reference import headers

_SETTINGS = FrequencySettings()
_SINUS_RECORDS = ("100", "101", "103", "112", "113", "115", "117", "121", "122", "123")
_DECISIONS_PER_S = FS_HZ / DECIMATION


def step_response(estimate: Callable[[Floats], Floats], snr_db: float) -> tuple[float, float]:
    """Steady RMS error in Hz, and seconds to cover 90% of a step from 6 to 8 Hz, over 50 runs."""
    truth_hz = np.repeat([6.0, 8.0], 1000)
    tone = np.sin(2 * np.pi * np.cumsum(truth_hz) / FS_HZ)
    noise = np.random.default_rng(0).normal(0, np.sqrt(0.5 / 10 ** (snr_db / 10)), (50, len(tone)))
    runs_hz = np.array([estimate(tone + row) for row in noise])
    error_hz = np.sqrt(np.mean((runs_hz[:, 1500:] - 8) ** 2))
    return float(error_hz), float(np.argmax(runs_hz[:, 1000:].mean(axis=0) > 7.8) / FS_HZ)


def spliced_errors(
    af: list[Floats], sinus: list[Floats], seed: int
) -> tuple[float, list[float], list[float]]:
    """Eight AF and seven sinus segments in turn: percent wrong, and onset and end delays in seconds."""
    rng = np.random.default_rng(seed)
    sinus_source, parts = sinus[seed % len(sinus)], []
    for index in range(15):
        source = sinus_source if index % 2 else af[seed % len(af)]
        length = FS_HZ * int(rng.integers(50, 150 if index % 2 else 60))
        start = rng.integers(len(source) - length)
        parts.append(source[start : start + length])
    truth = np.concatenate([np.full(len(part), index % 2 == 0) for index, part in enumerate(parts)])[
        ::DECIMATION
    ]
    called = tracks_agree(np.concatenate(parts), _SETTINGS)
    for start, stop in true_runs(called):
        called[start:stop] = stop - start >= 6 * _DECISIONS_PER_S
    onsets_s, ends_s = [], []
    for start, stop in true_runs(truth)[1:-1]:
        if overlapping := [run for run in true_runs(called) if run[0] < stop and run[1] > start]:
            onsets_s.append((overlapping[0][0] - start) / _DECISIONS_PER_S)
            ends_s.append((overlapping[-1][1] - stop) / _DECISIONS_PER_S)
    return 100 * float(np.mean(called != truth)), onsets_s, ends_s


def main() -> None:
    estimators = {
        "ANF": lambda samples: anf_hz(samples, _SETTINGS.anf_beta, _SETTINGS.anf_delta),
        "DFE": lambda samples: dfe_hz(samples, _SETTINGS.dfe_step),
    }
    thesis = {"ANF": "the smaller error; about 2 s at 10 dB", "DFE": "the smaller delay"}
    rows = [
        [
            name,
            snr_db,
            *(f"{value:.2f}" for value in step_response(estimate, snr_db)),
            thesis[name] if snr_db == 10 else "",
        ]
        for name, estimate in estimators.items()
        for snr_db in (0, 10, 20)
    ]
    print_table(
        "ANF and DFE on a simulated tone",
        ["Method", "SNR, dB", "Steady error, Hz", "Step delay, s", "Thesis"],
        rows,
    )

    af = [residual(header, "spatiotemporal") for header in headers("aftdb") if header.stem[0] in "nt"]
    sinus: dict[str, list[Floats]] = {
        "Holter residuals (mitdb)": [
            residual(folder_of("mitdb") / f"{name}.hea", "spatiotemporal", channels=("MLII",))
            for name in _SINUS_RECORDS
        ],
        # The thesis's one sinus residual came from a resting ECG, and behaved like white noise.
        "Simulated white noise": [np.random.default_rng(0).normal(0, 0.005, 600 * FS_HZ)],
    }
    rows = []
    for name, sources in sinus.items():
        errors_pct, *delays_s = zip(
            *(spliced_errors(af, sources, seed) for seed in range(2 * len(af))), strict=True
        )
        rows.append(
            [
                name,
                f"{np.mean(errors_pct):.1f}%",
                *(f"{np.median(np.concatenate(each)):.1f}" for each in delays_s),
            ]
        )
    print_table(
        f"Differential detector on {2 * len(af)} splices of real AF residuals (aftdb) with a sinus source",
        ["Sinus source", "Samples wrong", "Median onset delay, s", "Median end delay, s"],
        [*rows, ["Thesis", "3.0% to 3.8%", "2.4 to 3.5", ""]],
    )
