"""A simulated day of ECG with ectopy, AF, a run of VT, a pause, and presses of the patient's button.

Simulating 100,000 beats takes too long for a web request, so the day is laid out from a few dozen short
pieces that recur. They are joined between two beats, where the signal is flat.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from pathlib import Path

import edfio
import numpy as np

from analysis._types import Ints
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import SimulatedRhythm, simulate_rhythm

DAY_S = 86_400

_FS_HZ = 128
_COUNTS_PER_MV = 1000
_RECORD_S = 10
_PIECE_S = 40
# A piece is cut this long before a beat: after the last T wave and before the next P wave.
_CUT_S = 0.26
_RATES_BPM = range(54, 87, 4)
_N_AF_PIECES = 12
_ECTOPY_CHANCES = {"": 0.8, "V": 0.12, "S": 0.08}
_VT_BEATS = 12
_VT_BPM = 165
_PAUSE_S = 4.2
# The run of VT and the pause follow this beat of their pieces.
_EVENT_BEAT = 20
# When things happen, as shares of the recording.
_AF_SHARES = ((0.2, 0.26), (0.52, 0.535))
_VT_SHARE = 0.37
_PAUSE_SHARE = 0.76
_PRESSES = {0.08: "Patient button", 0.203: "Patient button: palpitations"}
_REACTION_S = 3.0


@dataclass(frozen=True)
class DayTruth:
    """What was put into the day, in seconds from its start."""

    af_spans_s: list[tuple[float, float]]
    vt_s: float
    pause_s: float
    presses_s: list[float]


class _Tape:
    """Pieces laid end to end."""

    def __init__(self, start: datetime) -> None:
        self.pieces: list[Ints] = []
        self.length_s = 0.0
        self._start_h = start.hour + start.minute / 60
        self._rng = np.random.default_rng(0)
        self._drift_bpm = 0.0

    def add(self, piece: Ints) -> None:
        self.pieces.append(piece)
        self.length_s += len(piece) / _FS_HZ

    def rate_bpm(self) -> int:
        """Slowest at three in the night, and wandering about that curve."""
        self._drift_bpm = 0.95 * self._drift_bpm + self._rng.normal(0, 1.2)
        hour = self._start_h + self.length_s / 3600
        wanted_bpm = 69 - 10 * np.cos(2 * np.pi * (hour - 3) / 24) + self._drift_bpm
        return min(_RATES_BPM, key=lambda rate_bpm: abs(rate_bpm - wanted_bpm))

    def sinus_until(self, end_s: float) -> None:
        while self.length_s < end_s:
            ectopic_class = str(self._rng.choice(list(_ECTOPY_CHANCES), p=list(_ECTOPY_CHANCES.values())))
            self.add(_sinus_piece(self.rate_bpm(), ectopic_class))

    def af_until(self, end_s: float) -> tuple[float, float]:
        start_s = self.length_s
        while self.length_s < end_s:
            self.add(_af_piece(int(self._rng.integers(_N_AF_PIECES))))
        return start_s, self.length_s

    def event(self, intervals_s: list[float], classes: str) -> float:
        """Sinus rhythm that is broken by beats at those intervals. Gives the time of the beat before them."""
        sinus = simulate_rhythm([("sinus", _PIECE_S)], seed=0, sinus_bpm=self.rate_bpm())
        rr_s = np.insert(np.diff(sinus.beats_s, prepend=0), _EVENT_BEAT + 1, intervals_s)
        rhythm = replace(
            sinus,
            beats_s=np.cumsum(rr_s),
            classes=np.insert(sinus.classes, _EVENT_BEAT + 1, list(classes)),
            duration_s=sinus.duration_s + sum(intervals_s),
        )
        before_s = self.length_s + float(rhythm.beats_s[_EVENT_BEAT] - rhythm.beats_s[1]) + _CUT_S
        self.add(_piece(rhythm, seed=0))
        return before_s


def write_day(path: Path, start: datetime, duration_s: int = DAY_S) -> DayTruth:
    """Write one lead as EDF+. A shorter recording, down to an hour, holds the same events."""
    tape = _Tape(start)
    tape.sinus_until(_AF_SHARES[0][0] * duration_s)
    af_spans_s = [tape.af_until(_AF_SHARES[0][1] * duration_s)]
    tape.sinus_until(_VT_SHARE * duration_s)
    vt_rr_s = [0.48, *[60 / _VT_BPM] * (_VT_BEATS - 1)]
    vt_s = tape.event([*vt_rr_s, 1.2], "V" * _VT_BEATS + "N") + vt_rr_s[0]
    tape.sinus_until(_AF_SHARES[1][0] * duration_s)
    af_spans_s.append(tape.af_until(_AF_SHARES[1][1] * duration_s))
    tape.sinus_until(_PAUSE_SHARE * duration_s)
    pause_s = tape.event([_PAUSE_S], "N")
    tape.sinus_until(duration_s)

    presses = {share * duration_s: text for share, text in _PRESSES.items()}
    presses[vt_s + _REACTION_S] = "Patient button: dizzy"
    lead = edfio.EdfSignal.from_digital(
        np.concatenate(tape.pieces, dtype=np.int16)[: duration_s // _RECORD_S * _RECORD_S * _FS_HZ],
        _FS_HZ,
        label="ECG II",
        physical_dimension="mV",
        physical_range=(-32, 32),
        digital_range=(-32 * _COUNTS_PER_MV, 32 * _COUNTS_PER_MV),
    )
    notes = {0.0: "Recording starts", **presses}
    edfio.Edf(
        [lead],
        recording=edfio.Recording(startdate=start.date()),
        starttime=start.time(),
        data_record_duration=_RECORD_S,
        annotations=[edfio.EdfAnnotation(round(time_s, 2), None, text) for time_s, text in notes.items()],
    ).write(path)
    return DayTruth(af_spans_s, vt_s, pause_s, sorted(presses))


@cache
def _sinus_piece(rate_bpm: int, ectopic_class: str) -> Ints:
    rhythm = simulate_rhythm(
        [("sinus", _PIECE_S)],
        seed=rate_bpm,
        sinus_bpm=rate_bpm,
        ectopic_share=0.06 if ectopic_class else 0.0,
        ectopic_class=ectopic_class,
    )
    return _piece(rhythm, seed=rate_bpm)


@cache
def _af_piece(number: int) -> Ints:
    return _piece(simulate_rhythm([("af", _PIECE_S)], seed=number, af_bpm=108), seed=number)


def _piece(rhythm: SimulatedRhythm, seed: int) -> Ints:
    """From before one normal beat to before another, so that any two pieces join with a normal interval."""
    ecg = simulate_ecg(rhythm, seed=seed, fs_hz=_FS_HZ, leads=("II",), baseline_mv=0.0)
    is_normal = rhythm.classes == "N"
    plain_beats_s = rhythm.beats_s[1:][is_normal[1:] & is_normal[:-1]]
    first, last = np.round((plain_beats_s[[0, -1]] - _CUT_S) * _FS_HZ).astype(int)
    return np.round(_COUNTS_PER_MV * ecg.leads_mv[0, first:last]).astype(np.int16)
