"""What the detectors of findings work from.

All of it is stored with a result, so findings can be worked out again after a reviewer's edits
without the waveform.
"""

from dataclasses import dataclass

from analysis._types import Floats
from analysis.beats.series import BeatSeries
from analysis.findings.settings import FindingSettings
from analysis.result import Annotation, Episode, Events
from analysis.spans import merged

_WELL_READ_SHARE = 0.85


@dataclass(frozen=True, eq=False)
class Observations:
    series: BeatSeries
    episodes: tuple[Episode, ...]
    events: Events
    annotations: tuple[Annotation, ...]
    limits: FindingSettings
    searched_for: tuple[str, ...]
    """The codes of all kinds in this search, for a detector that yields to others."""

    @property
    def has_ecg(self) -> bool:
        return self.series.classes is not None

    @property
    def is_timed_well(self) -> bool:
        """A signal that is often lost is also often mistimed. By timing alone, that looks like ectopy."""
        is_judged_by_shape = self.has_ecg or self.series.is_extra is not None
        return is_judged_by_shape or self.series.analysable_s > _WELL_READ_SHARE * self.series.duration_s

    @property
    def episode_spans_s(self) -> Floats:
        return merged([(episode.start_s, episode.end_s) for episode in self.episodes])

    def spans_s(self, label: str) -> Floats:
        """Those of the annotations with this label."""
        return merged([(each.start_s, each.end_s) for each in self.annotations if each.label == label])
