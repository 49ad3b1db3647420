"""The simulated recordings behind the web app's demo button: two small cohorts, followed for half a year."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Literal

import edfio
import numpy as np

from analysis.simulation.day import write_day
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import RhythmName, SimulatedRhythm, simulate_rhythm

_Script = list[tuple[RhythmName, float]]
_Device = Literal["ECG", "ECG strip", "wrist PPG", "restless wrist PPG", "beat intervals"]
_FOLLOW_UP, _SCREENING = "AF follow-up", "Community screening"
_SHOWPIECES: dict[str, _Script] = {
    "Simulated paroxysmal AF": [("sinus", 300), ("af", 420), ("sinus", 480), ("af", 240), ("sinus", 360)],
    "Simulated sinus rhythm": [("sinus", 600)],
}
_LENGTH_S, _STRIP_S = 420, 30
# Cohort, age, sex, and each visit as (days ago, device, share in AF). The first two also get a showpiece.
_PEOPLE: list[tuple[str, int, str, list[tuple[int, _Device, float]]]] = [
    (_FOLLOW_UP, 71, "male", [(150, "ECG", 0), (75, "ECG", 0.15)]),
    (_SCREENING, 58, "female", []),
    (_FOLLOW_UP, 83, "female", [(120, "ECG", 1), (30, "ECG", 1)]),
    (_FOLLOW_UP, 64, "male", [(152, "ECG", 0.5), (62, "ECG", 0)]),
    (_FOLLOW_UP, 68, "female", [(122, "wrist PPG", 0), (33, "wrist PPG", 0.6)]),
    (_FOLLOW_UP, 77, "male", [(92, "ECG", 0.14)]),
    (_FOLLOW_UP, 59, "male", [(118, "ECG", 0)]),
    (_FOLLOW_UP, 74, "female", [(28, "ECG", 0)]),
    (_SCREENING, 86, "male", [(95, "ECG strip", 1)]),
    (_SCREENING, 79, "female", [(64, "beat intervals", 0.4)]),
    (_SCREENING, 81, "male", [(35, "restless wrist PPG", 0)]),
    (_SCREENING, 66, "female", [(155, "ECG strip", 0)]),
    (_SCREENING, 76, "male", [(125, "ECG strip", 0)]),
    (_SCREENING, 88, "female", [(60, "ECG strip", 0)]),
    (_SCREENING, 69, "male", [(148, "wrist PPG", 0)]),
    (_SCREENING, 72, "female", [(90, "wrist PPG", 0)]),
    (_SCREENING, 52, "male", [(66, "beat intervals", 0)]),
    (_SCREENING, 61, "female", [(31, "beat intervals", 0)]),
    (_SCREENING, 67, "male", [(63, "beat intervals", 0)]),
    (_SCREENING, 75, "female", [(124, "beat intervals", 0)]),
]


@dataclass(frozen=True)
class DemoPatient:
    """Nobody: it has no name, and its ID says so."""

    identifier: str
    birth_date: date
    sex: str
    cohort: str


@dataclass(frozen=True)
class DemoRecording:
    title: str
    paths: list[Path]
    patient: DemoPatient


def write_demo_recordings(folder: Path, today: date | None = None) -> list[DemoRecording]:
    """Paroxysmal AF and sinus rhythm come first, and state no start. The others lie before ``today``."""
    today = today or date.today()
    patients = [
        DemoPatient(f"SIMULATED-{number:02d}", date(today.year - age, 1, 1), sex, cohort)
        for number, (cohort, age, sex, _) in enumerate(_PEOPLE, 1)
    ]
    demos = []
    for seed, (title, script) in enumerate(_SHOWPIECES.items()):
        path = folder / f"{title.lower().replace(' ', '-')}.edf"
        edfio.Edf(_ecg(simulate_rhythm(script, seed=seed), seed, ("II", "V1"))).write(path)
        demos.append(DemoRecording(title, [path], patients[seed]))
    for patient, (*_, visits) in zip(patients, _PEOPLE, strict=True):
        for number, (days_ago, device, af_share) in enumerate(visits, 1):
            start = datetime.combine(today - timedelta(days=days_ago), time(9 + len(demos) % 8))
            stem = folder / f"{patient.identifier.lower()}-visit-{number}"
            path = _write_visit(stem, device, af_share, start, seed=len(demos))
            demos.append(DemoRecording(f"Simulated {device}, visit {number}", [path], patient))
    return demos


def write_demo_day(folder: Path, today: date | None = None) -> DemoRecording:
    """A 24 h ECG that ended yesterday. Its patient is in no cohort, so that their figures stay simple."""
    today = today or date.today()
    patient = DemoPatient(f"SIMULATED-{len(_PEOPLE) + 1}", date(today.year - 73, 1, 1), "female", "")
    path = folder / "simulated-day.edf"
    write_day(path, datetime.combine(today - timedelta(days=2), time(9)))
    return DemoRecording("Simulated day with symptoms", [path], patient)


def _write_visit(stem: Path, device: _Device, af_share: float, start: datetime, seed: int) -> Path:
    length_s = _STRIP_S if device == "ECG strip" else _LENGTH_S
    af_s = round(af_share * length_s)
    parts: _Script = [("sinus", (length_s - af_s) / 2), ("af", af_s), ("sinus", (length_s - af_s) / 2)]
    script = [part for part in parts if part[1]]
    rhythm = simulate_rhythm(script, seed=seed, sinus_bpm=60 + 7 * seed % 20, af_bpm=88 + 11 * seed % 25)
    if device == "beat intervals":
        rows = (
            f"{(start + timedelta(seconds=end_s)).isoformat(timespec='milliseconds')},{1000 * rr_s:.0f}"
            for end_s, rr_s in zip(rhythm.beats_s[1:], np.diff(rhythm.beats_s), strict=True)
        )
        stem.with_suffix(".csv").write_text("\n".join(["Timestamp,RR (ms)", *rows]))
        return stem.with_suffix(".csv")
    if "PPG" in device:
        signals = _ppg(rhythm, seed, is_restless=device == "restless wrist PPG")
    else:
        signals = _ecg(rhythm, seed, ("I",) if device == "ECG strip" else ("II", "V1"))
    edf = edfio.Edf(signals, recording=edfio.Recording(startdate=start.date()), starttime=start.time())
    edf.write(stem.with_suffix(".edf"))
    return stem.with_suffix(".edf")


def _ecg(rhythm: SimulatedRhythm, seed: int, leads: tuple[str, ...]) -> list[edfio.EdfSignal]:
    ecg = simulate_ecg(rhythm, seed=seed, leads=leads)
    return [
        edfio.EdfSignal(lead, ecg.fs_hz, label=f"ECG {name}", physical_dimension="mV", physical_range=(-8, 8))
        for lead, name in zip(ecg.leads_mv, ecg.names, strict=True)
    ]


def _ppg(rhythm: SimulatedRhythm, seed: int, is_restless: bool) -> list[edfio.EdfSignal]:
    motion_s = [(0, rhythm.duration_s)] if is_restless else []
    wrist = simulate_ppg(rhythm.beats_s, seed=seed, motion_s=motion_s, with_accelerometer=True)
    # EDF holds whole seconds, and the wave ends with its last beat.
    length_s = int(rhythm.beats_s[-1])
    return [
        edfio.EdfSignal(
            each.read(0, round(length_s * each.fs_hz)).astype(float),
            each.fs_hz,
            label=each.name,
            physical_dimension=each.unit,
        )
        for each in wrist.channels
    ]
