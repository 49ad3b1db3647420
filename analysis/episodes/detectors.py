"""Runs the chosen episode detector on what a recording offers."""

from analysis.atrial.extraction import AtrialSignal
from analysis.beats.series import BeatSeries
from analysis.episodes.dash import detect_dash
from analysis.episodes.differential import detect_differential
from analysis.episodes.labels import RhythmLabels
from analysis.episodes.settings import EpisodeSettings
from analysis.errors import InputError
from analysis.frequency.settings import FrequencySettings


def label_ecg(
    series: BeatSeries, atrial: AtrialSignal, settings: EpisodeSettings, tracking: FrequencySettings
) -> RhythmLabels:
    if settings.detector == "anf":
        return detect_differential(series, atrial.signal, tracking)
    return label_intervals(series, settings)


def label_intervals(series: BeatSeries, settings: EpisodeSettings) -> RhythmLabels:
    if settings.detector == "anf":
        raise InputError("The detector 'anf' needs an ECG waveform. Choose another detector.")
    return detect_dash(series)
