from dataclasses import dataclass
from typing import Literal

from analysis._options import CheckedSettings, option

Method = Literal[
    "auto", "grouped", "average_beat", "svd", "spatiotemporal", "pca", "fastica", "cfastica", "csad", "hybrid"
]


@dataclass(frozen=True)
class AtrialSettings(CheckedSettings):
    method: Method = option("auto", "How the atrial signal is extracted.")
    cluster_correlation: float = option(0.9, "Beats at least this alike may share a template.", 0.5, 0.999)
    # Llinares and Igual 2009, section 6.
    half_band_hz: float = option(
        0.85, "cFastICA and cSAD favour this band either side of the TQ peak.", 0.2, 3.0
    )
    cfastica_weight: float = option(4.0, "Weight (lambda) of that band in cFastICA.", 0.0, 100.0)
    csad_weight: float = option(2.0, "Weight (lambda) of that band in cSAD.", 0.0, 100.0)
