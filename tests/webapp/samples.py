"""Small simulated inputs and hand-made results."""

import dataclasses
import io
import zipfile

import numpy as np

from analysis import Settings
from analysis.findings.catalogue import kinds_for
from analysis.frequency.spectrogram import SPECTRUM_HZ
from analysis.result import (
    AtrialFindings,
    AtrialMeasures,
    Beats,
    Complexity,
    Episode,
    ExtractionQuality,
    Result,
    Source,
)
from analysis.signal import Signal
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm

_QUALITY = ExtractionQuality(7.7, 0.52, 6.4, 0.9, 0.6, 1.2, 11.0, 3.0, -0.2)
GOOD = AtrialMeasures(
    "svd", "V1", 0.85, _QUALITY, "", 6.2, 0.31, 48.0, 1.14, Complexity(1.3, 1.7, np.nan), "sustained"
)
POOR = AtrialMeasures("svd", "V1", 0.05, _QUALITY, "The extracted signal is mostly noise.")


def ecg_csv(name="strip.csv", *, with_time=True, duration_s=120, fs_hz=250, pause_s=(0, 0)):
    """Simulated spikes at exactly 75 bpm, but for none within ``pause_s``, as an open file."""
    time_s = np.arange(duration_s * fs_hz) / fs_hz
    phase_s = time_s % 0.8
    ecg_mv = np.exp(-(((phase_s - 0.3) / 0.015) ** 2)) + 0.2 * np.exp(-(((phase_s - 0.55) / 0.06) ** 2))
    ecg_mv[(pause_s[0] <= time_s) & (time_s < pause_s[1])] = 0
    ecg_mv += np.random.default_rng(0).normal(0, 0.01, len(time_s))
    columns, header = ([time_s, ecg_mv], "time,ECG") if with_time else ([ecg_mv], "ECG")
    text = io.BytesIO()
    np.savetxt(text, np.column_stack(columns), "%.4f", ",", header=header, comments="")
    return named(name, text.getvalue())


def af_csv(length_s=180):
    """Simulated AF, with f-waves at 6.5 Hz, as an open file."""
    ecg = simulate_ecg(simulate_rhythm([("af", length_s)], seed=1), seed=1, frequency_hz=6.5)
    time_s = np.arange(ecg.leads_mv.shape[1]) / ecg.fs_hz
    text = io.BytesIO()
    columns = np.column_stack([time_s, *ecg.leads_mv])
    np.savetxt(text, columns, "%.4f", ",", header="time,ECG II (mV),ECG V1 (mV)", comments="")
    return named("af.csv", text.getvalue())


def e4_export():
    """The files of a simulated Empatica E4 session by name: sinus rhythm with some motion, then AF."""
    beats_s = simulate_rhythm([("sinus", 240), ("af", 240)], seed=1).beats_s
    pulse, *axes = simulate_ppg(beats_s, seed=1, motion_s=[(60, 80)], with_accelerometer=True).channels
    files = {}
    for name, channels, form in (("BVP.csv", [pulse], "%.2f"), ("ACC.csv", axes, "%.0f")):
        columns = [[1.7e9, each.fs_hz, *(64 * each.read(0, each.n_samples))] for each in channels]
        text = io.BytesIO()
        np.savetxt(text, np.transpose(columns), form, ",")
        files[name] = text.getvalue()
    return files


def zipped(name, files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, data in files.items():
            archive.writestr(path, data)
    return named(name, content.getvalue())


def sine(frequency_hz, unit="mV", duration_s=600):
    time_s = np.arange(200 * duration_s) / 200
    return Signal.from_array(0.05 * np.sin(2 * np.pi * frequency_hz * time_s)[None], 200, unit)


def named(name, content):
    file = io.BytesIO(content)
    file.name = name
    return file


def unreadable_file(name="photo.bin"):
    return named(name, bytes(range(256)) * 8)


def result(kind="ecg", duration_s=600.0, **changes):
    """A regular 75 bpm and nothing found, with ``changes`` laid over it."""
    time_s = np.arange(0.4, duration_s, 0.8)
    classes = np.full(len(time_s), b"N") if kind == "ecg" else None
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
        beats=Beats(time_s, np.diff(time_s, prepend=np.nan), classes),
        searched_for=tuple(each.code for each in kinds_for(kind)),
    )
    return dataclasses.replace(regular, **changes)


def atrial_result(*runs, options=None, **changes):
    """AF in each ``(start_s, end_s, measures)``, with a level track wherever there is a rate."""
    points = [
        (time_s, measures.frequency_hz)
        for start_s, end_s, measures in runs
        if not measures.problem
        for time_s in range(start_s + 1, end_s, 2)
    ]
    time_s, track_hz = np.reshape(np.array(points, float), (-1, 2)).T
    spectra = [np.exp(-((SPECTRUM_HZ - (measures.frequency_hz or 7.7)) ** 2)) for *_, measures in runs]
    frequency_hz = float(track_hz.mean()) if points else None
    return result(
        verdict="af",
        episodes=tuple(Episode(start_s, end_s, "af", False, 110.0, each) for start_s, end_s, each in runs),
        atrial=AtrialFindings(frequency_hz, None, time_s, track_hz, SPECTRUM_HZ, np.array(spectra)),
        settings=Settings.from_options(options or {}).to_options(),
        **changes,
    )
