"""Simulated beat times for a scripted sequence of rhythms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis._types import Floats

RhythmName = Literal["sinus", "af", "flutter"]


@dataclass(frozen=True, eq=False)
class SimulatedRhythm:
    beats_s: Floats
    classes: np.ndarray
    """``N`` normal, ``S`` supraventricular premature, ``V`` ventricular or ``P`` paced, for each beat."""
    af_spans_s: Floats
    flutter_spans_s: Floats
    duration_s: float
    flutter_hz: float = 4.8


def simulate_rhythm(
    script: Sequence[tuple[RhythmName, float]],
    *,
    seed: int,
    sinus_bpm: float = 68.0,
    af_bpm: float = 100.0,
    flutter_hz: float = 4.8,
    flutter_blocks: Sequence[int] = (2,),
    ectopic_share: float = 0.0,
    ectopic_class: str = "V",
) -> SimulatedRhythm:
    """``script`` lists each rhythm with its length in seconds."""
    rng = np.random.default_rng(seed)
    beats_s, classes = [], []
    spans_s: dict[str, list[tuple[float, float]]] = {"sinus": [], "af": [], "flutter": []}
    time_s, end_s, drift, breathing_hz = 0.4, 0.0, 0.0, rng.uniform(0.2, 0.3)
    beat_class, owed_s = "N", 0.0
    for name, length_s in script:
        spans_s[name].append((end_s, end_s + length_s))
        end_s += length_s
        while time_s < end_s:
            beats_s.append(time_s)
            classes.append(beat_class)
            drift = 0.98 * drift + rng.normal(0, 0.008)
            if name == "af":
                # A refractory time, then a skewed wait for the next impulse to get through.
                rr_s = 60 / af_bpm * (1 + drift) * (0.55 + rng.gamma(4.0, 0.45 / 4))
            elif name == "flutter":
                rr_s = rng.choice(flutter_blocks) / flutter_hz
            else:
                rr_s = 60 / sinus_bpm * (1 + drift + 0.025 * np.sin(2 * np.pi * breathing_hz * time_s))
            is_ectopic = name == "sinus" and beat_class == "N" and rng.random() < ectopic_share
            early_s = rr_s * rng.uniform(0.3, 0.4) if is_ectopic else 0.0
            time_s += rr_s - early_s + owed_s
            # A ventricular beat leaves the sinus node's timing alone; an atrial one resets it.
            owed_s = early_s * (1.0 if ectopic_class == "V" else 0.3)
            beat_class = ectopic_class if is_ectopic else "N"
    af_s, flutter_s = (np.array(spans_s[name], float).reshape(-1, 2) for name in ("af", "flutter"))
    return SimulatedRhythm(np.array(beats_s), np.array(classes), af_s, flutter_s, end_s, flutter_hz)
