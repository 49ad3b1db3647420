"""Runs the chosen episode detector on what each kind of recording offers."""

from dataclasses import replace

from analysis._types import Floats
from analysis.atrial.extraction import AtrialSignal
from analysis.beats.series import BeatSeries
from analysis.classification.evidence import WaveformEvidence
from analysis.classification.pulse_tracing import PpgReading
from analysis.episodes.dash import detect_dash
from analysis.episodes.differential import detect_differential
from analysis.episodes.fused import detect_from_waveform
from analysis.episodes.labels import RhythmLabels
from analysis.episodes.listed import detect_from_intervals
from analysis.episodes.pulsed import detect_from_pulses
from analysis.episodes.settings import EpisodeSettings
from analysis.episodes.windowed import detect_svm
from analysis.errors import InputError
from analysis.frequency.settings import FrequencySettings
from analysis.result import Indexes
from analysis.signal import Signal

_INTERVALS_ONLY = (
    "The file lists intervals only. With no waveform, extra beats can mimic AF and flutter cannot be seen."
)
_NEEDS = {"anf": "an ECG waveform", "svm": "a PPG waveform"}


def label_ecg(
    series: BeatSeries,
    evidence: WaveformEvidence,
    other_logits: Floats,
    signal: Signal,
    atrial: AtrialSignal | None,
    settings: EpisodeSettings,
    tracking: FrequencySettings,
) -> RhythmLabels:
    if settings.detector == "fused":
        return detect_from_waveform(series, evidence, other_logits, signal)
    if settings.detector == "anf":
        assert atrial is not None
        return detect_differential(series, atrial.signal, tracking)
    return _label_intervals(series, settings)


def label_ppg(reading: PpgReading, indexes: Indexes, settings: EpisodeSettings) -> RhythmLabels:
    if settings.detector == "fused":
        rhythm = detect_from_pulses(reading)
    elif settings.detector == "svm":
        rhythm = detect_svm(reading.series, indexes)
    else:
        rhythm = _label_intervals(reading.series, settings)
    return replace(rhythm, warnings=reading.warnings + rhythm.warnings)


def label_list(series: BeatSeries, settings: EpisodeSettings) -> RhythmLabels:
    return replace(_label_intervals(series, settings), warnings=(_INTERVALS_ONLY,))


def _label_intervals(series: BeatSeries, settings: EpisodeSettings) -> RhythmLabels:
    if settings.detector in _NEEDS:
        raise InputError(
            f"The detector '{settings.detector}' needs {_NEEDS[settings.detector]}. Choose another detector."
        )
    return detect_dash(series) if settings.detector == "dash" else detect_from_intervals(series)
