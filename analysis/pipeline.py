"""The whole chain, from a recording to a result."""

from pathlib import Path

from analysis._progress import Progress, Stages
from analysis._version import __version__
from analysis.beats.qrs import detect_qrs
from analysis.beats.series import BeatSeries, series_from_detection, series_from_intervals
from analysis.episodes.assemble import assemble_episodes, burden_pct, mean_rate_bpm
from analysis.episodes.dash import detect_dash
from analysis.episodes.verdict import decide
from analysis.filtering.leads import filter_ecg
from analysis.limits import check_recording
from analysis.recording import Recording
from analysis.result import Beats, Result, Source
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
    settings = settings or Settings()
    stages = Stages(progress)
    if recording.intervals is not None and recording.kind == "rr":
        return _conclude(recording, series_from_intervals(recording.intervals), settings, stages)
    filtered = filter_ecg(
        recording.channels_of("ecg"), settings.filtering, settings.block_s, stages.begin("Filtering", 0.5)
    )
    with filtered.signal:
        detection = detect_qrs(filtered, settings.beats, settings.block_s, stages.begin("Finding beats", 0.8))
        series = series_from_detection(detection.beats_s, detection.unreadable, recording.duration_s)
        if trace_folder:
            write_trace(filtered.signal, trace_folder / "signal.trace", stages.begin("Saving waveforms", 0.9))
    return _conclude(recording, series, settings, stages)


def _conclude(recording: Recording, series: BeatSeries, settings: Settings, stages: Stages) -> Result:
    tick = stages.begin("Detecting episodes", 1.0)
    rhythm = detect_dash(series)
    episodes = assemble_episodes(series, rhythm, settings.episodes)
    verdict, reason = decide(series, episodes, rhythm.doubt)
    conclusive = verdict != "inconclusive"
    tick(1.0)
    return Result(
        source=Source.of(recording),
        verdict=verdict,
        reason=reason,
        analysable_s=series.analysable_s,
        af_burden_pct=burden_pct(episodes, "af", series) if conclusive else None,
        flutter_burden_pct=burden_pct(episodes, "flutter", series) if conclusive else None,
        mean_hr_bpm=mean_rate_bpm(series.rr_s),
        episodes=episodes if conclusive else (),
        unreadable=series.unreadable,
        beats=Beats(series.time_s, series.rr_s),
        warnings=recording.warnings,
        settings=settings.to_options(),
        software_version=__version__,
    )
