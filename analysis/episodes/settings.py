from dataclasses import dataclass
from typing import Literal

from analysis._options import CheckedSettings, option

Detector = Literal["fused", "intervals", "dash", "anf", "svm"]


@dataclass(frozen=True)
class EpisodeSettings(CheckedSettings):
    detector: Detector = option(
        "fused", "The episode detector: the default, its interval part alone, or a published one."
    )
    min_episode_s: float = option(
        30.0, "Shorter runs are listed as brief and stay out of the burden.", 6, 3600
    )
    bridge_s: float = option(30.0, "An unreadable stretch up to this long does not split an episode.", 0, 600)
