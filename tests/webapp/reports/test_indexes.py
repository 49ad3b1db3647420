import numpy as np
import pytest

from analysis.indexes.catalogue import INDEXES
from analysis.indexes.lorenz import ECG_GRID, PPG_GRID
from analysis.result import Beats, Episode, Indexes
from tests.webapp import samples

AF = {"verdict": "af", "episodes": (Episode(100, 330, "af", False),)}


def _beats(rr_s):
    return Beats(np.nancumsum(rr_s), np.array(rr_s, float))


def _indexes(classes=(), **values):
    start_s = 120.0 * np.arange(len(next(iter(values.values()))))
    return Indexes(start_s, start_s + 120, {name: np.float32(each) for name, each in values.items()}, classes)


def _clouds(response):
    return {
        trace["name"]: set(zip(trace["x"], trace["y"], strict=True))
        for trace in response.context["lorenz"]["data"]
    }


def test_the_lorenz_plot_keeps_af_apart_and_never_spans_a_gap(report_of):
    beats = _beats([0.8, 0.8, 0.8, np.nan, 0.6, 0.9, 0.5, 0.7])
    clouds = _clouds(report_of(samples.result(beats=beats, episodes=(Episode(2.5, 6, "af", False),))))

    assert clouds["No AF"] == {(0, 0)}
    assert clouds["AF"] == {(300, -400), (-400, 200)}


@pytest.mark.parametrize(("kind", "grid"), [("ppg", PPG_GRID), ("ecg", ECG_GRID), ("rr", ECG_GRID)])
def test_the_mask_is_the_one_that_the_indexes_use(report_of, kind, grid):
    mask = report_of(samples.result(kind)).context["lorenz"]["data"][-1]

    assert np.hypot(mask["x"], mask["y"]) == pytest.approx(1000 * grid.mask_s, abs=0.1)


def test_two_weeks_of_bigeminy_stay_small_and_show_both_clusters(report_of):
    n_windows = 14 * 720
    classes = tuple(np.random.default_rng(0).choice(["sinus", "af", "other"], n_windows).tolist())
    response = report_of(
        samples.result(
            "ppg",
            120.0 * n_windows,
            beats=_beats(np.tile([0.5, 1.1], 75 * n_windows)),
            indexes=_indexes(classes, **dict.fromkeys(INDEXES, np.ones(n_windows))),
        )
    )

    assert _clouds(response)["No AF"] == {(600, -600), (-600, 600)}
    assert len(response.content) < 500_000


def test_medians_are_given_in_af_and_outside_it_without_the_missing_values(report_of):
    indexes = _indexes(rmssd=[20, 180, 220, 31, np.nan], sampen=[np.nan, 1.5, 2.0, np.nan, np.nan])
    response = report_of(samples.result(indexes=indexes, **AF))

    table = response.context["indexes"]
    assert [(column.label, column.n_windows) for column in table.columns] == [("In AF", 2), ("Outside AF", 3)]
    assert {row.info.label: row.medians for row in table.rows} == {
        "RMSSD": ["200", "25.5"],
        "SampEn": ["1.75", "–"],
    }
    assert INDEXES["rmssd"].meaning in response.text
    assert "SVM" not in response.text


def test_without_af_there_is_no_column_for_it(report_of):
    table = report_of(samples.result(indexes=_indexes(rmssd=[20, 30]))).context["indexes"]

    assert [column.label for column in table.columns] == ["All windows"]


def test_the_classes_of_the_windows_are_counted_and_drawn(report_of):
    indexes = _indexes(("sinus", "af", "af", "", "other"), rmssd=np.ones(5))
    response = report_of(samples.result("ppg", indexes=indexes, **AF))

    totals = {total.label: (total.n_windows, total.first_s) for total in response.context["indexes"].classes}
    assert totals["AF-like"] == (2, 120)
    assert totals["Too few pulses"] == (1, 360)
    lanes = {trace["name"]: trace for trace in response.context["timeline"]["data"]}
    assert lanes["SVM: AF-like"]["x"] == [120, 120, 360, 360, 120, None]
    assert "second opinion" in response.text


def test_with_no_intervals_there_is_no_section(report_of):
    result = samples.result(beats=_beats([]), indexes=_indexes(rmssd=[]))

    assert "Rhythm indexes" not in report_of(result).text
