"""Blocks and pauses written into real sinus rhythm, by adding and subtracting its own waves.

The noise and everything else stay real. Pauses with and without P waves are made the same way, so the
editing itself tells nothing of which is which.
"""

from dataclasses import dataclass

import numpy as np

from analysis._types import Floats
from training._front_end import FrontEnd
from training.simulation.shapes import FS_HZ, TEMPLATE_S, mean_beats
from training.simulation.waveforms import P_WAVE_PART, QRST_PART, place

_EDITS = {"dropped": 0.3, "sinus pause": 0.3, "two to one": 0.25, "dissociated": 0.15}
_QRS_HALF_SAMPLES = 14


@dataclass(frozen=True, eq=False)
class Edited:
    leads: Floats
    beats_s: Floats
    """With a made-up beat far beyond either end of the recording where that end is silent."""
    blocked_s: Floats
    """The middle of each P wave that is not conducted."""
    p_wave_size: float
    """Against the QRS, in the lead that shows it best."""


def edited_recording(front: FrontEnd, rng: np.random.Generator) -> Edited | None:
    beats_s = front.beats_s
    rr_s = np.diff(beats_s)
    if len(rr_s) < 6 or not front.is_typical.all() or rr_s.min() < 0.66 or np.ptp(rr_s) > 0.3:
        return None
    leads = front.filtered.signal.read().astype(float)
    means = mean_beats(front, beats_s[1:-1])
    p_waves = means * P_WAVE_PART
    qrsts = means * QRST_PART * np.clip((min(rr_s.min() - 0.27, 0.6) - TEMPLATE_S) / 0.06, 0, 1)
    p_delay_s = float(TEMPLATE_S[np.square(p_waves).sum(axis=0).argmax()])
    p_wave_size = float((np.ptp(p_waves, axis=1) / np.maximum(np.ptp(qrsts, axis=1), 1e-9)).max())
    edit = rng.choice(list(_EDITS), p=list(_EDITS.values()))
    if edit in ("two to one", "dissociated") and rr_s.mean() > 1.0:
        p_waves_s = beats_s[:-1] + rr_s * rng.uniform(0.46, 0.51)
        if edit == "dissociated":
            _add(leads, -p_waves, beats_s)
            p_waves_s = np.arange(rng.random(), beats_s[-1] + 2, rr_s.mean() * rng.uniform(0.35, 0.7))
        _add(leads, p_waves, p_waves_s)
        since_beat_s = p_waves_s[:, None] - beats_s
        is_hidden = ((since_beat_s > -0.3) & (since_beat_s < 0.25)).any(axis=1)
        return Edited(leads, beats_s, p_waves_s[~is_hidden] + p_delay_s, p_wave_size)

    is_dropped = np.arange(len(beats_s)) % rng.integers(2, 5) == 1
    if rng.random() < 0.55:
        first = rng.integers(-3, len(beats_s) - 3)
        is_dropped = np.abs(np.arange(len(beats_s)) - first - 2.25) < np.exp(rng.uniform(0, 2.5))
    keeps_p_waves = edit != "sinus pause"
    _add(leads, -qrsts - (0 if keeps_p_waves else p_waves), beats_s[is_dropped])
    for centre in np.round(beats_s[is_dropped] * FS_HZ).astype(int):
        _bridge(leads, centre)
    kept_s = np.concatenate([[-9.0] * int(is_dropped[0]), beats_s[~is_dropped], [1e3] * int(is_dropped[-1])])
    return Edited(leads, kept_s, beats_s[is_dropped & keeps_p_waves] + p_delay_s, p_wave_size)


def _add(leads: Floats, shapes: Floats, times_s: Floats) -> None:
    for lead, shape in zip(leads, shapes, strict=True):
        for time_s in times_s:
            place(lead, shape, time_s)


def _bridge(leads: Floats, centre: int) -> None:
    """Subtraction leaves a remainder of the QRS. The ripple that follows it takes its place."""
    width = 2 * _QRS_HALF_SAMPLES
    first = centre - _QRS_HALF_SAMPLES
    if first < 0 or first + 2 * width > leads.shape[1]:
        leads[:, max(first, 0) : first + width] = 0
        return
    ripple = leads[:, first + width : first + 2 * width]
    ripple = ripple - np.linspace(ripple[:, 0], ripple[:, -1], width, axis=1)
    leads[:, first : first + width] = ripple + np.linspace(
        leads[:, first], leads[:, first + width], width, axis=1
    )
