from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from analysis._options import CheckedSettings, option

PulseMethod = Literal["upstroke", "thesis"]


@dataclass(frozen=True)
class PpgSettings(CheckedSettings):
    pulses: PulseMethod = option(
        "upstroke", "Time pulses by their upstrokes, or by diastolic minima (Ferranti and Laureanti 2015)."
    )
    # Ferranti and Laureanti 2015, section 4.3.1.
    motion_g: float = option(
        0.07, "Acceleration this far from gravity, or from rest, marks motion.", 0.01, 10.0
    )
    svm_model: Path | None = None
    """A classifier made by ``afscreen train-ppg``. A path, so no web form offers it."""
