from dataclasses import dataclass

from analysis._options import CheckedSettings, option


@dataclass(frozen=True)
class FindingSettings(CheckedSettings):
    """The limits at which something becomes a finding, and at which its urgency rises."""

    pause_s: float = option(3.0, "A pause lasts at least this many seconds.", 2, 10)
    critical_pause_s: float = option(6.0, "A pause of this many seconds is critical.", 3, 30)
    bradycardia_bpm: float = option(32.0, "Bradycardia is slower than this.", 20, 60)
    bradycardia_beats: int = option(9, "Bradycardia lasts at least this many beats.", 3, 60)
    tachycardia_bpm: float = option(185.0, "Tachycardia is faster than this.", 100, 250)
    tachycardia_beats: int = option(9, "Tachycardia lasts at least this many beats.", 3, 200)
    slow_mean_bpm: float = option(45.0, "A mean rate under this is a finding.", 20, 60)
    fast_mean_bpm: float = option(110.0, "A mean rate over this is a finding.", 90, 200)
    frequent_ectopy_pct: float = option(
        3.0, "Premature beats are frequent from this share of beats.", 0.1, 50
    )
    paced_pct: float = option(30.0, "Pacing needs review above this share of beats.", 0, 100)
