"""Correcting the beat groups of a real record by keyboard, in Chromium."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import driving


def _press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        expect(page.locator("main")).not_to_have_attribute("aria-busy", "true")


def _count(page, letter):
    return int(re.sub(r"\D", "", page.locator(f"#class-{letter}").inner_text()))


def _check_accessibility(page, picture):
    expect(page.locator("#strip")).to_have_attribute("aria-busy", "false")
    page.screenshot(path=picture)
    violations = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"][:200]) for each in violations] == []


def test_a_group_of_207_is_corrected_by_keyboard(clinician, shared_data, tmp_path):
    page = clinician
    page.set_viewport_size({"width": 1440, "height": 900})
    driving.upload(page, shared_data / "mitdb/207.hea", shared_data / "mitdb/207.dat")
    driving.await_report(page)
    page.get_by_role("link", name="Check and correct beat groups").press("Enter")
    expect(page.locator(".tile .face").first).to_be_focused()
    page.evaluate("window.isSameLoad = true")
    _check_accessibility(page, tmp_path / "groups.png")

    # The record ends in a fast run of the usual shape, whose beats the database labels as atrial.
    n_miscalled = int(re.sub(r"\D", "", page.locator(".current .classes .beat-V").inner_text().split()[1]))
    n_before = _count(page, "V")
    _press(page, "Tab", "Tab", "Enter", "e", "s")
    expect(page.get_by_text("There are no such beats.")).to_be_visible()
    assert _count(page, "V") == n_before - n_miscalled
    _press(page, "Escape", "ArrowRight")
    n_in_group = int(page.locator(".tile.current").get_attribute("data-n-beats"))
    n_ventricular = _count(page, "V")
    _press(page, "p")
    expect(page.get_by_role("status")).to_have_text(f"Relabelled {n_in_group} beats as paced.")
    expect(page.locator("#standing")).to_contain_text("Paced beats")
    _press(page, "u")
    assert _count(page, "V") == n_ventricular
    expect(page.locator("#standing")).not_to_contain_text("Paced beats")

    _press(page, "Enter", "e", "p", "PageDown", "Shift+ArrowRight", "Shift+ArrowRight")
    expect(page.locator("#target")).to_have_text("3 beats selected")
    _check_accessibility(page, tmp_path / "beats.png")
    _press(page, "x")
    assert _count(page, "P") == n_in_group - 3
    _press(page, "ArrowDown", "ArrowDown", "d")
    assert _count(page, "P") == n_in_group - 4
    _press(page, "a")
    expect(page.get_by_label("Place of the new beat")).to_be_focused()
    _press(page, "ArrowLeft", "v")
    _check_accessibility(page, tmp_path / "adding.png")
    _press(page, "Enter")
    expect(page.get_by_role("status")).to_have_text("Added a ventricular beat.")
    _press(page, "Escape")
    expect(page.get_by_role("link", name=re.compile("^Group 2 "))).to_be_focused()

    page.get_by_role("link", name="Next").click()
    page.get_by_label("Select added beats").click()
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_role("status")).to_have_text("Deleted 1 beat.")
    expect(page.locator("#strip")).to_have_attribute("aria-busy", "false")
    page.locator("#paper").click()
    expect(page.locator("#place")).to_have_attribute("aria-valuetext", re.compile(r"^(4\.99|5\.0)"))
    page.get_by_role("button", name="Cancel").click()
    page.go_back()
    expect(page.locator(".tile").first).to_contain_text("Group 1 ")

    # An undo here makes a second tab stale.
    stale = page.context.new_page()
    stale.goto(page.url)
    expect(stale.locator(".tile .face").first).to_be_focused()
    _press(page, "u")
    _press(stale, "d")
    expect(stale.get_by_role("alert")).to_contain_text("Your change was not saved")
    assert _count(stale, "V") == _count(page, "V")
    stale.close()
    assert page.evaluate("window.isSameLoad")
    page.set_viewport_size({"width": 390, "height": 800})
    _check_accessibility(page, tmp_path / "phone.png")
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.get_by_role("link", name="← Report").press("Enter")
    expect(page.locator("#beats-link")).to_contain_text(f"{n_in_group - 4} paced")
    expect(page.locator("#edits")).to_contain_text("Marked 3 beats as artefact")
