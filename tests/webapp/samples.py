"""Small simulated inputs and hand-made results."""

import dataclasses
import io

import numpy as np

from analysis.result import Beats, Result, Source


def ecg_csv(name="strip.csv", *, with_time=True, duration_s=120, fs_hz=250):
    """Simulated spikes at exactly 75 bpm, as an open file."""
    time_s = np.arange(duration_s * fs_hz) / fs_hz
    phase_s = time_s % 0.8
    ecg_mv = np.exp(-(((phase_s - 0.3) / 0.015) ** 2)) + 0.2 * np.exp(-(((phase_s - 0.55) / 0.06) ** 2))
    ecg_mv += np.random.default_rng(0).normal(0, 0.01, len(time_s))
    columns, header = ([time_s, ecg_mv], "time,ECG") if with_time else ([ecg_mv], "ECG")
    text = io.BytesIO()
    np.savetxt(text, np.column_stack(columns), "%.4f", ",", header=header, comments="")
    return named(name, text.getvalue())


def named(name, content):
    file = io.BytesIO(content)
    file.name = name
    return file


def unreadable_file(name="photo.bin"):
    return named(name, bytes(range(256)) * 8)


def result(kind="ecg", duration_s=600.0, **changes):
    """A regular 75 bpm and nothing found, with ``changes`` laid over it."""
    time_s = np.arange(0.4, duration_s, 0.8)
    regular = Result(
        source=Source("CSV", kind, None if kind == "rr" else 250.0, duration_s),
        verdict="sinus",
        reason="",
        analysable_s=duration_s,
        af_burden_pct=0.0,
        flutter_burden_pct=0.0,
        mean_hr_bpm=75.0,
        episodes=(),
        unreadable=(),
        beats=Beats(time_s, np.diff(time_s, prepend=np.nan)),
    )
    return dataclasses.replace(regular, **changes)
