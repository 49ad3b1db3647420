"""Extraction quality on real twelve-lead AF, and accuracy on simulated mixtures."""

from typing import get_args

import numpy as np

import analysis
from analysis._types import Floats
from analysis.atrial.extraction import extract_atrial
from analysis.atrial.quality import extraction_quality
from analysis.atrial.separation import SEPARATORS, whiten
from analysis.atrial.settings import AtrialSettings, Method
from analysis.atrial.templates import FS_HZ
from analysis.simulation.ecg import TWELVE_LEADS, simulate_ecg
from analysis.simulation.fwaves import TRENDS, trend_hz
from analysis.simulation.rhythm import simulate_rhythm
from benchmarks._table import print_table
from benchmarks.atrial._signals import extracted, filtered_with_labels
from datasets.diagnoses import atrial_rhythm
from datasets.splits import blind_headers

_METHODS: tuple[Method, ...] = get_args(Method)
_PAPER = {"cfastica": "0.541, -0.03, 2.89", "csad": "0.555, 0.22, 3.13"}


def simulated_correlation(
    method: Method, leads: tuple[str, ...], duration_s: float, axis_swing_deg: float, n_runs: int = 20
) -> float:
    """The mean correlation of the extracted signal with the true f-waves of its lead."""
    correlations = []
    for seed in range(n_runs):
        ecg = simulate_ecg(
            simulate_rhythm([("af", duration_s)], seed=seed, af_bpm=70 + 3 * seed),
            seed=seed,
            fs_hz=FS_HZ,
            leads=leads,
            frequency_hz=trend_hz(TRENDS[seed % len(TRENDS)], FS_HZ)[: round(duration_s * FS_HZ)],
            axis_swing_deg=axis_swing_deg,
        )
        atrial = extracted(ecg.recording(), method)
        correlations.append(np.corrcoef(atrial.signal.read()[0], ecg.atrial_mv[atrial.leads[0]])[0, 1])
    return float(np.mean(correlations))


def concentration_ceiling(leads: Floats) -> float:
    """The highest spectral concentration that any fixed mix of these leads can have."""
    whitened = whiten(whiten(leads) * np.hamming(leads.shape[1]))
    spectra, frequencies_hz = np.fft.rfft(whitened, 8192), np.fft.rfftfreq(8192, 1 / FS_HZ)
    bands = (
        spectra[:, (frequencies_hz >= 0.82 * peak) & (frequencies_hz <= 1.17 * peak)]
        for peak in np.arange(3, 10, 0.1)
    )
    return max(np.linalg.eigvalsh((band @ band.conj().T).real)[-1] for band in bands) / (
        4096 * leads.shape[1]
    )


def main() -> None:
    records = [
        filtered_with_labels(analysis.read(h)) for h in blind_headers("chapman") if atrial_rhythm(h) == "af"
    ]
    rows = []
    for method in _METHODS:
        values = []
        for filtered, beats_s, labels in records:
            atrial = extract_atrial(filtered, beats_s, AtrialSettings(method), labels=labels)
            quality = extraction_quality(
                atrial.signal.read()[0], filtered.signal.read()[atrial.leads[0]], beats_s
            )
            values.append((quality.spectral_concentration, quality.kurtosis, quality.ventricular_residue))
        means = np.mean(values, axis=0)
        rows.append(
            [f"`{method}`", f"{means[0]:.3f}", f"{means[1]:.2f}", f"{means[2]:.2f}", _PAPER.get(method, "")]
        )
    ceiling = np.mean([concentration_ceiling(filtered.signal.read()) for filtered, *_ in records])
    rows.append(["Ceiling of any mix of the leads", f"{ceiling:.3f}", "", "", ""])
    header = ["Method", "Spectral concentration", "Kurtosis", "Ventricular residue", "Paper"]
    print_table(f"Extraction on {len(records)} blind twelve-lead AF records of Chapman, means", header, rows)

    cases = [
        (TWELVE_LEADS, 10.0, 3.0),
        (("I", "II", "V1"), 60.0, 0.0),
        (("I", "II", "V1"), 60.0, 12.0),
        (("V1",), 60.0, 3.0),
    ]
    print_table(
        "Correlation with the true f-waves, simulated",
        ["Method", "12 leads, 10 s", "3 leads, still axis", "3 leads, axis swings 12°", "1 lead"],
        (
            [
                f"`{method}`",
                *(
                    f"{simulated_correlation(method, *case):.3f}"
                    if len(case[0]) > 1 or method not in SEPARATORS
                    else ""
                    for case in cases
                ),
            ]
            for method in _METHODS
        ),
    )
