"""The last step of every chain: labelled beats become episodes, burden and a verdict."""

from analysis._version import __version__
from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import assemble_episodes, burden_pct, mean_rate_bpm
from analysis.episodes.events import beat_classes, find_events
from analysis.episodes.labels import RhythmLabels
from analysis.episodes.verdict import decide
from analysis.recording import Recording
from analysis.result import Beats, Indexes, Result, Source
from analysis.settings import Settings

_PLAUSIBLE_BPM = (42.0, 140.0)


def conclude(
    recording: Recording, series: BeatSeries, rhythm: RhythmLabels, indexes: Indexes, settings: Settings
) -> Result:
    episodes = assemble_episodes(series, rhythm, settings.episodes)
    events = find_events(series, episodes)
    verdict, reason = decide(series, episodes, events, rhythm)
    conclusive = verdict != "inconclusive"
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
        beats=Beats(series.time_s, series.rr_s, beat_classes(series, episodes)),
        warnings=recording.warnings + _rate_warnings(recording, series, conclusive) + rhythm.warnings,
        settings=settings.to_options(),
        software_version=__version__,
        events=events,
        indexes=indexes,
    )


def _rate_warnings(recording: Recording, series: BeatSeries, conclusive: bool) -> tuple[str, ...]:
    """A wrong sampling rate scales the heart rate, and far enough off it hides the beats."""
    rate_bpm = mean_rate_bpm(series.rr_s)
    if not recording.rate_was_given:
        return ()
    if rate_bpm and not _PLAUSIBLE_BPM[0] <= rate_bpm <= _PLAUSIBLE_BPM[1]:
        return (
            f"The given sampling rate makes the heart rate {rate_bpm:.0f} bpm, which is implausible. "
            "Check the rate.",
        )
    return (
        ()
        if conclusive
        else (
            "The sampling rate was given by hand. If it is wrong, that may be why no rhythm could be read.",
        )
    )
