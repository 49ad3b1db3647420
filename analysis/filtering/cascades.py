"""The cascades that take an ECG lead from its own rate to the working rate."""

import numpy as np

from analysis._types import Floats
from analysis.filtering.polyphase import Stretch, lowpass
from analysis.filtering.settings import FilterSettings

WORKING_FS_HZ = 200.0

_MAINS_HZ = (50.0, 60.0)
_TRANSITION_HZ = 11.0
_BASELINE_FS_HZ = 5.0

# Johura 2018, section 3.2.4: the design rate, table 3.2, and each case's (up, down) stages.
_THESIS_FS_HZ = 500.0
_CASE_1_HALF_TAPS = (-0.0022, 0.0669, 0.1097, 0.1610, 0.1928)
_THESIS_STAGES = {
    "case_1": ((1, 5), (5, 1), (1, 5)),
    "case_2": ((3, 2), (1, 10), (10, 1)),
    "case_3": ((3, 2), (2, 3), (3, 2)),
}


def filter_lead(raw: Stretch, settings: FilterSettings) -> Stretch:
    """Low-pass, resample to the working rate, and subtract the baseline."""
    smooth = (
        _default_cascade(raw) if settings.cascade == "default" else _thesis_cascade(raw, settings.cascade)
    )
    return remove_baseline(smooth, settings.baseline_cutoff_hz)


def remove_baseline(stretch: Stretch, cutoff_hz: float) -> Stretch:
    """Estimate the baseline at a low rate, where a sharp filter is cheap, and subtract it."""
    edge_hz = 1.4 * cutoff_hz
    slow = lowpass(stretch, _BASELINE_FS_HZ, edge_hz, _BASELINE_FS_HZ - edge_hz)
    slow = lowpass(slow, _BASELINE_FS_HZ, 0.6 * cutoff_hz, edge_hz, stop_db=45.0)
    return stretch.minus(lowpass(slow, stretch.fs_hz, edge_hz, _BASELINE_FS_HZ - edge_hz))


def _default_cascade(raw: Stretch) -> Stretch:
    # Below 110 Hz, 60 Hz hum has folded to under 50 Hz, so the stop band must start lower.
    stop_hz = min(min(mains_hz, abs(raw.fs_hz - mains_hz)) for mains_hz in _MAINS_HZ) - 1.0
    if raw.fs_hz > 3 * WORKING_FS_HZ:
        raw = lowpass(raw, WORKING_FS_HZ, stop_hz, WORKING_FS_HZ - stop_hz)
    return lowpass(raw, WORKING_FS_HZ, stop_hz - _TRANSITION_HZ, stop_hz)


def thesis_taps(case: str) -> Floats:
    if case == "case_1":
        taps = np.array(_CASE_1_HALF_TAPS + _CASE_1_HALF_TAPS[::-1])
    else:
        # Order 81, cut-off 1/5, Hamming window: this gives the thesis's table 3.3.
        taps = np.sinc((np.arange(82) - 40.5) / 5) * np.hamming(82)
    return taps / taps.sum()


def _thesis_cascade(raw: Stretch, case: str) -> Stretch:
    """The thesis filters causally; here its delay is tracked and taken out at the end."""
    from scipy.signal import upfirdn  # Slow to import, and the default cascade does without it.

    stretch = _resample(raw, _THESIS_FS_HZ, min(raw.fs_hz, _THESIS_FS_HZ))
    # The thesis's branches differ in gain, so they would turn any offset into a tone.
    stretch = remove_baseline(stretch, cutoff_hz=0.3)
    taps, slowest_hz = thesis_taps(case), stretch.fs_hz
    for up, down in _THESIS_STAGES[case]:
        skipped = -stretch.first % down
        samples = upfirdn(up * taps, stretch.samples[skipped:], up, down).astype(np.float32)
        delay_s = (len(taps) - 1) / 2 / (stretch.fs_hz * up)
        first = (stretch.first + skipped) * up // down
        stretch = Stretch(samples, stretch.fs_hz * up / down, first, stretch.shift_s - delay_s)
        slowest_hz = min(slowest_hz, stretch.fs_hz)
    # Case II's interpolator lets an image through, at nearly the size of the signal itself.
    return _resample(stretch, WORKING_FS_HZ, min(slowest_hz, WORKING_FS_HZ))


def _resample(stretch: Stretch, fs_out_hz: float, slowest_hz: float) -> Stretch:
    """Keep the band that the slowest rate on the way can carry."""
    return lowpass(stretch, fs_out_hz, 0.4 * slowest_hz, 0.5 * slowest_hz)
