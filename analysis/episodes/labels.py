"""What every episode detector returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from analysis._types import Bools, Floats, Ints
from analysis.result import Annotation

HIDDEN_BY_PACING = "Nearly every beat is paced, so AF can be neither shown nor ruled out."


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
    confidence: Floats | None = None
    """For each beat, the probability that its run is AF or flutter, from a detector that has one."""
    evidence: Mapping[str, Floats | Bools] = field(default_factory=dict)
    """For each beat, by the names of the fields of :class:`analysis.result.Evidence`."""
    annotations: tuple[Annotation, ...] = ()
    """What else the detector saw."""
