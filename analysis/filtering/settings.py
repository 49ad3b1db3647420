from dataclasses import dataclass
from typing import Literal

from analysis._options import CheckedSettings, option

Cascade = Literal["default", "case_1", "case_2", "case_3"]


@dataclass(frozen=True)
class FilterSettings(CheckedSettings):
    cascade: Cascade = option(
        "default", "The low-pass cascade: the default, or case I, II or III of Johura (2018)."
    )
    baseline_cutoff_hz: float = option(0.5, "Baseline wander below this frequency is removed.", 0.3, 1.0)
