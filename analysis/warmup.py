"""Compile or load every kernel, and the usual readers, ahead of the first real recording."""

from importlib import import_module

import numpy as np

from analysis.beats.wide import detect_wide_beats
from analysis.filtering.leads import filter_ecg
from analysis.io.table._plain_rows import parse_plain
from analysis.io.table._stamps import StampParser
from analysis.pipeline import analyze
from analysis.settings import Settings
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm

_OTHER_KERNELS = (
    {"atrial.method": "svd", "frequency.tracker": "dfe", "episodes.detector": "dash"},
    {"atrial.method": "spatiotemporal", "episodes.detector": "anf"},
)


def warm_up() -> None:
    """Run the chains on short simulated recordings. Call it before forking workers."""
    rhythm = simulate_rhythm([("sinus", 10), ("af", 90)], seed=0)
    ecg = simulate_ecg(rhythm, seed=0).recording()
    for options in ({}, *_OTHER_KERNELS):
        analyze(ecg, Settings.from_options(options))
    detect_wide_beats(filter_ecg(ecg.channels, Settings().filtering), 0.0, 6.0, np.ones(2, np.float32))
    analyze(simulate_ppg(rhythm.beats_s, seed=0))
    parse_plain("0:00", [0], ",", ".", {0: StampParser(["0:00"])})
    for reader in ("_edf", "_wfdb", "table._loose_rows"):
        import_module(f"analysis.io.{reader}")
