"""Where an accelerometer shows motion: with or without gravity, in any unit, on any number of axes.

With gravity this is the mask of Ferranti and Laureanti (2015, section 4.3.1).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from analysis._types import Bools, Floats
from analysis.recording import Channel, g_per_unit
from analysis.signal import block_ranges
from analysis.usability import CELL_S, CELLS_PER_S

_BLOCK_CELLS = 600 * CELLS_PER_S
# Over a few strides an arm's own accelerations cancel, and only gravity or an offset is left.
_STEADY_CELLS = 3 * CELLS_PER_S
_PLAUSIBLE_GRAVITY_G = (0.6, 1.6)
_NO_GRAVITY_G = 0.3
_HIGHEST_MEAN_G = 4.0
# Without a unit, the steady part is gravity if it keeps its size and the sensor's noise is far smaller.
_LARGEST_GRAVITY_SPREAD = 0.15
_LARGEST_NOISE_SHARE = 0.03
# A converter that counts from zero gives every axis about the same large offset.
_ALIKE_OFFSETS = 0.6
# With no scale, motion is what stands this far above the quietest time, or is smoother than noise.
_ABOVE_QUIET = 10.0
_SMOOTH_STEP_SHARE = 0.6
_LEAST_COVERED_SHARE = 0.9
_FROM_THE_WAVE = "motion was judged from the pulse wave alone"


@dataclass(frozen=True, eq=False)
class Motion:
    is_moving: Bools
    """For each cell."""
    warnings: tuple[str, ...] = ()
    """What of the accelerometer could not be used, or had to be guessed."""


@dataclass(frozen=True, eq=False)
class _Summary:
    """For each cell, in the accelerometer's own unit. NaN where it has no samples."""

    lowest: Floats
    """Of the acceleration's size, and likewise the next."""
    highest: Floats
    steady: Floats
    """The mean over a few seconds, with a row for each axis."""
    swing: Floats
    """The largest distance from that mean."""
    step: Floats
    """The largest change from one sample to the next."""


def find_motion(axes: Sequence[Channel], n_cells: int, threshold_g: float) -> Motion:
    is_still = np.zeros(n_cells, bool)
    if not axes:
        return Motion(is_still)
    warnings = []
    if len(axes) > 3:
        warnings.append(f"Of {len(axes)} acceleration channels, the first three were used.")
    axes = axes[:3]
    summary = _summarise(axes, n_cells)
    is_known = ~np.isnan(summary.swing)
    if not is_known.any() or not np.nanmax(summary.swing) > 1e-6 * np.nanmax(summary.highest):
        return Motion(is_still, (f"The accelerometer is empty or never changes, so {_FROM_THE_WAVE}.",))
    if is_known.mean() < _LEAST_COVERED_SHARE:
        warnings.append(
            f"The accelerometer covers {is_known.mean():.0%} of the time. Elsewhere {_FROM_THE_WAVE}."
        )
    is_moving = _against_gravity(summary, axes, threshold_g)
    if is_moving is None:
        is_moving = _without_scale(summary)
        warnings.append(
            "The accelerometer shows no gravity and states no known unit, so motion was judged against its "
            "quietest time. Export it in g, mg or m/s² to have the usual limit applied."
        )
    return Motion(is_moving, tuple(warnings))


def _against_gravity(summary: _Summary, axes: Sequence[Channel], threshold_g: float) -> Bools | None:
    """None where neither gravity nor a unit gives the scale."""
    steady = np.linalg.norm(summary.steady, axis=0)
    gravity = float(np.nanmedian(steady))
    g_per_count = g_per_unit(axes[0].unit) or np.nan
    is_whole = len(axes) == 3
    if gravity * g_per_count < _NO_GRAVITY_G or (not is_whole and gravity * g_per_count < _HIGHEST_MEAN_G):
        return summary.swing * g_per_count > threshold_g
    is_plausible = _PLAUSIBLE_GRAVITY_G[0] < gravity * g_per_count < _PLAUSIBLE_GRAVITY_G[1]
    if is_whole and (is_plausible or _looks_like_gravity(summary, steady)):
        return np.maximum(summary.highest / gravity - 1, 1 - summary.lowest / gravity) > threshold_g
    return None


def _looks_like_gravity(summary: _Summary, steady: Floats) -> bool:
    gravity = np.nanmedian(steady)
    least, most = np.nanquantile(summary.steady, [0.02, 0.98])
    if least > _ALIKE_OFFSETS * most:
        return False
    keeps_its_size = np.nanmedian(np.abs(steady - gravity)) < _LARGEST_GRAVITY_SPREAD * gravity
    is_ever_quiet = np.nanquantile(summary.swing, 0.05) < _LARGEST_NOISE_SHARE * gravity
    # In motion that never stops there is no quiet, but an arm's swing is of the order of gravity.
    is_in_motion = (
        np.nanmedian(summary.step / (summary.swing + 1e-30)) < 1 and np.nanmedian(summary.swing) < 4 * gravity
    )
    return bool(keeps_its_size and (is_ever_quiet or is_in_motion))


def _without_scale(summary: _Summary) -> Bools:
    changes = summary.step[summary.step > 0]
    # A coarse sensor at rest does not change at all, and its noise is then one count.
    quiet = max(np.nanquantile(summary.swing, 0.05), changes.min() / 2 if len(changes) else 0)
    is_quietest = summary.swing <= np.nanquantile(summary.swing, 0.2)
    never_rests = np.nanmean(summary.step[is_quietest]) < _SMOOTH_STEP_SHARE * np.nanmean(
        summary.swing[is_quietest]
    )
    if never_rests and quiet > np.nanquantile(summary.swing, 0.9) / _ABOVE_QUIET:
        return ~np.isnan(summary.swing)
    return summary.swing > _ABOVE_QUIET * quiet


def _summarise(axes: Sequence[Channel], n_cells: int) -> _Summary:
    # Every axis is brought to one grid with a whole number of samples in a cell.
    per_cell = int(np.clip(np.ceil(max(axis.fs_hz for axis in axes) * CELL_S), 1, 16))
    columns = np.empty((4 + len(axes), n_cells), np.float32)
    for start, stop in block_ranges(n_cells, _BLOCK_CELLS):
        times_s = np.arange(start * per_cell, stop * per_cell) * (CELL_S / per_cell)
        samples = np.array([_nearest_samples(axis, times_s) for axis in axes])
        by_cell = samples.reshape(len(axes), -1, per_cell)
        means = by_cell.mean(axis=2)
        counts = scipy.ndimage.uniform_filter1d((~np.isnan(means)).astype(np.float32), _STEADY_CELLS)
        steady = (
            scipy.ndimage.uniform_filter1d(np.nan_to_num(means), _STEADY_CELLS) / np.maximum(counts, 1e-3)
            + 0 * means
        )
        sizes = np.sqrt(np.square(by_cell).sum(axis=0))
        swings = np.square(by_cell - steady[..., None]).sum(axis=0)
        steps = np.square(np.diff(samples, prepend=samples[:, :1])).sum(axis=0).reshape(-1, per_cell)
        columns[:, start:stop] = [
            sizes.min(axis=1),
            sizes.max(axis=1),
            np.sqrt(swings.max(axis=1)),
            np.sqrt(steps.max(axis=1)),
            *steady,
        ]
    return _Summary(columns[0], columns[1], columns[4:], columns[2], columns[3])


def _nearest_samples(axis: Channel, times_s: Floats) -> Floats:
    places = (times_s * axis.fs_hz + 1e-6).astype(int)
    return axis.read(int(places[0]), int(places[-1]) + 1)[places - places[0]]
