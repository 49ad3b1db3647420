"""Eight stored leads give the twelve-lead sheet."""

import numpy as np
import pytest

from analysis.signal import Signal
from analysis.traces import Trace, write_trace
from tests.webapp.reports import reports
from webapp.reports.content.leads import twelve_lead_sheet
from webapp.reports.web.figures import paper

EIGHT = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


@pytest.fixture
def trace(tmp_path):
    """Lead I stands at 0.4 mV and lead II at 1 mV."""
    signal = Signal(250, EIGHT, ("mV",) * 8)
    signal.append(np.repeat([[0.4], [1.0], *[[0.0]] * 6], 2500, axis=1))
    write_trace(signal, tmp_path / "trace")
    stored = (tmp_path / "trace").read_bytes()
    return Trace(lambda offset, length: stored[offset : offset + length])


def test_the_page_draws_the_derived_leads_at_their_height_and_says_so(trace):
    page = paper.page(trace, trace.window(0, 10, 500), 0, 10, paper.Paper(is_sheet=True), "y")
    drawn = [line["name"] for line in page.data if "x0" in line]
    sheet = twelve_lead_sheet(trace.names, trace.units)
    heights_mv = dict(zip(sheet.names, sheet.window(trace, 0, 10).values[:, 100], strict=True))

    assert drawn[:4] == ["I", "aVR (derived)", "V1", "V4"]
    assert len(drawn) == 13
    assert page.caption.endswith("III, aVR, aVL and aVF are derived from I and II.")
    assert [heights_mv[name] for name in sheet.derived] == pytest.approx([0.6, -0.7, -0.1, 0.8], abs=0.002)


def test_one_row_a_lead_shows_only_what_is_stored(trace):
    page = paper.page(trace, trace.window(0, 10), 0, 10, paper.Paper(), "y")

    assert tuple(line["name"] for line in page.data if "x0" in line) == EIGHT


def test_the_pdf_has_the_sheet_and_says_what_is_derived(tmp_path):
    text = " ".join(reports.page_texts(reports.with_waveform(tmp_path, np.sin(np.arange(2500) / 20), EIGHT)))

    assert "Twelve-lead ECG" in text
    assert "aVF (derived)" in text
    assert "derived from I and II" in text


@pytest.mark.parametrize(("names", "unit"), [(EIGHT, "counts"), (EIGHT[1:], "mV"), (EIGHT[:-1], "mV")])
def test_no_sheet_without_all_eight_in_millivolts(names, unit):
    assert twelve_lead_sheet(names, (unit,) * len(names)) is None


def test_a_stored_lead_is_never_replaced():
    assert (
        twelve_lead_sheet((*EIGHT, "III", "AVR", "AVL"), ("mV",) * 11).note == "aVF is derived from I and II."
    )
