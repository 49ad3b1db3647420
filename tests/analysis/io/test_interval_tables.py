"""Made lists of intervals in the layouts that apps write."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.interpolate import interp1d

from analysis import InputError, NeedsInputError
from tests.analysis.io.tables import opened

START = datetime(2025, 3, 14, 9)
# These are as irregular as AF, with seconds that hold no beat and seconds that hold three.
RR_MS = np.random.default_rng(0).integers(300, 1300, 300)
ENDS_S = np.cumsum(RR_MS) / 1000


def by_second(rr_ms=RR_MS, start=START):
    ticks = np.cumsum(rr_ms) // 1000
    return [
        ((start + timedelta(seconds=tick + 1)).isoformat(), [str(rr) for rr in rr_ms[ticks == tick]])
        for tick in range(ticks[-1] + 1)
    ]


def assert_intervals(recording, rr_ms=RR_MS):
    assert recording.intervals.rr_s[1:] == pytest.approx(rr_ms / 1000)
    assert recording.duration_s == pytest.approx(rr_ms.sum() / 1000)


@pytest.mark.parametrize(
    ("header", "row", "separator"),
    [
        ("time,hr,rr", "{at},75,{rr}", ","),
        ("time,rr,hr", "{at},{rr},75", ","),
        ("time,hr,rr", '{at},75,"{rr}"', ","),
        ("time,hr,rr", '{at},75,"{rr}"', ", "),
        ("time,hr,rr", "{at},75,{rr}", " "),
        ("time,hr,rr", "{at},75,{rr}", "|"),
        ("time,hr,rr", "{at},75,{rr}", ";"),
        ("time,rrsMs", '{at},"[{rr}]"', ", "),
        ("time,hr,rr", "{at},75,[{rr}]", ", "),
        ("time,hr,rr", "{at},75,[{rr}]", " "),
        ("time;hr;RR (ms)", "{at};75;{rr}", ","),
        ("time\thr\tRRIntervals", "{at}\t75\t({rr})", ","),
        ("time,hr,rr1,rr2,rr3,rr4", "{at},75,{rr}", ","),
        ("rr", '"{rr}"', ","),
        ("rr", "{rr}", " "),
        ("rr", "{rr}", ","),
        ("hr,rr_1,rr_2,rr_3,rr_4", "75,{rr}", ","),
        ("", "{at},75,{rr}", ","),
    ],
)
def test_several_intervals_in_a_row_are_all_kept(tmp_path, header, row, separator):
    rows = [row.format(at=at, rr=separator.join(cells)) for at, cells in by_second()]

    assert_intervals(opened(tmp_path, header, rows))


@pytest.mark.parametrize(("header", "row"), [("hr,rr", "80,{},{}"), ("rr", "{};{}")])
def test_every_row_may_be_wider_than_the_header(tmp_path, header, row):
    recording = opened(tmp_path, header, [row.format(*pair) for pair in RR_MS.reshape(-1, 2)])

    assert_intervals(recording)
    assert recording.warnings == ()


def test_beat_times_may_be_in_minutes(tmp_path):
    assert_intervals(opened(tmp_path, "Time (min)", np.append(0, ENDS_S) / 60))


def test_zeros_pad_numbered_columns(tmp_path):
    rows = [",".join([at, *cells, "0", "0", "0"][:4]) for at, cells in by_second()]

    assert_intervals(opened(tmp_path, "time,RR1,RR2,RR3", rows))


@pytest.mark.parametrize("row", ["{at},{rr}", '{at},"{rr}"'])
def test_a_second_interval_may_first_come_late_in_a_file(tmp_path, row):
    rr_ms = np.append(np.random.default_rng(1).integers(1001, 1080, 3500), RR_MS)
    rows = [row.format(at=at, rr=",".join(cells)) for at, cells in by_second(rr_ms)]

    assert_intervals(opened(tmp_path, "time,rr", rows), rr_ms)


@pytest.mark.parametrize("form", ["{:,}", "{:.3f}"])
def test_a_comma_in_one_number_does_not_part_it(tmp_path, form):
    rr_ms = RR_MS + (np.random.default_rng(2).random(300).round(3) if "f" in form else 0)

    assert_intervals(
        opened(tmp_path, "RR", [f'"{form.format(rr).replace(".", ",")}"' for rr in rr_ms]), rr_ms
    )


def test_lost_rows_of_a_log_are_a_gap(tmp_path):
    rows = [",".join([at, *cells]) for at, cells in by_second()]

    recording = opened(tmp_path, "time,rr", rows[:100] + rows[105:])

    assert np.isnan(recording.intervals.rr_s[1:]).sum() == 1
    assert recording.duration_s == pytest.approx(ENDS_S[-1], abs=1)


@pytest.mark.parametrize("batch_s", [5, 60])
def test_intervals_that_are_stamped_in_batches_lose_nothing(tmp_path, batch_s):
    rows = [f"{batch_s * (end // batch_s + 1)},{rr}" for end, rr in zip(ENDS_S, RR_MS, strict=True)]

    assert_intervals(opened(tmp_path, "time (s),rr", rows))


def test_full_columns_side_by_side_are_not_joined(tmp_path):
    with pytest.raises(NeedsInputError, match="continue each other"):
        opened(tmp_path, "rr1,rr2", [f"{rr},{rr + 1}" for rr in RR_MS])

    rows = [f"{end},{rr},{rr + 1}" for end, rr in zip(ENDS_S, RR_MS, strict=True)]
    recording = opened(tmp_path, "time,rr1,rr2", rows)
    assert_intervals(recording)
    assert "not those of 'rr2'" in recording.warnings[0]


def test_the_column_of_intervals_can_be_chosen(tmp_path):
    rows = [f"{rr + 9},{rr}" for rr in RR_MS]

    assert_intervals(opened(tmp_path, "RR corrected,RR raw (ms)", rows, channels="RR raw (ms)"))
    assert_intervals(opened(tmp_path, "ecg,hr", rows, channels="hr", kind="rr"))


def resampled(method, rate_hz):
    grid_s = np.arange(2, ENDS_S[-1], 1 / rate_hz)
    return grid_s, interp1d(ENDS_S, RR_MS, method)(grid_s).round(1)


@pytest.mark.parametrize("method", ["linear", "cubic", "previous"])
@pytest.mark.parametrize("rate_hz", [1, 2, 4, 10])
@pytest.mark.parametrize("clock", ["s", "ms", "whole seconds"])
def test_resampled_intervals_disagree_with_their_times(tmp_path, method, rate_hz, clock):
    grid_s, rr_ms = resampled(method, rate_hz)
    stamps = [START + timedelta(seconds=int(each)) for each in grid_s]
    times = {"s": grid_s, "ms": 1000 * grid_s, "whole seconds": stamps}[clock]

    with pytest.raises(InputError, match="resampled"):
        opened(tmp_path, "time,RR", [f"{at},{rr}" for at, rr in zip(times, rr_ms, strict=True)])


@pytest.mark.parametrize("method", ["linear", "cubic", "previous"])
@pytest.mark.parametrize("rate_hz", [4, 10])
def test_resampled_intervals_are_known_by_their_shape(tmp_path, method, rate_hz):
    with pytest.raises(InputError, match="interpolated"):
        opened(tmp_path, "RR", resampled(method, rate_hz)[1])


@pytest.mark.parametrize("beats_per_breath", [4, 10, 15, 30])
def test_deep_breathing_is_not_taken_for_interpolation(tmp_path, beats_per_breath):
    rr_ms = (900 + 150 * np.sin(2 * np.pi * np.arange(400) / (beats_per_breath + 0.3))).round()

    assert_intervals(opened(tmp_path, "RR", rr_ms), rr_ms)


@pytest.mark.parametrize("fs_hz", [128, 250, 1000, 2048])
@pytest.mark.parametrize("header", ["RR (samples)", "rr_samples", "RR", "", "R_peaks", "sample", "no name"])
def test_lists_in_samples_use_the_given_rate(tmp_path, header, fs_hz):
    counts = (RR_MS * fs_hz / 1000).round().astype(int)
    rows = np.cumsum([40, *counts]) if header in ("R_peaks", "sample", "no name") else counts

    recording = opened(tmp_path, header.replace("no name", ""), rows, kind="rr", fs_hz=fs_hz)

    assert_intervals(recording, 1000 * counts / fs_hz)
    assert recording.rate_was_given


def test_a_stated_unit_outranks_a_given_rate(tmp_path):
    recording = opened(tmp_path, "RR (ms)", RR_MS, fs_hz=500)

    assert_intervals(recording)
    assert "500 Hz was not used" in recording.warnings[0]


def test_a_rate_that_gives_no_heartbeat_is_refused(tmp_path):
    with pytest.raises(InputError, match="at 50 Hz, gives 4 beats per minute"):
        opened(tmp_path, "RR (samples)", RR_MS, fs_hz=50)


@pytest.mark.parametrize("header", ["RR (ms)", "RR", ""])
def test_units_typed_in_cells_are_converted(tmp_path, header):
    rows = [f"{rr / 1000} s" if index % 9 == 4 else f"{rr} ms" for index, rr in enumerate(RR_MS)]

    assert_intervals(opened(tmp_path, header, rows))


@pytest.mark.parametrize(
    ("header", "row", "first", "line"),
    [
        ("RR", "{rr}", "about 711", 2),
        ("RR (ms)", "{rr}", "artefact", 2),
        ("", "{rr}", "about 711", 1),
        ("time,RR", "{end},{rr}", "0.7,artefact", 2),
        ("time,RR", "2025-03-14 09:00:00,{rr}", "2025-03-14 09:00:00,artefact", 2),
    ],
)
def test_a_word_in_the_first_cell_is_named(tmp_path, header, row, first, line):
    rows = [row.format(end=end, rr=rr) for end, rr in zip(ENDS_S, RR_MS, strict=True)]

    with pytest.raises(InputError, match=f"Line {line} .*'(about 711|artefact)'"):
        opened(tmp_path, header, [first, *rows])


def test_a_log_of_events_gives_its_intervals_and_says_so(tmp_path):
    rows = [f"Sensors,Polar H10,{START.isoformat()}"]
    for end, rr in zip(ENDS_S, RR_MS, strict=True):
        at = (START + timedelta(seconds=end)).isoformat()
        rows += [f"InterBeatInterval,{rr},{at}", f"HeartRateVariability,40,{at}", f"Annotation,sat down,{at}"]

    recording = opened(tmp_path, "event,value,timestamp", rows)

    assert_intervals(recording)
    assert "Only the rows of 'InterBeatInterval'" in recording.warnings[0]


@pytest.mark.parametrize(("header", "unit_s"), [("Time (min),RR", 60), ("time_h,RR", 3600)])
def test_times_in_minutes_and_hours_place_the_beats(tmp_path, header, unit_s):
    rows = [f"{end / unit_s:.9f},{rr}" for end, rr in zip(ENDS_S, RR_MS, strict=True)]

    recording = opened(tmp_path, header, rows[:50] + rows[51:])

    assert recording.duration_s == pytest.approx(ENDS_S[-1])


def test_unix_times_give_the_start(tmp_path):
    rows = [f"{1741942800000 + round(1000 * end)},{rr}" for end, rr in zip(ENDS_S, RR_MS, strict=True)]

    start = opened(tmp_path, "timestamp,rr", rows).start_time

    assert abs(start - START.replace(tzinfo=UTC)) < timedelta(milliseconds=1)


@pytest.mark.parametrize(("day", "shift_h"), [("2026-03-29T01:58", 1), ("2026-10-25T02:58", -1)])
def test_a_list_runs_on_across_daylight_saving(tmp_path, day, shift_h):
    start = datetime.fromisoformat(day)
    before = by_second(start=start)[:119]
    after = by_second(start=start + timedelta(hours=shift_h))[119:]

    recording = opened(tmp_path, "time,rr", [",".join([at, *cells]) for at, cells in before + after])

    assert_intervals(recording)
    assert "daylight saving" in recording.warnings[0]


@pytest.mark.parametrize(
    ("header", "row", "footer"),
    [
        ("RR", "{rr}", "End of export"),
        ("time,RR", "{end},{rr}", "All,240000"),
        ("n,RR", "{n},{rr}", "Mean,800"),
    ],
)
def test_a_footer_is_left_out_with_a_warning(tmp_path, header, row, footer):
    rows = [row.format(n=n, end=ENDS_S[n], rr=rr) for n, rr in enumerate(RR_MS)]

    recording = opened(tmp_path, header, [*rows, footer])

    assert_intervals(recording)
    assert "line 302" in recording.warnings[0]
