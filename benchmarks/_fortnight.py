"""A simulated 14-day patch recording for the report's benchmark: a result made by hand, and its traces."""

from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np

from analysis.findings.catalogue import kinds_for
from analysis.frequency.spectrogram import SPECTRUM_HZ
from analysis.result import (
    AtrialFindings,
    AtrialMeasures,
    Beats,
    Episode,
    Evidence,
    ExtractionQuality,
    Result,
    Source,
    Unreadable,
)
from analysis.review import Edit, apply_edits
from analysis.signal import Signal
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from analysis.spans import contains
from analysis.traces import write_trace

DURATION_S = 14 * 86_400
_FS_HZ = 250
_LOOP_S = 600
_N_STRETCHES = 3000
_N_GROUPS = 30
_BEATS_BETWEEN_PAUSES = 500


@cache
def result() -> Result:
    rng = np.random.default_rng(0)
    slots_s = np.linspace(0, DURATION_S, _N_STRETCHES, endpoint=False)
    nightly = 1 + 0.7 * np.cos(2 * np.pi * (slots_s / 86_400 - 0.7))
    spans_s = np.column_stack([slots_s + 20, slots_s + 28 + np.minimum(rng.exponential(50 * nightly), 330)])
    quality = ExtractionQuality(6.5, 0.5, 6.4, 0.9, 0.6, 1.2, 11.0, 3.0, -0.2)
    episodes = tuple(
        Episode(
            start_s,
            end_s,
            "af",
            brief=False,
            atrial=AtrialMeasures("svd", "II", 0.85, quality, "", 6.5, 0.3, 48.0, 1.1, None, "sustained"),
            confidence=0.95,
            evidence=Evidence(0.97, 0.9, 0.0, 1.0),
        )
        for start_s, end_s in spans_s.tolist()
    )
    beats_s = [0.4]
    is_af = contains(spans_s, np.arange(DURATION_S + 1.0)).tolist()
    for noise in rng.normal(size=2_000_000).tolist():
        rr_s = 0.55 * 1.25**noise if is_af[int(beats_s[-1])] else 0.87 + 0.03 * noise
        if len(beats_s) % _BEATS_BETWEEN_PAUSES == 0:
            rr_s = 3.2 + abs(noise)
        if beats_s[-1] + rr_s >= DURATION_S:
            break
        beats_s.append(beats_s[-1] + rr_s)
    classes = rng.choice(np.array([b"N", b"S", b"V"]), len(beats_s), p=[0.99, 0.007, 0.003])
    # The usual shape, and ever rarer ones for the ventricular beats.
    groups = np.where(classes == b"V", np.minimum(rng.geometric(0.15, len(beats_s)), _N_GROUPS - 1), 0)
    track_s = np.concatenate([np.arange(start_s, end_s, 2) for start_s, end_s in spans_s])
    spectra = np.tile(np.exp(-((SPECTRUM_HZ - 6.5) ** 2)), (len(episodes), 1))
    bare = Result(
        Source(
            "Simulated", "ecg", _FS_HZ, DURATION_S, ("II", "V1"), ("mV", "mV"), datetime(2025, 3, 24, 9, 30)
        ),
        "af",
        "",
        DURATION_S,
        None,
        None,
        None,
        episodes,
        tuple(Unreadable(slot_s + 370, slot_s + 385, "noise") for slot_s in slots_s.tolist()),
        Beats(np.array(beats_s), np.diff(beats_s, prepend=np.nan), classes, groups=groups.astype(np.int16)),
        atrial=AtrialFindings(6.5, None, track_s, np.full(len(track_s), 6.5), SPECTRUM_HZ, spectra),
        searched_for=tuple(kind.code for kind in kinds_for("ecg")),
    )
    # An edit that changes nothing works out burden, rates, events and findings.
    return apply_edits(bare, [Edit("settle")])


def write_traces(folder: Path) -> list[Path]:
    """Ten minutes of ECG, repeated to full length. They do not follow the result's beats."""
    ecg = simulate_ecg(simulate_rhythm([("af", _LOOP_S + 5)], seed=1), seed=1, fs_hz=_FS_HZ, baseline_mv=0)
    loops = {
        "signal.trace": (_FS_HZ, ecg.names, ecg.leads_mv[:, : _LOOP_S * _FS_HZ]),
        "atrial.trace": (_FS_HZ // 5, ("Atrial",), ecg.atrial_mv[:1, : _LOOP_S * _FS_HZ : 5]),
    }
    for name, (fs_hz, leads, loop_mv) in loops.items():
        with Signal(fs_hz, leads, ("mV",) * len(leads)) as signal:
            for _ in range(DURATION_S // _LOOP_S):
                signal.append(loop_mv)
            write_trace(signal, folder / name)
    return [folder / name for name in loops]
