"""What every episode detector returns."""

from dataclasses import dataclass
from enum import IntEnum

from analysis._types import Ints


class Label(IntEnum):
    NEITHER = 0
    AF = 1
    FLUTTER = 2


@dataclass(frozen=True, eq=False)
class RhythmLabels:
    labels: Ints
    """A Label for the interval that ends at each beat. Ignored where that interval is NaN."""
    doubt: str = ""
    """Why the detector cannot judge this recording, as a sentence."""
    warnings: tuple[str, ...] = ()
