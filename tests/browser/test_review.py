"""Inspecting, correcting and signing, in Chromium, against the real server and worker."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import driving


def _click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def _burden_after(page, action):
    before = page.locator("#burden").inner_text()
    action()
    expect(page.locator("#burden")).not_to_have_text(before)
    expect(page.locator("#outcome")).to_contain_text("Edit ")
    return float(page.locator("#burden").inner_text().strip("<>%"))


def test_a_real_record_is_inspected_edited_signed_and_downloaded(clinician, shared_data):
    page = clinician
    driving.upload(page, shared_data / "mitdb/201.hea", shared_data / "mitdb/201.dat")
    driving.await_report(page)
    machine, shown = page.locator("#burden").inner_text(), page.locator("#viewer output")

    page.locator("#episode-rows tbody tr").first.click()
    expect(page.locator("#episode")).to_contain_text("(1 of")
    expect(page.locator("#episode")).to_contain_text("Why the machine called it")
    page.keyboard.press("n")
    expect(page.locator("#episode")).to_contain_text("(2 of")
    place = shown.inner_text()
    page.reload()
    expect(shown).to_have_text(place)
    page.keyboard.press("p")
    expect(page.locator("#episode")).to_contain_text("(1 of")

    start_s, end_s = page.evaluate("document.getElementById('window').layout.xaxis.range")
    box = page.locator("#window .nsewdrag").first.bounding_box()
    assert box["width"] / (end_s - start_s) == pytest.approx(25 * 96 / 25.4, rel=0.005)

    place = shown.inner_text()
    assert _burden_after(page, lambda: _click(page, "Reject")) < float(machine.strip("%"))
    expect(page.locator("#machine")).to_contain_text(machine)
    expect(shown).to_have_text(place)
    assert _burden_after(page, lambda: _click(page, "Undo edit 1")) == float(machine.strip("%"))

    _click(page, "Move ends")
    page.get_by_label("To", exact=True).fill("0:02:00")
    _burden_after(page, lambda: _click(page, "Save the new ends"))
    expect(page.locator("#episode")).to_contain_text("to 0:02:00")

    _click(page, "Select by dragging")
    page.locator(".sheet").scroll_into_view_if_needed()
    box = page.locator("#window .nsewdrag").first.bounding_box()
    middle_px = page.locator(".sheet").bounding_box()["y"] + 150
    page.mouse.move(box["x"] + 0.25 * box["width"], middle_px)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.75 * box["width"], middle_px, steps=3)
    page.mouse.up()
    _click(page, "Mark as noise")
    marked = page.get_by_role("row", name="Marked as noise").locator("[data-start-s]")
    assert float(marked.get_attribute("data-start-s")) == pytest.approx(
        0.75 * start_s + 0.25 * end_s, abs=0.1
    )
    expect(page.locator("#outcome")).to_contain_text("Edit saved")

    page.get_by_label("Your interpretation").fill("Paroxysmal AF <b>.")
    page.get_by_role("button", name="Sign as").click()
    expect(page.locator("#standing")).to_contain_text("Signed by")
    expect(page.locator(".interpretation")).to_have_text("Paroxysmal AF <b>.")
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF").click()
    assert Path(download.value.path()).read_bytes().startswith(b"%PDF")

    _burden_after(page, lambda: _click(page, "Reject"))
    expect(page.get_by_role("link", name="Version 2 of 2")).to_be_visible()
    expect(page.locator("#standing")).to_have_text("In review, not signed")


def test_a_second_reviewer_is_told_of_the_first_and_keeps_their_text(clinician):
    driving.open_simulated_af(clinician)
    # Its console rightly reports the conflict's status, so it is not the watched page.
    late = clinician.context.new_page()
    late.goto(clinician.url)
    driving.await_report(late)
    clinician.get_by_label("Your interpretation").fill("First.")
    _click(clinician, "Save draft")
    expect(clinician.locator("#outcome")).to_contain_text("Draft saved")

    late.get_by_label("Your interpretation").fill("Second.")
    _click(late, "Save draft")
    expect(late.locator("#outcome")).to_contain_text("changed this report after you opened it")
    expect(late.locator(".interpretation")).to_have_text("First.")
    expect(late.get_by_label("Your interpretation")).to_have_value("Second.")
    _click(late, "Save draft")
    expect(late.locator(".interpretation")).to_have_text("Second.")


def test_doubtful_episodes_are_walked_from_the_least_sure(clinician, shared_data):
    page = clinician
    driving.upload(page, shared_data / "svdb/867.hea", shared_data / "svdb/867.dat")
    driving.await_report(page)
    rows = page.locator("#doubtful-rows tbody tr")
    first, second = (rows.nth(index).locator("td").first.inner_text() for index in range(2))

    rows.first.click()
    expect(page.locator("#episode")).to_contain_text(f"from {first}")
    expect(page.locator("#episode")).to_contain_text("Possible")
    page.keyboard.press("d")
    expect(page.locator("#episode")).to_contain_text(f"from {second}")
