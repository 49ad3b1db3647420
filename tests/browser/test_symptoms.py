"""A diary typed by keyboard, beside a press of the button that came with the file."""

import io
import re

import edfio
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from tests.browser import driving
from tests.webapp import samples


def _edf():
    ecg = simulate_ecg(simulate_rhythm([("sinus", 90), ("af", 120)], seed=1), seed=1, leads=("II",))
    lead = edfio.EdfSignal(ecg.leads_mv[0], ecg.fs_hz, label="ECG II", physical_dimension="mV")
    file = io.BytesIO()
    edfio.Edf([lead], annotations=[edfio.EdfAnnotation(160, None, "Palpitations")]).write(file)
    return samples.named("holter.edf", file.getvalue())


def test_a_clinician_types_a_diary_and_opens_a_symptom_in_the_viewer(clinician):
    page = clinician
    driving.upload(page, driving.payload(_edf()))
    driving.await_report(page)
    rows = page.locator("#symptoms tbody tr")
    expect(rows.locator("td:nth-child(3)")).to_have_text(["AF"])

    page.get_by_text("Add a diary entry").press("Enter")
    for typed in ("0:00:30", "Dizzy on the stairs"):
        page.keyboard.press("Tab")
        page.keyboard.type(typed)
    page.keyboard.press("Enter")
    expect(rows.locator("td:nth-child(3)")).to_have_text(["Sinus rhythm", "AF"])
    expect(page.get_by_label("Time from the start")).to_be_focused()
    expect(page.locator("#interpretation")).to_have_value(re.compile("2 symptoms noted"))
    driving.await_report(page)
    assert Axe().run(page, context="#symptoms").response["violations"] == []

    page.get_by_role("button", name="0:00:30", exact=True).click()
    expect(page.locator("#viewer .annotation-text", has_text="Dizzy on the stairs")).to_be_visible()
    page.locator("#timeline").scroll_into_view_if_needed()
    symbol = page.locator("#timeline .subplot.xy6 .point, #timeline .xy6 .point").last.bounding_box()
    page.mouse.click(symbol["x"] + 2, symbol["y"] + 3)
    expect(page.locator("#viewer .annotation-text", has_text="Palpitations")).to_be_visible()

    # Signing in again in another tab changes this cookie, and leaves the old token in the page.
    page.evaluate("token => { document.cookie = `csrftoken=${token}; path=/` }", "a" * 32)
    page.get_by_role("button", name="Remove the entry at 0:00:30").press("Enter")
    expect(page.locator("#diary-status")).to_have_text("Entry removed.")
    expect(rows).to_have_count(1)
