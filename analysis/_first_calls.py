"""Small calls that each make one part of the analysis compile its kernels, apart from all other parts.

``python -m analysis._first_calls NAME...`` makes those calls, and prints each name as it ends.
"""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np

from analysis._types import Floats
from analysis.atrial.extraction import extract_atrial
from analysis.atrial.labels import BeatLabels
from analysis.beats.groups import group_beats
from analysis.beats.qrs import detect_qrs
from analysis.beats.series import BeatSeries
from analysis.beats.wide import detect_wide_beats
from analysis.classification.beat_windows import N_SAMPLES, beat_windows
from analysis.classification.evidence import interval_logits
from analysis.classification.signal_states import read_states
from analysis.filtering.cascades import WORKING_FS_HZ
from analysis.filtering.leads import Filtered, filter_ecg
from analysis.frequency.complexity import complexity
from analysis.frequency.profile import fit_profile
from analysis.frequency.trackers import track_frequency
from analysis.indexes.windows import window_indexes
from analysis.io.table._plain_rows import parse_plain
from analysis.pipeline import analyze
from analysis.settings import Settings
from analysis.signal import Signal
from analysis.simulation.ecg import SimulatedEcg, simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from analysis.usability import cell_count


@cache
def _ecg(fs_hz: float = 250.0) -> SimulatedEcg:
    return simulate_ecg(simulate_rhythm([("sinus", 10), ("af", 90)], seed=0), seed=0, fs_hz=fs_hz)


@cache
def _filtered() -> Filtered:
    """It stands in for the filters' output, so that later parts need not wait for their kernels."""
    signal = Signal.from_array(_ecg(WORKING_FS_HZ).leads_mv, WORKING_FS_HZ)
    return Filtered(signal, np.zeros((len(signal.names), cell_count(signal.duration_s)), np.uint8))


def _beats_s() -> Floats:
    return _ecg().rhythm.beats_s


def _rr_s() -> Floats:
    return np.diff(_beats_s(), prepend=np.nan)


def _filters() -> None:
    for fs_hz in (250.0, 360.0):
        filter_ecg(_ecg(fs_hz).recording().channels, Settings().filtering)


def _table() -> None:
    parse_plain("0", [0], ",", ".", {})


def _beats() -> None:
    detect_qrs(_filtered(), Settings().beats)


def _groups() -> None:
    group_beats(_filtered(), _beats_s())


def _networks() -> None:
    filtered = _filtered()
    n_leads, n_cells = filtered.faults.shape
    dominant = np.zeros((1, n_leads, N_SAMPLES), np.float32)
    beat_windows(filtered, _beats_s(), slice(0, 10), dominant, np.zeros(10, np.int64))
    interval_logits(_rr_s())
    list(read_states(filtered, np.ones(n_leads, np.float32), np.ones(n_cells, bool)))


def _atrial() -> None:
    n_beats = len(_beats_s())
    labels = BeatLabels(np.zeros(n_beats, np.int64), np.zeros(n_beats, bool), np.empty((0, 2)))
    extract_atrial(_filtered(), _beats_s(), Settings().atrial, labels=labels)


def _indexes() -> None:
    window_indexes(BeatSeries(_beats_s(), _rr_s(), (), _ecg().rhythm.duration_s))


def _frequency() -> None:
    samples = np.sin(np.arange(1000, dtype=np.float32))
    settings = Settings().frequency
    track_frequency(samples, settings)
    fit_profile(samples, settings.profile_gain)
    complexity(samples)


def whole_ecg() -> None:
    """Everything that an ECG usually needs."""
    _table()
    _filters()
    analyze(_ecg().recording())


def _ppg_and_rarer_input() -> None:
    # This is imported only now, because it loads pandas.
    from analysis.io.table._stamps import StampParser

    analyze(simulate_ppg(_beats_s(), seed=0))
    parse_plain("0:00", [0], ",", ".", {0: StampParser(["0:00"])})
    detect_wide_beats(_filtered(), 0.0, 6.0, np.ones(2, np.float32))


def _with(options: dict[str, str]) -> Callable[[], object]:
    return lambda: analyze(_ecg().recording(), Settings.from_options(options))


Calls = dict[str, tuple[Callable[[], object], float]]
"""By name: a call, and about how much there is to compile for it, in any unit."""

ECG_PARTS: Calls = {
    "filters": (_filters, 5),
    "networks": (_networks, 5),
    "beats": (_beats, 4),
    "frequency": (_frequency, 4),
    "groups": (_groups, 3.2),
    "atrial": (_atrial, 3),
    "indexes": (_indexes, 1.5),
    "table": (_table, 1),
}
OTHER_PARTS: Calls = {
    "spatiotemporal": (_with({"atrial.method": "spatiotemporal", "episodes.detector": "anf"}), 12),
    "svd": (_with({"atrial.method": "svd", "frequency.tracker": "dfe", "episodes.detector": "dash"}), 11),
    "ppg": (_ppg_and_rarer_input, 5),
}
"""These run whole chains, so the parts for ECG come first."""

if __name__ == "__main__":
    for name in sys.argv[1:]:
        (ECG_PARTS | OTHER_PARTS)[name][0]()
        print(name, flush=True)
