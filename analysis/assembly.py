"""The last step of every chain: the conclusion, with what a result says about its own making."""

from dataclasses import replace

from analysis._version import __version__
from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import assemble_episodes
from analysis.episodes.labels import RhythmLabels
from analysis.findings.catalogue import kinds_for
from analysis.findings.conclusion import Reading, conclude
from analysis.recording import Recording
from analysis.result import Indexes, Result, Source
from analysis.settings import Settings

_PLAUSIBLE_BPM = (42.0, 140.0)


def assemble_result(
    recording: Recording, series: BeatSeries, rhythm: RhythmLabels, indexes: Indexes, settings: Settings
) -> Result:
    episodes = assemble_episodes(series, rhythm, settings.episodes)
    reading = Reading(Source.of(recording), series, episodes, rhythm.annotations, rhythm.doubt)
    result = conclude(reading, kinds_for(recording.kind), settings.findings)
    return replace(
        result,
        warnings=recording.warnings + _rate_warnings(recording, result) + rhythm.warnings,
        settings=settings.to_options(),
        software_version=__version__,
        indexes=indexes,
    )


def _rate_warnings(recording: Recording, result: Result) -> tuple[str, ...]:
    """A wrong sampling rate scales the heart rate, and far enough off it hides the beats."""
    if not recording.rate_was_given:
        return ()
    rate_bpm = result.mean_hr_bpm
    if rate_bpm and not _PLAUSIBLE_BPM[0] <= rate_bpm <= _PLAUSIBLE_BPM[1]:
        return (
            f"The given sampling rate makes the heart rate {rate_bpm:.0f} bpm, which is implausible. "
            "Check the rate.",
        )
    if result.doubt:
        return (
            "The sampling rate was given by hand. If it is wrong, that may be why no rhythm could be read.",
        )
    return ()
