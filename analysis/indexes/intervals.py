"""The interval indexes of Ferranti and Laureanti 2015, sections 5.1.2 to 5.3, for any kind of beat."""

import numpy as np

from analysis._types import Floats
from analysis.indexes.entropy import sample_entropy, shannon_entropy

NAMES = ("psd_sum", "sd", "rmssd", "nrmssd", "cv", "pnn50", "sampen", "nshen")
_RESAMPLING_HZ = 4
# The thesis's resolution, used whatever the device's rate.
_ENTROPY_GRID_HZ = 64


def interval_indexes(times_s: Floats, rr_s: Floats) -> list[float]:
    """In the order of ``NAMES``, in ms, ms² and percent. No difference is taken across a NaN."""
    known_s, steps_s = rr_s[~np.isnan(rr_s)], np.diff(rr_s)
    steps_s = steps_s[~np.isnan(steps_s)]
    mean_s, sd_s, rmssd_s = (
        float(known_s.mean()),
        float(known_s.std(ddof=1)),
        float(np.sqrt(steps_s @ steps_s / len(steps_s))),
    )
    # By Parseval's theorem the integral of the spectrum is the variance of the resampled series.
    resampled_s = np.interp(np.arange(times_s[0], times_s[-1], 1 / _RESAMPLING_HZ), times_s, rr_s)
    resampled_s = resampled_s[~np.isnan(resampled_s)]
    return [
        1e6 * float(resampled_s.var()) if len(resampled_s) else np.nan,
        1000 * sd_s,
        1000 * rmssd_s,
        rmssd_s / mean_s,
        sd_s / mean_s,
        100 * np.count_nonzero(np.abs(steps_s) > 0.050 + 1e-9) / len(steps_s),
        sample_entropy(rr_s, 2, 0.15 * sd_s + 1e-9),
        shannon_entropy(np.bincount(np.round(known_s * _ENTROPY_GRID_HZ).astype(int)))
        / float(np.log(len(known_s))),
    ]
