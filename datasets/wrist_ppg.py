"""Healthy wrists, and their real artefact apart from their pulses, to mix into PPG whose rhythm is known."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import lfilter

import analysis
from analysis._types import Bools, Floats
from analysis.filtering.ppg import PPG_FS_HZ
from analysis.pulses.detection import detect_pulses
from analysis.pulses.upstrokes import find_upstrokes
from analysis.signal import block_ranges
from analysis.usability import CELLS_PER_S
from datasets.finger_ppg import LabelledPpg, load_finger
from datasets.location import folder_of
from datasets.reference import headers
from datasets.splits import fold_of, patient_of

_CELL = PPG_FS_HZ // CELLS_PER_S
_PIECE_S = 40
_MARGIN_S = 4
_SMOOTH_STEP = 0.15
_LEAST_LIKENESS = 0.75
_NEIGHBOURS = 5
_LEAK = 0.985


@dataclass(frozen=True, eq=False)
class Parts:
    """A PPG taken apart. Slopes are per sample at ``PPG_FS_HZ``, against the wearer's usual upstroke."""

    artefact: Floats
    """Where the pulses can be followed, the slope without them. Elsewhere all of it."""
    templates: list[Floats]
    """The usual pulse of each piece that is mostly clean."""


def resting_wrists() -> list[Path]:
    return sorted(path for path in folder_of("e4_healthy").iterdir() if path.is_dir())


def is_smooth(pulses_s: Floats, likeness: Floats) -> Bools:
    """Whether a pulse and its neighbours look alike and come evenly, as in a healthy person's clean PPG."""
    steps = np.abs(np.diff(np.log(np.diff(pulses_s, prepend=np.nan)), prepend=np.nan))
    is_odd = (steps > _SMOOTH_STEP) | (likeness < _LEAST_LIKENESS)
    return ~maximum_filter1d(is_odd, _NEIGHBOURS) if len(is_odd) else is_odd


@cache
def parts_of(record: Path) -> Parts:
    wave = detect_pulses(analysis.read(record, kind="ppg").channels[0]).pulses.wave
    n_samples = wave.n_samples // _CELL * _CELL
    artefact = np.zeros(n_samples, np.float32)
    clean_levels = np.full(n_samples, np.nan, np.float32)
    templates = []
    margin = _MARGIN_S * PPG_FS_HZ
    for start, stop in block_ranges(n_samples, _PIECE_S * PPG_FS_HZ):
        piece = wave.read(start - margin, stop + margin)[0]
        upstrokes = find_upstrokes(piece, np.ones(len(piece) // _CELL, bool))
        artefact[start:stop] = np.gradient(piece)[margin:-margin]
        if len(upstrokes.positions) < 2 * _NEIGHBOURS:
            continue
        is_clean = is_smooth(upstrokes.positions / PPG_FS_HZ, upstrokes.likeness)
        clean = np.interp(np.arange(len(piece)), upstrokes.positions, is_clean)[margin:-margin]
        levels = np.repeat(upstrokes.levels, _CELL)[margin:-margin]
        artefact[start:stop] += clean * (levels * upstrokes.residual[margin:-margin] - artefact[start:stop])
        clean_levels[start:stop] = np.where(clean == 1, levels, np.nan)
        if is_clean.mean() > 0.6:
            templates.append(upstrokes.template)
    known = np.flatnonzero(clean_levels > 0)
    if len(known) < 0.01 * n_samples:
        return Parts(2 * artefact / (artefact.std() + 1e-30), templates)
    usual = uniform_filter1d(np.interp(np.arange(n_samples), known, clean_levels[known]), 20 * PPG_FS_HZ)
    return Parts((artefact / usual).astype(np.float32), templates)


def from_slope(slope: Floats) -> Floats:
    """A wave with this slope. The sum leaks, far below any heart rate, so that it cannot run away."""
    return lfilter([1.0], [1.0, -_LEAK], slope)


def normalised(ppg: LabelledPpg) -> LabelledPpg:
    """Filtered, upright, and scaled so that the usual upstroke has a slope of one."""
    detection = detect_pulses(ppg.channel())
    level = np.median(detection.level) if len(detection.level) else 1.0
    return replace(ppg, samples=detection.pulses.wave.read()[0] / level, fs_hz=PPG_FS_HZ)


def with_artefact(ppg: LabelledPpg, artefact: Floats) -> LabelledPpg:
    """``ppg`` comes from :func:`normalised`, and ``artefact`` is a slope that is repeated to fit."""
    return replace(ppg, samples=ppg.samples + from_slope(np.resize(artefact, len(ppg.samples))))


def under_wrist_artefact(record: Path, draw: int = 0) -> LabelledPpg:
    """A finger's PPG with the artefact of a wrist in the same fold, at the size that it had there.

    The wrists are those under mental stress, who sat. In cycling there is mostly nothing to read.
    """
    wrists = [
        each for each in headers("e4_exercise") if fold_of(each) == fold_of(record) and "stress" in each.stem
    ]
    rng = np.random.default_rng([patient_of(record), draw])
    artefact = parts_of(wrists[rng.integers(len(wrists))]).artefact
    return with_artefact(normalised(load_finger(record)), np.roll(artefact, rng.integers(len(artefact))))
