import pytest

from webapp.wording.quantities import duration, elapsed, percent


@pytest.mark.parametrize(
    ("value_pct", "text"),
    [(None, "–"), (0, "0%"), (0.004, "<0.1%"), (33.64, "33.6%"), (99.97, ">99.9%"), (100, "100%")],
)
def test_rounding_never_turns_some_into_none_or_all(value_pct, text):
    assert percent(value_pct) == text


@pytest.mark.parametrize(
    ("length_s", "text"), [(0, "0 s"), (59.7, "1 min"), (1805.6, "30 min 6 s"), (1_202_500, "13 d 22 h")]
)
def test_a_duration_shows_its_two_largest_units(length_s, text):
    assert duration(length_s) == text


@pytest.mark.parametrize(("time_s", "text"), [(725.9, "0:12:05"), (273_600, "3 d 4:00:00")])
def test_elapsed_time_counts_days(time_s, text):
    assert elapsed(time_s) == text
