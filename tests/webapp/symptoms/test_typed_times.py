from datetime import UTC, datetime

import pytest

from webapp.reports.content.clock import Clock
from webapp.reports.content.typed_times import TimeError, day_choices, seconds_of

H = 3600


def athens(*start_utc, hours):
    return Clock.of(datetime(*start_utc, tzinfo=UTC), hours * H, "Europe/Athens")


# From 09:00:30 on 9 July.
DAY = athens(2031, 7, 9, 6, 0, 30, hours=23)
TWO_DAYS = athens(2031, 7, 9, 6, hours=48)
# Both start at 22:00. The clocks go from 04:00 back to 03:00, and from 03:00 on to 04:00.
AUTUMN = athens(2031, 10, 25, 19, hours=12)
SPRING = athens(2031, 3, 29, 20, hours=12)
NO_CLOCK = Clock(50 * H)


@pytest.mark.parametrize(
    ("clock", "typed", "day", "expected_s"),
    [
        *(
            (DAY, typed, "", 5 * H + 270)
            for typed in ("14:05", " 1405 ", "14.05", "14h05", "2:05 pm", "2:05P.M.")
        ),
        (DAY, "14:05:20", "", 5 * H + 290),
        (DAY, "12:30 am", "", 15.5 * H - 30),
        (DAY, "9:00", "", 0),
        (TWO_DAYS, "14:00", "1", 29 * H),
        (AUTUMN, "03:30", "1-before", 5.5 * H),
        (AUTUMN, "03:30", "1-after", 6.5 * H),
        (AUTUMN, "04:00", "", 7 * H),
        (AUTUMN, "07:00", "1-before", 10 * H),
        (SPRING, "04:00", "", 5 * H),
        (NO_CLOCK, "0:12:30", "", 750),
        (NO_CLOCK, "26:00:00", "", 26 * H),
        (NO_CLOCK, "1 d 2:00:00", "", 26 * H),
    ],
)
def test_a_typed_time_finds_its_moment(clock, typed, day, expected_s):
    assert seconds_of(clock, typed, day) == expected_s


@pytest.mark.parametrize(
    ("clock", "typed", "day", "complaint"),
    [
        (DAY, "08:30", "", "runs from 9 Jul 09:00:30 to 10 Jul 08:00:30"),
        (DAY, "14:05", "1", "runs from"),
        (DAY, "14:05", "7", "no such day"),
        *((DAY, typed, "", "hours and minutes") for typed in ("24:10", "13:00 pm", "9:75", "noon", "-1:00")),
        (TWO_DAYS, "14:00", "", "more than once"),
        (AUTUMN, "03:30", "", "more than once"),
        (SPRING, "03:30", "", "skipped"),
        (NO_CLOCK, "12:30", "", "hours, minutes and seconds"),
        (NO_CLOCK, "51:00:00", "", "ends at 2 d 2:00:00"),
    ],
)
def test_a_time_is_never_guessed(clock, typed, day, complaint):
    with pytest.raises(TimeError, match=complaint):
        seconds_of(clock, typed, day)


def test_only_the_day_on_which_the_clocks_go_back_is_offered_twice():
    assert [each.value for each in day_choices(AUTUMN)] == ["0", "1-before", "1-after"]
    assert [each.label for each in day_choices(SPRING)] == ["29 Mar", "30 Mar"]
    assert day_choices(NO_CLOCK) == []
