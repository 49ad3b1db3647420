"""The whole chain, from a recording to a result."""

from dataclasses import replace
from pathlib import Path

from analysis._progress import Progress, Stages
from analysis.atrial.extraction import extract_atrial
from analysis.beats.qrs import detect_qrs
from analysis.beats.series import series_from_detection, series_from_intervals
from analysis.conclusion import conclude
from analysis.episodes.detectors import label_ecg, label_intervals
from analysis.filtering.leads import filter_ecg
from analysis.frequency.findings import measure_episodes
from analysis.limits import check_recording
from analysis.recording import Recording
from analysis.result import Result
from analysis.settings import Settings
from analysis.traces import write_trace


def analyze(
    recording: Recording,
    settings: Settings | None = None,
    *,
    progress: Progress | None = None,
    trace_folder: Path | None = None,
) -> Result:
    """Screen one recording for AF.

    ``progress`` is called with a stage's name and the finished share of the whole; an exception
    raised in it stops the analysis. Waveforms for viewing are written to ``trace_folder``.
    """
    check_recording(recording)
    stages = Stages(progress)
    chain = {"ecg": _ecg_chain, "rr": _interval_chain}[recording.kind]
    result = chain(recording, settings or Settings(), stages, trace_folder)
    stages.begin("Finishing", 1.0)(1.0)
    return result


def _ecg_chain(recording: Recording, settings: Settings, stages: Stages, trace_folder: Path | None) -> Result:
    block_s = settings.block_s
    filtered = filter_ecg(
        recording.channels_of("ecg"), settings.filtering, block_s, stages.begin("Filtering", 0.25)
    )
    detection = detect_qrs(filtered, settings.beats, block_s, stages.begin("Finding beats", 0.45))
    series = series_from_detection(detection.beats_s, detection.unreadable, recording.duration_s)
    atrial = extract_atrial(
        filtered, detection.beats_s, settings.atrial, stages.begin("Extracting the atrial signal", 0.65)
    )
    stages.begin("Detecting episodes", 0.7)
    result = conclude(
        recording, series, label_ecg(series, atrial, settings.episodes, settings.frequency), settings
    )
    episodes, findings = measure_episodes(
        result.episodes,
        atrial,
        filtered.signal,
        series,
        settings.frequency,
        stages.begin("Tracking frequency", 0.85),
    )
    if trace_folder:
        write_trace(filtered.signal, trace_folder / "signal.trace", stages.begin("Saving waveforms", 0.95))
        write_trace(atrial.signal, trace_folder / "atrial.trace", stages.begin("Saving waveforms", 1.0))
    return replace(result, episodes=episodes, atrial=findings)


def _interval_chain(recording: Recording, settings: Settings, stages: Stages, _: Path | None) -> Result:
    assert recording.intervals is not None
    stages.begin("Detecting episodes", 1.0)
    series = series_from_intervals(recording.intervals)
    return conclude(recording, series, label_intervals(series, settings.episodes), settings)
