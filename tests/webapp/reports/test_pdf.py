import dataclasses

import numpy as np
import pytest

from analysis.result import Episode, Events, Pause, RateExtreme
from tests.webapp import samples
from tests.webapp.reports import reports
from tests.webapp.reports.reports import (
    HEADING,
    SIGNED,
    START,
    af_result,
    page_texts,
    pdf_text,
    report,
)

TIME_S = np.arange(2500) / 250
TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


def _paths_mm(page):
    """Each line on a page as it is printed, with every transformation applied."""
    paths = []

    def visit(operator, operands, matrix, _):
        if operator == b"m":
            paths.append([])
        if operator in (b"m", b"l"):
            paths[-1].append(np.array([*map(float, operands), 1]) @ np.reshape(matrix, (3, 2)))

    page.extract_text(visitor_operand_before=visit)
    return [np.array(path) * 25.4 / 72 for path in paths]


def test_a_strip_measures_25_mm_a_second_and_10_mm_a_millivolt(tmp_path):
    pulse_mv = 1.5 * ((TIME_S >= 2) & (TIME_S < 6))
    page = reports.pdf(reports.with_waveform(tmp_path, pulse_mv)).pages[-1]
    paths = _paths_mm(page)
    trace = max(paths, key=len)
    mark = next(path for path in paths if len(path) == 6)

    assert float(page.mediabox.width) * 25.4 / 72 == pytest.approx(297, abs=0.1)
    assert np.ptp(trace, axis=0) == pytest.approx([250, 15], abs=0.15)
    assert np.ptp(trace[trace[:, 1] > trace[0, 1] + 7, 0]) == pytest.approx(100, abs=0.15)
    assert mark[3] - mark[1] == pytest.approx([5, 10], abs=0.02)
    rules = np.unique([round(path[0, 0], 2) for path in paths if len(path) == 2 and np.ptp(path[:, 0]) == 0])
    assert np.diff(rules) == pytest.approx(1, abs=0.02)
    assert not page.images


def test_a_lead_too_tall_for_the_page_is_clipped_and_says_so(tmp_path):
    assert "II (clipped)" in pdf_text(reports.with_waveform(tmp_path, 30 * np.sin(TIME_S)))
    assert "clipped" not in pdf_text(reports.with_waveform(tmp_path, 3 * np.sin(TIME_S)))


def test_a_file_without_a_voltage_unit_claims_no_gain(tmp_path):
    made = reports.with_waveform(tmp_path, 900 * np.sin(TIME_S), unit="")

    assert "no voltage unit" in pdf_text(made)
    assert "mm/mV" not in pdf_text(made)
    assert not [path for path in _paths_mm(reports.pdf(made).pages[-1]) if len(path) == 6]


@pytest.mark.parametrize(("names", "duration_s", "n_rows"), [(TWELVE, 10, 13), (("I",), 30, 3)])
def test_a_short_recording_is_printed_whole(tmp_path, names, duration_s, n_rows):
    made = reports.with_waveform(tmp_path, np.sin(np.arange(250 * duration_s) / 20), names)
    paths = [path for page in reports.pdf(made).pages for path in _paths_mm(page)]

    assert sum(len(path) >= 2500 for path in paths) == n_rows
    assert ("Twelve-lead ECG" in pdf_text(made)) == (names == TWELVE)


def test_a_long_recording_shows_onsets_the_pause_and_the_extremes(tmp_path):
    events = Events((Pause(300, 2.1), Pause(330, 3.4)), RateExtreme(20, 41), RateExtreme(598, 171))
    values_mv = np.zeros(250 * 600)
    values_mv[250 * 100] = 1
    made = reports.with_waveform(tmp_path, values_mv, result=af_result(events=events))
    text = pdf_text(made)

    for title in ("Onset: AF, lasting 2 min", "Onset: Flutter", "Longest pause: 3.4 s", "8 beats: 171 bpm"):
        assert title in text
    strips = [path for page in reports.pdf(made).pages for path in _paths_mm(page) if len(path) >= 2500]
    assert len(strips) == 6
    assert strips[0][strips[0][:, 1].argmax(), 0] - strips[0][0, 0] == pytest.approx(4 * 25, abs=0.15)


@pytest.mark.parametrize(
    "name", ["Łőțğ Þæß", "Δοκιμή", "Тест Їђ", "Փորձ", "ტესტი", "<b>&amp; <img src='x'/>"]
)
def test_a_name_is_on_every_page_as_typed(tmp_path, name):
    heading = dataclasses.replace(HEADING, patient_name=name)
    pages = page_texts(reports.with_waveform(tmp_path, np.sin(TIME_S), heading=heading, interpretation=name))

    assert f"Interpretation {name}" in pages[0]
    assert len(pages) == 2
    for number, page in enumerate(pages, 1):
        assert f"MRN-4711 · {name}" in page
        assert f"Page {number} of 2" in page


def test_a_character_that_the_font_lacks_is_marked():
    assert "a\ufffdb" in pdf_text(report(interpretation="a心b"))


def test_the_longest_texts_fit():
    heading = dataclasses.replace(
        HEADING, patient_name="W" * 200, patient_identifier="9" * 100, title="W" * 255
    )

    text = pdf_text(report(heading=heading, interpretation="A line.\n" * 300 + "The end.", **SIGNED))

    assert text.count("A line.") == 300
    assert text.index("The end.") < text.index("Signed electronically")


def test_it_is_plain_whether_it_is_signed():
    unsigned = page_texts(report())
    signed = pdf_text(report(started_at=START, **SIGNED))

    assert all("Not signed" in page for page in unsigned)
    assert "Not signed" not in signed
    assert "by signer@example.org on 12 Jul 2031, 11:30:00 EEST" in signed
    assert "from 00:59:40" in signed
    assert "Times are clock times in Europe/Athens." in signed
    assert signed.count("not a certified medical device") == 1


def test_the_machines_burden_stands_beside_an_edited_one():
    edited = report(machine=af_result(af_burden_pct=47.0), is_edited=True)

    assert "own answer: Atrial fibrillation, AF burden 47%" in pdf_text(edited)
    assert "own answer" not in pdf_text(report())


@pytest.mark.parametrize("kind", ["ppg", "rr"])
def test_without_an_ecg_af_is_only_suggested(kind):
    text = pdf_text(report(af_result(kind)))

    assert "Irregular rhythm suggestive of AF" in text
    assert "An ECG is needed to confirm it." in text
    assert "Atrial fibrillation" not in text


def test_simulated_data_is_marked_on_every_page(tmp_path):
    pages = page_texts(reports.with_waveform(tmp_path, np.sin(TIME_S), is_simulated=True))

    assert all("SIMULATED" in page for page in pages)


def test_an_inconclusive_recording_is_not_called_free_of_af():
    text = pdf_text(report(samples.result(verdict="inconclusive", reason="Too noisy.", af_burden_pct=None)))

    assert "Too noisy." in text
    assert "could not be measured" in text
    assert "No AF" not in text
    assert "No episode" not in text


def test_two_weeks_get_their_own_charts_and_a_short_table():
    short = pdf_text(report(af_result(episodes=reports.RUNS[:1]), started_at=START))
    runs = tuple(Episode(n * 9000, n * 9000 + 60 + n, "af", False) for n in range(120))
    long = pdf_text(report(af_result(duration_s=14 * 86_400.0, episodes=runs), started_at=START))

    for title in ("Burden by day", "Burden by time of day", "Episode durations", "The 40 longest of 120"):
        assert title in long
        assert title not in short
