from dataclasses import dataclass

from analysis._options import CheckedSettings, option


@dataclass(frozen=True)
class BeatSettings(CheckedSettings):
    refractory_s: float = option(0.2, "The shortest interval between two beats, in seconds.", 0.15, 0.4)
