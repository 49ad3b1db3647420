"""Zero-phase polyphase FIR stages between any two rates.

Every sample has an absolute index, so a stage gives the same value for it in whichever block
it is computed.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from analysis._jit import kernel
from analysis._types import Floats, Ints

# Output times are rounded to 1/512 of an input sample: an error below -50 dB at any rate used here.
_N_PHASES = 512
_SIMD_WIDTH = 8
# Between usual rates the branches repeat within this many samples.
_LONGEST_CYCLE = 32
_TILE_CYCLES = 256


@dataclass(frozen=True, eq=False)
class Stretch:
    """Part of one channel. Sample ``i`` lies at ``(first + i) / fs_hz + shift_s``."""

    samples: Floats
    fs_hz: float
    first: int
    shift_s: float = 0.0

    def between(self, start: int, stop: int) -> Floats:
        return self.samples[start - self.first : stop - self.first]

    def minus(self, other: "Stretch") -> "Stretch":
        """The difference, over the span of ``other``, which lies inside this stretch."""
        own = self.between(other.first, other.first + len(other.samples))
        return Stretch(own - other.samples, self.fs_hz, other.first)


def lowpass(
    stretch: Stretch, fs_out_hz: float, pass_hz: float, stop_hz: float, stop_db: float = 60.0
) -> Stretch:
    """Filter and resample. The output covers the times whose inputs are all in the stretch."""
    branches = _branches(stretch.fs_hz, pass_hz, stop_hz, stop_db)
    half = branches.shape[1] // 2
    step, offset = stretch.fs_hz / fs_out_hz, -stretch.shift_s * stretch.fs_hz
    first = math.ceil((stretch.first + half - offset) / step)
    last = math.floor((stretch.first + len(stretch.samples) - half - 2 - offset) / step)
    if (ratio := fs_out_hz / stretch.fs_hz) > _SIMD_WIDTH and ratio.is_integer() and not offset:
        phases = np.round(np.arange(ratio) / ratio * _N_PHASES).astype(int)
        output = _interpolate(stretch.samples, np.ascontiguousarray(branches[phases].T))
        return Stretch(output, fs_out_hz, (stretch.first + half - 1) * int(ratio))
    output = np.empty(max(last - first + 1, 0), np.float32)
    cycle = Fraction(stretch.fs_hz) / Fraction(fs_out_hz)
    if max(cycle.numerator, cycle.denominator) <= _LONGEST_CYCLE and not offset:
        wholes, parts = np.divmod((first + np.arange(cycle.denominator)) * cycle.numerator, cycle.denominator)
        taps = branches[(parts / cycle.denominator * _N_PHASES + 0.5).astype(int)]
        _run_cycles(stretch.samples, wholes - (stretch.first + half - 1), taps, cycle.numerator, output)
        return Stretch(output, fs_out_hz, first)
    _run_branches(stretch.samples, stretch.first + half - 1, branches, step, offset, first, output)
    return Stretch(output, fs_out_hz, first)


@lru_cache(maxsize=64)
def _branches(fs_hz: float, pass_hz: float, stop_hz: float, stop_db: float) -> Floats:
    """A Kaiser-windowed sinc, sampled once for each fractional delay."""
    half_width = (stop_db - 7.95) / (2.285 * 2 * np.pi * (stop_hz - pass_hz) / fs_hz) / 2
    beta = (
        0.1102 * (stop_db - 8.7)
        if stop_db > 50
        else 0.5842 * (stop_db - 21) ** 0.4 + 0.07886 * (stop_db - 21)
    )
    n_taps = _SIMD_WIDTH * math.ceil(2 * half_width / _SIMD_WIDTH)
    lags = np.arange(1 - n_taps // 2, n_taps // 2 + 1) - np.arange(_N_PHASES + 1)[:, None] / _N_PHASES
    window = np.i0(beta * np.sqrt(np.clip(1 - (2 * lags / n_taps) ** 2, 0, 1)))
    taps = np.sinc(lags * (pass_hz + stop_hz) / fs_hz) * window
    # Unit gain in every branch, or a large offset would come out as a tone.
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _run_cycles(samples: Floats, starts: Ints, taps: Floats, down: int, output: Floats) -> None:
    """For a simple ratio of rates: every ``down`` inputs give one output for each row of ``taps``.

    The inputs are dealt into ``down`` rows. One tap then applies to a run of neighbours in a row,
    which vectorises far better than a sum for each output. Tiles are always worked in full, so
    that an output is rounded alike wherever it falls.
    """
    up, n_taps = taps.shape
    width = _TILE_CYCLES + (starts[-1] - starts[0] + n_taps) // down + 1
    dealt, sums = np.zeros(down * width, np.float32), np.empty(_TILE_CYCLES, np.float32)
    places = np.empty((up, n_taps), np.uint64)
    for phase in range(up):
        for tap in range(n_taps):
            column, row = divmod(starts[phase] - starts[0] + tap, down)
            places[phase, tap] = row * width + column
    for tile in range(0, len(output), up * _TILE_CYCLES):
        source = samples[starts[0] + tile // up * down :]
        for row in range(down):
            every, target = source[row::down], dealt[row * width : (row + 1) * width]
            for column in range(min(len(every), width)):
                target[column] = every[column]
        for phase in range(up):
            sums[:] = 0
            for tap in range(0, n_taps, _SIMD_WIDTH):
                _add_taps(dealt, places[phase, tap:], taps[phase, tap:], sums)
            own = output[tile + phase :: up]
            for index in range(min(len(own), _TILE_CYCLES)):
                own[index] = sums[index]


@kernel
def _add_taps(dealt: Floats, places: Ints, taps: Floats, sums: Floats) -> None:
    """Eight taps, written out so that they stay in registers."""
    p0, p1, p2, p3 = places[0], places[1], places[2], places[3]
    p4, p5, p6, p7 = places[4], places[5], places[6], places[7]
    t0, t1, t2, t3, t4, t5, t6, t7 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5], taps[6], taps[7]
    for at in range(np.uint64(len(sums))):
        near = t0 * dealt[p0 + at] + t1 * dealt[p1 + at] + t2 * dealt[p2 + at] + t3 * dealt[p3 + at]
        far = t4 * dealt[p4 + at] + t5 * dealt[p5 + at] + t6 * dealt[p6 + at] + t7 * dealt[p7 + at]
        sums[at] += near + far


@kernel
def _run_branches(
    samples: Floats, origin: int, branches: Floats, step: float, offset: float, first: int, output: Floats
) -> None:
    """Two outputs at a time, which hides the wait for each sum. Unsigned indexes need no checks."""
    n_taps, taps = branches.shape[1], branches.ravel()
    for index in range(0, len(output), 2):
        other = min(index + 1, len(output) - 1)
        branch, window = _locate((first + index) * step + offset, origin, n_taps)
        other_branch, other_window = _locate((first + other) * step + offset, origin, n_taps)
        total = other_total = np.float32(0.0)
        for tap in range(np.uint64(n_taps)):
            total += taps[branch + tap] * samples[window + tap]
            other_total += taps[other_branch + tap] * samples[other_window + tap]
        output[index], output[other] = total, other_total


@kernel
def _locate(position: float, origin: int, n_taps: int) -> tuple[np.uint64, np.uint64]:
    whole = math.floor(position)
    return np.uint64(int((position - whole) * _N_PHASES + 0.5) * n_taps), np.uint64(whole - origin)


@kernel
def _interpolate(samples: Floats, taps: Floats) -> Floats:
    """Raise the rate by a whole factor. ``taps`` has a column for each output phase."""
    n_taps, ratio = taps.shape
    output = np.zeros((max(len(samples) - n_taps + 1, 0), ratio), np.float32)
    for index in range(len(output)):
        for tap in range(n_taps):
            for phase in range(ratio):
                output[index, phase] += samples[index + tap] * taps[tap, phase]
    return output.ravel()
