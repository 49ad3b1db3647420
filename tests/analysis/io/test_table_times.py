"""Rates, gaps and start times from made time columns."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from analysis import InputError, NeedsInputError
from analysis.io.table import _clock, _rows
from analysis.spans import true_runs
from tests.analysis.io.tables import opened

UNIX_MS = 1_741_942_800_000


def numbered(tmp_path, times, header="timestamp,ecg", **request):
    """Each sample is twice its row, so that its place can be checked."""
    return opened(tmp_path, header, [f"{at},{2 * row}" for row, at in enumerate(times)], **request)


def stamped_ms(style, packet_rows, lost_share, fs_hz=130):
    """The times in ms of the samples that arrive in a minute, and their true places."""
    random = np.random.default_rng(0)
    places = np.arange(60 * fs_hz)
    packets = places // packet_rows
    is_lost = random.random(packets[-1] + 1) < lost_share
    is_lost[[0, -1]] = False
    sampled_ms = 1000 * places / fs_hz
    sent_ms = 1000 * ((packets + 1) * packet_rows - 1) / fs_hz
    delay_ms = random.exponential(25, len(is_lost))[packets]
    times_ms = {
        "sample": sampled_ms.round(),
        "packet": sent_ms.round(),
        "arrival": (sent_ms + delay_ms).round(),
        "burst": (sent_ms + delay_ms + 0.02 * (places % packet_rows)).round(2),
        "from arrival": (sampled_ms + delay_ms).round(),
        "second": (sampled_ms + 400) // 1000 * 1000,
        "second of arrival": sent_ms // 1000 * 1000,
    }[style]
    return UNIX_MS + times_ms[~is_lost[packets]], places[~is_lost[packets]]


def assert_never_joined(recording, places, fs_hz=130):
    samples = recording.channels[0].read()
    assert recording.fs_hz == pytest.approx(fs_hz, rel=0.01)
    assert recording.duration_s == pytest.approx(60, abs=1)
    for start, stop in true_runs(~np.isnan(samples)):
        true_places = places[(samples[start:stop] / 2).astype(int)]
        assert (np.diff(true_places) == 1).all()


@pytest.mark.parametrize("lost_share", [0, 0.02, 0.15, 0.4])
@pytest.mark.parametrize(
    ("style", "packet_rows"),
    [
        ("sample", 4),
        ("sample", 73),
        ("packet", 4),
        ("packet", 16),
        ("packet", 73),
        ("arrival", 73),
        ("burst", 73),
        ("from arrival", 73),
    ],
)
def test_lost_packets_are_gaps_at_the_true_rate(tmp_path, style, packet_rows, lost_share):
    times_ms, places = stamped_ms(style, packet_rows, lost_share)

    recording = numbered(tmp_path, times_ms)

    assert_never_joined(recording, places)
    is_present = ~np.isnan(recording.channels[0].read())
    assert is_present.sum() == len(places)
    assert len(true_runs(~is_present)) == np.count_nonzero(np.diff(places) > 1)


@pytest.mark.parametrize("lost_share", [0, 0.15])
def test_a_second_that_lost_samples_is_left_out(tmp_path, lost_share):
    times_ms, places = stamped_ms("second", 73, lost_share)

    assert_never_joined(numbered(tmp_path, times_ms), places)


def test_whole_packets_in_whole_seconds_are_no_loss(tmp_path):
    recording = numbered(tmp_path, stamped_ms("second of arrival", 73, 0)[0])

    assert recording.fs_hz == pytest.approx(130, rel=0.01)
    assert not np.isnan(recording.channels[0].read()).any()


def test_packets_that_come_late_and_catch_up_are_no_loss(tmp_path):
    times_ms, _ = stamped_ms("packet", 73, 0)
    times_ms[730:1022] = times_ms[1021]

    recording = numbered(tmp_path, times_ms)

    assert recording.fs_hz == 130
    assert not np.isnan(recording.channels[0].read()).any()


def test_packet_stamps_need_no_header(tmp_path):
    times_ms, places = stamped_ms("packet", 73, 0.15)

    assert_never_joined(numbered(tmp_path, times_ms, header="", kind="ecg"), places)


def test_gaps_are_found_alike_in_any_chunks(tmp_path, monkeypatch):
    times_ms, places = stamped_ms("packet", 16, 0.15)
    monkeypatch.setattr(_rows, "_BLOCK_CHARACTERS", 3000)
    monkeypatch.setattr(_clock, "_LEARNING_ROWS", 1000)

    samples = numbered(tmp_path, times_ms).channels[0].read()

    assert np.flatnonzero(~np.isnan(samples)).tolist() == places.tolist()


@pytest.mark.parametrize(
    ("name", "unit_s"),
    [
        ("Time (min)", 60),
        ("time_min", 60),
        ("TimeMinutes", 60),
        ("Zeit [Min.]", 60),
        ("minutes", 60),
        ("Time \uff08min\uff09", 60),
        ("Time in hours", 3600),
        ("Elapsed time (hr)", 3600),
        ("t/h", 3600),
        ("Time (msec)", 0.001),
        ("timestamps", 1),
    ],
)
def test_the_unit_of_time_is_read(tmp_path, name, unit_s):
    times = [f"{row / 200 / unit_s:.8f}" for row in range(3000)]

    assert numbered(tmp_path, times, f"{name},ECG").fs_hz == 200


def test_times_that_may_be_minutes_are_asked_about(tmp_path):
    with pytest.raises(NeedsInputError, match="give the rate"):
        numbered(tmp_path, [f"{row / 12_000:.8f}" for row in range(3000)])


def test_a_spreadsheets_count_of_days_is_a_date(tmp_path):
    recording = numbered(tmp_path, [f"{45730.375 + row / 200 / 86_400:.10f}" for row in range(3000)])

    assert recording.fs_hz == 200
    assert recording.start_time == datetime(2025, 3, 14, 9)


def around(change, zone, form, break_s=0):
    """Twenty seconds at 100 Hz, with the clocks changing in the middle."""
    times_s = np.arange(-1000, 1000) / 100 + break_s * (np.arange(2000) >= 1000)
    moment = datetime.fromisoformat(change).replace(tzinfo=UTC)
    return [(moment + timedelta(seconds=each)).astimezone(ZoneInfo(zone)).strftime(form) for each in times_s]


CHANGES = [
    ("2026-03-29T01:00", "Europe/Berlin"),
    ("2026-10-25T01:00", "Europe/Berlin"),
    ("2026-11-01T06:00", "America/New_York"),
    ("2026-04-04T15:00", "Australia/Lord_Howe"),
    ("2026-10-03T15:30", "Australia/Lord_Howe"),
    ("2026-09-06T04:00", "America/Santiago"),
]


@pytest.mark.parametrize(("change", "zone"), CHANGES)
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p", "%H:%M:%S.%f"])
def test_daylight_saving_neither_refuses_nor_adds_time(tmp_path, change, zone, form):
    recording = numbered(tmp_path, around(change, zone, form))

    assert recording.duration_s == 20
    assert "line 1002" in recording.warnings[0]


@pytest.mark.parametrize(("change", "zone"), CHANGES[:2])
def test_daylight_saving_may_change_during_a_dropout(tmp_path, change, zone):
    assert numbered(tmp_path, around(change, zone, "%Y-%m-%d %H:%M:%S.%f", break_s=40)).duration_s == 60


@pytest.mark.parametrize("change", ["2026-03-29T12:00", "2026-06-10T00:17"])
def test_an_hours_break_at_another_time_stays(tmp_path, change):
    stamps = around(change, "Europe/Berlin", "%Y-%m-%d %H:%M:%S.%f", break_s=3600)

    assert numbered(tmp_path, stamps).duration_s == 3620


@pytest.mark.parametrize(("change", "zone"), CHANGES[:3])
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f%z",
        "%Y-%m-%d %H:%M:%S.%f %Z",
        "%d.%m.%Y %H:%M:%S.%f %z",
        "%Y/%m/%d %H:%M:%S.%f GMT%z",
    ],
)
def test_a_stated_zone_is_kept_and_needs_no_guess(tmp_path, change, zone, form):
    start = datetime.fromisoformat(change).replace(tzinfo=UTC) - timedelta(seconds=10)

    recording = numbered(tmp_path, around(change, zone, form))

    assert recording.start_time == start
    assert recording.start_time.utcoffset() == start.astimezone(ZoneInfo(zone)).utcoffset()
    assert recording.duration_s == 20
    assert recording.warnings == ()


@pytest.mark.parametrize("name", ["Time (UTC)", "timestamp_utc"])
def test_a_zone_in_the_header_is_kept(tmp_path, name):
    recording = numbered(tmp_path, around("2026-06-10T12:00", "UTC", "%Y-%m-%d %H:%M:%S.%f"), f"{name},ECG")

    assert recording.start_time == datetime(2026, 6, 10, 11, 59, 50, tzinfo=UTC)


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %H:%M:%S.%f"])
def test_strips_on_different_days_are_days_apart(tmp_path, form):
    stamps = around("2026-06-10T12:00", "UTC", form, break_s=170_000)

    assert numbered(tmp_path, stamps).duration_s == pytest.approx(170_020)


@pytest.mark.parametrize(
    "form", ["%d-%b-%Y %H:%M:%S.%f", "%d %B %Y %H:%M:%S.%f", '"%b %d, %Y %I:%M:%S.%f %p"']
)
def test_months_may_be_named(tmp_path, form):
    recording = numbered(tmp_path, around("2026-07-01T00:00", "UTC", form))

    assert recording.start_time == datetime(2026, 6, 30, 23, 59, 50)
    assert recording.duration_s == 20


def test_other_steps_back_in_time_are_refused(tmp_path):
    stamps = around("2026-06-10T12:00", "UTC", "%Y-%m-%d %H:%M:%S.%f", break_s=-3000)

    with pytest.raises(InputError, match="backwards at line 1002"):
        numbered(tmp_path, stamps)
