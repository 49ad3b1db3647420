"""What the detectors of findings work from.

All of it is stored with a result, so findings can be worked out again after a reviewer's edits
without the waveform.
"""

from dataclasses import dataclass

from analysis.beats.series import BeatSeries
from analysis.findings.settings import FindingSettings
from analysis.result import Annotation, Episode, Events

_WELL_READ_SHARE = 0.85


@dataclass(frozen=True, eq=False)
class Observations:
    series: BeatSeries
    episodes: tuple[Episode, ...]
    events: Events
    annotations: tuple[Annotation, ...]
    limits: FindingSettings

    @property
    def has_ecg(self) -> bool:
        return self.series.classes is not None

    @property
    def is_timed_well(self) -> bool:
        """Without an ECG, a signal that is often lost is also often mistimed, which looks like ectopy."""
        return self.has_ecg or self.series.analysable_s > _WELL_READ_SHARE * self.series.duration_s

    def annotated(self, *labels: str) -> list[Annotation]:
        return [annotation for annotation in self.annotations if annotation.label in labels]
