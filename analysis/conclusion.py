"""The last step of every chain: labelled beats become episodes, burden and a verdict."""

from analysis._version import __version__
from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import assemble_episodes, burden_pct, mean_rate_bpm
from analysis.episodes.labels import RhythmLabels
from analysis.episodes.verdict import decide
from analysis.recording import Recording
from analysis.result import Beats, Result, Source
from analysis.settings import Settings


def conclude(recording: Recording, series: BeatSeries, rhythm: RhythmLabels, settings: Settings) -> Result:
    episodes = assemble_episodes(series, rhythm, settings.episodes)
    verdict, reason = decide(series, episodes, rhythm.doubt)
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
        beats=Beats(series.time_s, series.rr_s),
        warnings=recording.warnings + rhythm.warnings,
        settings=settings.to_options(),
        software_version=__version__,
    )
