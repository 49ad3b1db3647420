import numpy as np
import pytest
from scipy.stats import entropy

from analysis.indexes.dash import dash_indexes


def test_kernel_follows_the_equations():
    rr_s = np.random.default_rng(0).uniform(0.4, 1.2, 140).round(6)
    indexes = dash_indexes(rr_s)
    for first in range(13):
        window = rr_s[first : first + 128]
        ranked = np.sort(window)
        kept = window[(window >= ranked[8]) & (window <= ranked[-9])]
        turns = sum((b > a) == (b > c) for a, b, c in zip(window, window[1:], window[2:], strict=False))
        assert indexes.normalised_rmssd[first] == pytest.approx(
            np.sqrt(np.mean(np.diff(kept) ** 2)) / kept.mean()
        )
        assert indexes.shannon_entropy[first] == pytest.approx(entropy(np.histogram(kept, 16)[0], base=16))
        assert indexes.turning_point_ratio[first] == pytest.approx(turns / 126)


def test_a_metronome_scores_zero():
    indexes = dash_indexes(np.diff(np.arange(129) * 0.8))
    assert [indexes.normalised_rmssd, indexes.shannon_entropy, indexes.turning_point_ratio] == [0, 0, 0]
