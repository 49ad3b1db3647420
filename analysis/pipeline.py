"""The whole chain, from a recording to a result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from analysis import threads
from analysis._types import Floats
from analysis.arrhythmias.reading import EcgReading, read_ecg
from analysis.arrhythmias.screening import screen_signal
from analysis.arrhythmias.t_waves import is_tall_t_wave
from analysis.assembly import assemble_result
from analysis.atrial.extraction import extract_atrial
from analysis.atrial.labels import labels_from_series
from analysis.beats.groups import group_beats
from analysis.beats.qrs import detect_qrs
from analysis.beats.series import series_from_intervals
from analysis.classification.evidence import WaveformEvidence, weigh_waveform
from analysis.classification.pulse_tracing import trace_pulses
from analysis.episodes.detectors import label_ecg, label_list, label_ppg
from analysis.episodes.windowed import classify_windows, own_model_note
from analysis.filtering.leads import Filtered, filter_ecg
from analysis.frequency.findings import measure_episodes
from analysis.indexes.windows import window_indexes
from analysis.limits import check_recording
from analysis.progress import Begin, Progress, Stages
from analysis.recording import Recording
from analysis.result import Result
from analysis.settings import Settings
from analysis.signal import Signal
from analysis.spans import merged
from analysis.traces import write_trace

# The stages' shares of the time are those of a day of ECG or PPG. Saving waveforms comes on top.
_TRACES_SHARE = 0.15


def analyze(
    recording: Recording,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
    trace_folder: Path | None = None,
    n_threads: int | Callable[[], int] = 1,
) -> Result:
    """Screen one recording for AF and the other findings.

    Args:
        recording: What ``read`` gave, or a ``Recording`` made from arrays.
        settings: The methods and their limits. By default, those that the model card measures.
        progress: Called with a stage's name and the finished share of the whole, from 0 to 1. An exception
            raised in it stops the analysis.
        trace_folder: An existing folder, to which the waveforms are written for viewing.
        n_threads: How many blocks of a long recording to work on at once, up to four. The result is the
            same for any number. A function is asked again before each block.

    Returns:
        All that was found. A recording that is too poor to judge gives the verdict ``inconclusive``,
            and no error.

    Raises:
        InputError: The recording is past a limit, or the settings do not suit it.

    Example:
        ```python
        result = analysis.analyze(analysis.read("holter.edf"), n_threads=2)
        print(result.verdict, result.af_burden_pct)
        ```
    """
    check_recording(recording)
    saves_traces = trace_folder is not None and recording.kind != "rr"
    begin = Stages(progress, 1 + _TRACES_SHARE * saves_traces).begin
    chain = {"ecg": _ecg_chain, "ppg": _ppg_chain, "rr": _interval_chain}[recording.kind]
    with threads.using(n_threads if callable(n_threads) else lambda: n_threads):
        result = chain(recording, settings or Settings(), begin, trace_folder)
    if progress:
        progress("Finishing", 1.0)
    return result


def read_beats(
    recording: Recording, settings: Settings, begin: Begin | None = None
) -> tuple[Filtered, WaveformEvidence, EcgReading]:
    """The first half of the chain for ECG. The evidence has a row for each detection, false ones too."""
    begin = begin or Stages(None, 1).begin
    filtered = filter_ecg(
        recording.channels_of("ecg"), settings.filtering, settings.block_s, begin("Filtering", 0.2)
    )
    detection = detect_qrs(filtered, settings.beats, settings.block_s, begin("Finding beats", 0.26))
    groups = group_beats(filtered, detection.beats_s, begin("Grouping beats", 0.3))
    detected = weigh_waveform(filtered, detection.beats_s, groups, begin("Classifying beats", 0.57))
    if (is_t_wave := is_tall_t_wave(detection.beats_s, groups, detected)).any():
        # Among so many false beats, the network took the whole signal for noise.
        detection = replace(detection, beats_s=detection.beats_s[~is_t_wave])
        groups = group_beats(filtered, detection.beats_s)
        detected = weigh_waveform(filtered, detection.beats_s, groups)
    screening = screen_signal(filtered, detection, detected, begin("Looking for dangerous rhythms", 0.71))
    return filtered, detected, read_ecg(recording, filtered, detection, groups, detected, screening)


def _ecg_chain(recording: Recording, settings: Settings, begin: Begin, trace_folder: Path | None) -> Result:
    filtered, detected, reading = read_beats(recording, settings, begin)
    series = reading.series

    # The atrial signal is needed throughout only for the viewer, and by the detector that works on it.
    atrial = None
    labels = labels_from_series(series, reading.annotations)
    if trace_folder or settings.episodes.detector == "anf":
        tick = begin("Extracting the atrial signal", 0.88)
        atrial = extract_atrial(filtered, series.time_s, settings.atrial, tick, labels=labels)
    rhythm = label_ecg(
        series,
        reading.evidence,
        detected.other_logits,
        filtered.signal,
        atrial,
        settings.episodes,
        settings.frequency,
    )
    rhythm = replace(rhythm, annotations=reading.annotations + rhythm.annotations)
    indexes = window_indexes(series, tick=begin("Computing indexes", 0.9 if atrial else 0.76))
    result = assemble_result(recording, series, rhythm, indexes, settings)
    if atrial is None:
        wanted_s = merged([(episode.start_s, episode.end_s) for episode in result.episodes])
        tick = begin("Extracting the atrial signal", 0.9)
        atrial = extract_atrial(filtered, series.time_s, settings.atrial, tick, wanted_s, labels)
    tick = begin("Tracking frequency", 1.0)
    episodes, measures = measure_episodes(
        result.episodes, atrial, filtered.signal, series, settings.frequency, tick
    )
    _save_traces({"signal": filtered.signal, "atrial": atrial.signal}, trace_folder, begin, atrial.gaps_s)
    return replace(result, episodes=episodes, atrial=measures, clean_shares=detected.clean_shares)


def _ppg_chain(recording: Recording, settings: Settings, begin: Begin, trace_folder: Path | None) -> Result:
    reading = trace_pulses(recording, settings.ppg, settings.block_s, begin("Finding pulses", 0.8))
    pulses = reading.pulses
    indexes = window_indexes(reading.series, pulses, tick=begin("Computing indexes", 1.0))
    indexes = classify_windows(indexes, settings.ppg)
    rhythm = label_ppg(reading, indexes, settings.episodes)
    result = assemble_result(recording, reading.series, rhythm, indexes, settings)
    _save_traces({"signal": pulses.wave}, trace_folder, begin)
    beats = replace(result.beats, foot_s=pulses.foot_s, peak_s=pulses.peak_s)
    return replace(result, beats=beats, settings=result.settings | own_model_note(settings.ppg))


def _interval_chain(recording: Recording, settings: Settings, begin: Begin, _: Path | None) -> Result:
    assert recording.intervals is not None
    begin("Detecting episodes", 0.6)
    series = series_from_intervals(recording.intervals)
    rhythm = label_list(series, settings.episodes)
    indexes = window_indexes(series, tick=begin("Computing indexes", 1.0))
    return assemble_result(recording, series, rhythm, indexes, settings)


def _save_traces(
    signals: dict[str, Signal], folder: Path | None, begin: Begin, atrial_gaps_s: Floats | None = None
) -> None:
    if folder is None:
        return
    for count, (name, signal) in enumerate(signals.items(), 1):
        write_trace(
            signal,
            folder / f"{name}.trace",
            begin("Saving waveforms", 1 + _TRACES_SHARE * count / len(signals)),
            atrial_gaps_s if name == "atrial" else None,
        )
