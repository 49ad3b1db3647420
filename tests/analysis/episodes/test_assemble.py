import numpy as np
import pytest

from analysis.beats.series import series_from_detection
from analysis.episodes.assemble import assemble_episodes, burden_pct
from analysis.episodes.labels import Label, RhythmLabels
from analysis.episodes.settings import EpisodeSettings
from analysis.usability import Cause


def assembled(duration_s, af_s=(), flutter_s=(), lost_s=(), **settings):
    """A beat every second, with rhythms and faults at whole seconds."""
    cells = np.zeros(4 * duration_s, np.uint8)
    for start_s, end_s in lost_s:
        cells[4 * start_s : 4 * end_s] = Cause.NOISE
    series = series_from_detection(np.arange(0.0, duration_s), cells, duration_s)
    labels = np.zeros(len(series.time_s), np.uint8)
    for label, spans_s in ((Label.AF, af_s), (Label.FLUTTER, flutter_s)):
        for start_s, end_s in spans_s:
            labels[(series.time_s > start_s) & (series.time_s <= end_s)] = label
    episodes = assemble_episodes(series, RhythmLabels(labels), EpisodeSettings(**settings))
    listed = [(episode.start_s, episode.end_s, episode.brief) for episode in episodes]
    return listed, burden_pct(episodes, "af", series), burden_pct(episodes, "flutter", series)


def test_thirty_seconds_make_an_episode_and_six_a_brief_run():
    episodes, af_pct, _ = assembled(300, af_s=[(10, 40), (100, 129), (200, 206), (250, 255)])
    assert episodes == [(10, 40, False), (100, 129, True), (200, 206, True)]
    assert af_pct == pytest.approx(10)


def test_the_episode_length_is_an_option():
    assert assembled(300, af_s=[(10, 100)], min_episode_s=120)[:2] == ([(10, 100, True)], 0)


def test_a_short_unreadable_stretch_neither_splits_nor_counts():
    episodes, af_pct, _ = assembled(210, af_s=[(50, 110)], lost_s=[(70, 80)])
    assert episodes == [(50, 110, False)]
    assert af_pct == pytest.approx(25)


def test_a_long_unreadable_stretch_splits():
    episodes, af_pct, _ = assembled(300, af_s=[(0, 300)], lost_s=[(100, 200)])
    assert episodes == [(0, 100, False), (200, 300, False)]
    assert af_pct == pytest.approx(100)


def test_in_a_short_recording_over_half_is_an_episode():
    assert assembled(20, af_s=[(2, 13)])[0] == [(2, 13, False)]
    assert assembled(20, af_s=[(2, 11)])[0] == [(2, 11, True)]


def test_flutter_has_its_own_burden():
    assert assembled(200, af_s=[(10, 60)], flutter_s=[(60, 160)])[1:] == pytest.approx((25, 50))


def test_no_analysable_time_gives_no_burden():
    assert assembled(100, lost_s=[(0, 100)]) == ([], None, None)
