"""Made PDFs against the samples that were drawn in them."""

from datetime import datetime

import numpy as np
import pytest

from analysis import InputError, NeedsInputError, analyze, read
from tests.analysis.io.pdf_samples import (
    FS_HZ,
    LEFT,
    SCALE,
    TWELVE,
    Paper,
    assert_same_wave,
    cart,
    part,
    raw_pdf,
    truth,
    watch,
)


def assert_shows(recording, name, values, start_s=0.0, error_mv=0.01):
    channel = next(each for each in recording.channels if each.name == name)
    times_s = start_s + np.arange(3, len(values) - 3) / FS_HZ
    found = np.interp(times_s, np.arange(channel.n_samples) / channel.fs_hz, channel.read())
    assert channel.unit == "mV"
    assert_same_wave(found, values[3:-3], error_mv)


def said(recording):
    return " ".join(recording.warnings)


@pytest.mark.parametrize(
    "drawing",
    [
        *({"pen": pen} for pen in ("line", "segments", "curves", "chunks", "backwards", "twice")),
        *({"turns": turns} for turns in (1, 2, 3)),
        {"in_form": True, "turns": 1},
        {"grid": None},
        {"pulse": None, "grid": "dots"},
        {"row_s": 9.9},
        {"row_s": 4.1},
    ],
    ids=str,
)
def test_rows_of_one_lead_are_joined_however_they_are_drawn(tmp_path, drawing):
    recording = read(watch(f"{SCALE}, Lead II, 512Hz", f"{truth()[1]} BPM Average", **drawing).save(tmp_path))

    assert recording.duration_s == pytest.approx(30, abs=0.02)
    assert [channel.name for channel in recording.channels] == ["II"]
    assert_shows(recording, "II", truth()[0]["II"])
    assert recording.warnings == ()


def test_coordinates_rounded_to_a_printers_dots_are_read(tmp_path):
    recording = read(watch(SCALE, pen="rounded").save(tmp_path))

    assert recording.duration_s == pytest.approx(30, abs=0.02)
    assert analyze(recording).mean_hr_bpm == pytest.approx(truth()[1], abs=2)


@pytest.mark.parametrize(
    "drawing",
    [{}, {"grid": None}, {"pulse": None}, {"grid": "squares"}, {"grid": "dots", "pulse": None}],
    ids=str,
)
@pytest.mark.parametrize("zoom", [0.5, 0.707, 0.97])
def test_a_page_shrunk_to_fit_keeps_its_times_and_heights(tmp_path, zoom, drawing):
    recording = read(watch(SCALE, zoom=zoom, **drawing).save(tmp_path))

    assert recording.duration_s == pytest.approx(30, abs=0.02)
    assert_shows(recording, "ECG", truth()[0]["II"])
    assert f"{zoom:.0%} of its true size" in said(recording)


@pytest.mark.parametrize(
    ("printed", "speed", "gain"), [("50mm/s 20mm/mV", 50, 20), ("12,5 mm/sec   5,0 mm/mV", 12.5, 5)]
)
def test_other_speeds_and_gains(tmp_path, printed, speed, gain):
    recording = read(watch(printed, speed=speed, gain=gain, pulse=gain, row_s=250 / speed).save(tmp_path))

    assert_shows(recording, "ECG", truth()[0]["II"])


def test_a_pulse_that_contradicts_the_gain_leaves_heights_without_a_unit(tmp_path):
    recording = read(watch(SCALE, gain=5, pulse=5).save(tmp_path))

    assert recording.duration_s == 30
    assert recording.channels[0].unit == ""
    assert "not to scale" in said(recording)


def test_without_a_printed_speed_the_heart_rate_decides(tmp_path):
    recording = read(watch("10 mm/mV", f"HR: {truth()[1]}", speed=50, row_s=5).save(tmp_path))

    assert_shows(recording, "ECG", truth()[0]["II"])
    assert "prints no paper speed" in said(recording)


@pytest.mark.parametrize(
    ("heading", "reason"),
    [(["10 mm/mV"], "no paper speed"), ([SCALE, "Heart rate 91 bpm"], "heart rate of 91")],
)
def test_a_time_scale_in_doubt_is_asked_for(tmp_path, heading, reason):
    path = watch(*heading, speed=50, row_s=5).save(tmp_path)
    with pytest.raises(NeedsInputError, match=f"{reason}.*250 Hz at 50 mm/s") as asked:
        read(path)
    answered = read(path, fs_hz=250)

    assert asked.value.missing == "fs"
    assert answered.rate_was_given
    assert_shows(answered, "ECG", truth()[0]["II"])


def test_the_printed_diagnosis_and_its_explanation_decide_nothing(tmp_path):
    heading = ("Sinus Rhythm", "This means a heart rate between 50 and 60 BPM, not over 150 BPM.", SCALE)
    recording = read(watch(*heading, "Recorded on Mar 4, 2031 at 1:05 PM").save(tmp_path))

    assert analyze(recording).verdict == "af"
    assert recording.start_time == datetime(2031, 3, 4, 13, 5)


def test_rows_that_show_one_long_line_through_windows(tmp_path):
    paper = Paper().page(SCALE)
    for row in range(3):
        paper.canvas.saveState()
        window = paper.canvas.beginPath()
        window.rect(LEFT, 135 - 40 * row, 250, 22)
        paper.canvas.clipPath(window, stroke=0)
        paper.trace(LEFT - 250 * row, 150 - 40 * row, truth()[0]["II"])
        paper.canvas.restoreState()
    recording = read(paper.save(tmp_path))

    assert recording.duration_s == pytest.approx(30, abs=0.01)
    assert_shows(recording, "ECG", truth()[0]["II"])


def test_seconds_that_two_rows_both_show_count_once(tmp_path):
    paper = Paper().page(SCALE)
    for row in range(3):
        paper.trace(LEFT, 150 - 40 * row, part(truth()[0]["II"], 9 * row, 9 * row + 10))
    recording = read(paper.save(tmp_path))

    assert recording.duration_s == pytest.approx(28, abs=0.01)
    assert_shows(recording, "ECG", part(truth()[0]["II"], 0, 28))


def test_a_pulse_drawn_in_one_line_with_the_trace_is_no_beat(tmp_path):
    paper = Paper(grid=None, zoom=0.8).page(SCALE)
    pulse = np.repeat([0, 1, 0], [20, 50, 20])
    paper.trace(12, 150, np.concatenate([pulse, part(truth()[0]["II"], 0, 10)]))
    recording = read(paper.save(tmp_path))

    assert_shows(recording, "ECG", part(truth()[0]["II"], 0, 10))


def test_a_lifted_pen_is_a_gap(tmp_path):
    paper = Paper().page(SCALE)
    paper.trace(LEFT, 150, part(truth()[0]["II"], 0, 4))
    paper.trace(LEFT + 150, 150, part(truth()[0]["II"], 6, 10))
    values = read(paper.save(tmp_path)).channels[0].read()

    assert np.flatnonzero(np.isnan(values))[[0, -1]] / FS_HZ == pytest.approx([4, 6], abs=0.01)


@pytest.mark.parametrize(
    ("titles", "starts_s"),
    [(["10:00:00 Fastest", "10:02:00 Slowest"], [0, 120]), (["Fastest", "Slowest"], [0, 20])],
)
def test_strips_from_different_times_are_not_joined(tmp_path, titles, starts_s):
    paper = Paper().page(SCALE)
    for row, title in enumerate(titles):
        paper.text(LEFT, 170 - 50 * row, title)
        paper.trace(LEFT, 150 - 50 * row, part(truth()[0]["II"], 15 * row, 15 * row + 10))
    recording = read(paper.save(tmp_path))

    assert_shows(recording, "ECG", part(truth()[0]["II"], 15, 25), starts_s[1])
    assert np.isnan(recording.channels[0].read(10 * FS_HZ, starts_s[1] * FS_HZ)).all()
    assert "2 separate strips" in said(recording)


@pytest.mark.parametrize(("second_start", "start_s"), [("10:00:15", 15), ("10:05:00", 300)])
def test_pages_are_placed_by_the_times_in_their_headings(tmp_path, second_start, start_s):
    paper = Paper()
    for page, time in enumerate(["10:00:00", second_start]):
        paper.page(SCALE, f"Recorded 2031-03-04 {time}")
        for row in range(2):
            first_s = 15 * page + 7.5 * row
            paper.trace(LEFT, 150 - 50 * row, part(truth()[0]["II"], first_s, first_s + 7.5))
    recording = read(paper.save(tmp_path))

    assert recording.duration_s == pytest.approx(start_s + 15, abs=0.01)
    assert_shows(recording, "ECG", part(truth()[0]["II"], 15, 30), start_s)


def test_a_trace_shorter_than_the_printed_duration_says_so(tmp_path):
    recording = read(watch(SCALE, "Duration: 1min 0s").save(tmp_path))

    assert "states 60 s and draws 30.0 s" in said(recording)


@pytest.mark.parametrize("named_pages", [4, 1])
def test_six_leads_over_four_pages(tmp_path, named_pages):
    paper = Paper().page("Duration: 30s")
    for page, start_s in enumerate(range(0, 30, 8)):
        paper.page(SCALE)
        for row, name in enumerate(TWELVE[:6]):
            paper.trace(LEFT, 165 - 28 * row, part(truth()[0][name], start_s, start_s + 8))
            if page < named_pages:
                paper.text(LEFT + 2, 175 - 28 * row, name)
    recording = read(paper.save(tmp_path))

    assert tuple(channel.name for channel in recording.channels) == TWELVE[:6]
    for name in TWELVE[:6]:
        assert_shows(recording, name, truth()[0][name])
    assert recording.warnings == ()


@pytest.mark.parametrize("at_once", [False, True], ids=["sequential", "simultaneous"])
@pytest.mark.parametrize("rhythm", ["af", "sinus"])
@pytest.mark.parametrize(
    ("n_columns", "strips", "drawing"),
    [
        (4, ("II",), {}),
        (4, ("V1", "II", "V5"), {"label_dy": -6, "turns": 1}),
        (4, (), {"pen": "chunks"}),
        (2, (), {}),
        (2, ("II",), {"zoom": 0.7}),
        (1, (), {"label_dy": 3}),
    ],
    ids=str,
)
def test_twelve_leads_are_named_and_timed(tmp_path, n_columns, strips, drawing, rhythm, at_once):
    leads = truth(rhythm)[0]
    recording = read(cart(n_columns, strips, at_once, leads, **drawing).save(tmp_path))

    column_s = 10 / n_columns
    assert tuple(channel.name for channel in recording.channels) == TWELVE
    assert recording.duration_s == pytest.approx(column_s if at_once and not strips else 10, abs=0.02)
    for index, (name, channel) in enumerate(zip(TWELVE, recording.channels, strict=True)):
        start_s = 0 if at_once or name in strips else column_s * (index * n_columns // 12)
        length_s = 10 if name in strips else column_s
        assert_shows(recording, name, part(leads[name], start_s, start_s + length_s), start_s)
        assert np.isfinite(channel.read()).sum() / channel.fs_hz == pytest.approx(length_s, abs=0.02)


@pytest.mark.parametrize(("n_columns", "strips"), [(4, ("II",)), (2, ("II",)), (2, ())])
def test_changes_of_lead_do_not_make_sinus_rhythm_irregular(tmp_path, n_columns, strips):
    leads, rate_bpm = truth("sinus")
    result = analyze(read(cart(n_columns, strips, leads=leads).save(tmp_path)))

    assert result.verdict == "sinus"
    assert np.nanmax(np.abs(result.beats.rr_s * rate_bpm / 60 - 1)) < 0.2


def test_columns_drawn_as_one_line_are_parted_at_their_names(tmp_path):
    paper = Paper().page(SCALE)
    for row in range(3):
        names = TWELVE[row::3]
        parts = [
            part(truth()[0][name], 2.5 * column, 2.5 * column + 2.5) for column, name in enumerate(names)
        ]
        paper.trace(LEFT, 150 - 40 * row, np.concatenate(parts))
        for column, name in enumerate(names):
            paper.text(LEFT + 62.5 * column + 3, 160 - 40 * row, name)

    assert_shows(read(paper.save(tmp_path)), "V2", part(truth()[0]["V2"], 5.02, 7.48), 5.02)


@pytest.mark.parametrize("gains", ["Limb: 10 mm/mV   Chest: 5.0 mm/mV", "10/5 mm/mV"])
def test_chest_leads_at_half_gain(tmp_path, gains):
    recording = read(cart(2, chest_gain=5, heading=("Speed: 25 mm/sec", gains)).save(tmp_path))

    assert_shows(recording, "II", part(truth()[0]["II"], 0, 5))
    assert_shows(recording, "V4", part(truth()[0]["V4"], 5, 10), 5)


@pytest.mark.parametrize("missing", ["I", "aVL", "V6"])
def test_a_lead_without_a_trace_is_reported_and_shifts_no_name(tmp_path, missing):
    leads = {name: values for name, values in truth()[0].items() if name != missing}
    recording = read(cart(4, ("II",), leads=leads).save(tmp_path))

    assert f"names {missing}, but no trace" in said(recording)
    for name in set(leads) - {"II"}:
        start_s = 2.5 * (TWELVE.index(name) // 3)
        assert_shows(recording, name, part(leads[name], start_s, start_s + 2.5), start_s)


@pytest.mark.parametrize(("n_columns", "strips"), [(1, ()), (4, ("II",))])
def test_leads_without_names_are_not_joined_end_to_end(tmp_path, n_columns, strips):
    recording = read(cart(n_columns, strips, label_dy=None).save(tmp_path))

    assert recording.duration_s == pytest.approx(10, abs=0.01)
    assert len(recording.channels) == 12 + len(strips)
    assert "numbered" in said(recording)


@pytest.mark.parametrize(("second_start_s", "duration_s"), [(0, 10), (10, 30)])
def test_chest_leads_on_a_second_page_are_simultaneous_only_if_their_beats_are(
    tmp_path, second_start_s, duration_s
):
    paper = Paper()
    for names, start_s in ((TWELVE[:6], 0), (TWELVE[6:], second_start_s)):
        paper.page(SCALE)
        for row, name in enumerate(names):
            paper.trace(LEFT, 165 - 28 * row, part(truth()[0][name], start_s, start_s + 10))
            paper.text(12, 166 - 28 * row, name)

    assert read(paper.save(tmp_path)).duration_s == pytest.approx(duration_s, abs=0.01)


def _medians(cell_s):
    """One beat of each lead, in the middle of a level line."""
    leads = truth("sinus")[0]
    peak = FS_HZ + np.argmax(part(leads["II"], 1, 2))
    paper = Paper().page(SCALE)
    for index, name in enumerate(TWELVE):
        x, y = LEFT + 62.5 * (index // 3), 160 - 35 * (index % 3)
        paper.trace(
            x, y, np.pad(leads[name][peak - 70 : peak + 130], round(cell_s * FS_HZ / 2) - 100, "edge")
        )
        paper.text(x, y + 8, name)
    return paper


@pytest.mark.parametrize("cell_s", [1.2, 2.48])
def test_median_beats_are_never_a_rhythm(tmp_path, cell_s):
    with pytest.raises(InputError, match="only median beats"):
        read(_medians(cell_s).save(tmp_path))

    paper = _medians(cell_s)
    paper.trace(LEFT, 40, part(truth()[0]["II"], 0, 10))
    paper.text(LEFT, 48, "II")
    recording = read(paper.save(tmp_path))

    assert [channel.name for channel in recording.channels] == ["II"]
    assert_shows(recording, "II", part(truth()[0]["II"], 0, 10))
    assert "left out" in said(recording)


def test_a_chart_beside_the_ecg_is_left_out_and_said(tmp_path):
    paper = watch(SCALE)
    paper.canvas.setLineWidth(0.4)
    paper.line(np.arange(30, 130), 25 + np.random.default_rng(0).normal(size=100))
    recording = read(paper.save(tmp_path))

    assert recording.duration_s == 30
    assert "Curves that could not be read as ECG were left out, on page 1" in said(recording)


def test_a_last_page_too_short_to_read_is_said(tmp_path):
    recording = read(watch(SCALE, row_s=7.4).save(tmp_path))

    assert recording.duration_s == pytest.approx(29.6)
    assert "left out, on page 2" in said(recording)


def test_four_columns_without_a_rhythm_strip_give_advice_and_no_verdict(tmp_path):
    recording = read(cart(4).save(tmp_path))

    assert analyze(recording).verdict == "inconclusive"
    assert "print the ECG with a rhythm strip" in said(recording)


@pytest.mark.parametrize(("word", "duration_s"), [("", 5), ("Sequential", 10)])
def test_a_steady_pulse_in_two_columns_is_the_same_seconds_unless_the_page_denies_it(
    tmp_path, word, duration_s
):
    leads = {name: np.tile(part(values, 0, 5), 2) for name, values in truth("sinus")[0].items()}
    recording = read(cart(2, leads=leads, heading=(SCALE, word)).save(tmp_path))

    assert recording.duration_s == duration_s
    assert ("read as the same seconds" in said(recording)) == (not word)


def test_a_rhythm_strip_with_its_own_speed_and_a_bolder_pen(tmp_path):
    paper = Paper().page(f"HR {truth()[1]}")
    paper.text(LEFT, 178, "Medians 50 mm/s, 10 mm/mV")
    for index, name in enumerate(TWELVE):
        x, y = LEFT + 62.5 * (index // 3), 160 - 30 * (index % 3)
        paper.trace(x, y, part(truth("sinus")[0][name], 0, 1.1), speed=50)
        paper.text(x, y + 8, name)
    paper.canvas.setLineWidth(0.3)
    paper.trace(LEFT, 40, part(truth()[0]["II"], 0, 20), speed=12.5)
    paper.text(LEFT, 48, "II")
    paper.text(LEFT, 25, "12.5 mm/s, 10 mm/mV")
    recording = read(paper.save(tmp_path))

    assert [channel.name for channel in recording.channels] == ["II"]
    assert_shows(recording, "II", part(truth()[0]["II"], 0, 20), error_mv=0.03)


def test_a_page_of_median_beats_does_not_lengthen_the_rhythm(tmp_path):
    paper = Paper()
    for title, length_s in (("Rhythm", 10), ("Median beats", 1.2)):
        paper.page(title, SCALE)
        for row, name in enumerate(TWELVE[:6]):
            paper.trace(LEFT, 165 - 28 * row, part(truth()[0][name], 0, length_s))
            paper.text(12, 166 - 28 * row, name)
    recording = read(paper.save(tmp_path))

    assert recording.duration_s == 10
    assert "beats on page 2 were left out" in said(recording)


def test_a_grid_that_is_a_tiled_pattern_gives_the_size_of_the_page(tmp_path):
    values = part(truth()[0]["II"], 0, 10)
    # At four fifths, a second is 20 mm, a millivolt 8 mm and a large square 4 mm.
    points = "".join(
        f"{20 + 0.08 * index:.2f} {100 + 8 * value:.3f} l " for index, value in enumerate(values)
    )
    content = f"2.834646 0 0 2.834646 0 0 cm BT /F 3 Tf 20 150 Td ({SCALE}) Tj ET "
    content += f"20 {100 + 8 * values[0]:.3f} m {points}S"
    resources = b"/Font<</F<</Subtype/Type1/BaseFont/Helvetica>>>>/Pattern<</P 5 0 R>>"
    tile = (b"/PatternType 1/XStep 4/YStep 4/Matrix[2.834646 0 0 2.834646 0 0]", b"")

    assert_shows(read(raw_pdf(tmp_path, content.encode(), resources, tile)), "ECG", values)
