"""The gallery, the page view and the calipers on a real record, in Chromium."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import driving


def _press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        expect(page.locator("main")).not_to_have_attribute("aria-busy", "true")


def _check_accessibility(page, picture, part=None):
    page.screenshot(path=picture)
    violations = Axe().run(page, part).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"][:200]) for each in violations] == []


def _check_on_a_phone(page, picture):
    size = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 800})
    page.screenshot(path=picture)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.set_viewport_size(size)


def _shown_s(page):
    return page.evaluate("document.getElementById('window').layout.xaxis.range")


def _measured_ms(page):
    return int(page.locator("#caliper-reading").inner_text().split()[0].replace(",", ""))


def _decide_in_the_gallery(page, folder):
    tiles = page.locator(".tile")
    status = page.get_by_role("status")
    expect(tiles.first.locator(".face")).to_be_focused()
    page.evaluate("window.isSameLoad = true")
    _press(page, ".")
    expect(tiles.first).to_contain_text("Middle shown")
    page.get_by_role("link", name=re.compile("^All ")).click()
    expect(tiles).to_have_count(12)
    names = tiles.locator(".caption").all_inner_texts()
    _press(page, "c")
    expect(tiles.first).to_contain_text("Confirmed")
    expect(tiles.nth(1).locator(".face")).to_be_focused()
    _press(page, "Shift+R")
    expect(status).to_have_text("Rejected 11 strips.")
    expect(tiles.first).to_contain_text("Confirmed")
    expect(tiles.nth(1)).not_to_contain_text(names[1])
    _press(page, "u")
    expect(tiles.locator(".caption")).to_contain_text(names)
    expect(tiles.nth(1).locator(".face")).to_be_focused()
    was_chosen = tiles.nth(1).locator(".pdf").get_attribute("aria-pressed")
    _press(page, "f")
    expect(tiles.nth(1).locator(".pdf")).not_to_have_attribute("aria-pressed", was_chosen)

    _press(page, "Shift+ArrowRight")
    expect(page.locator("#chosen")).to_have_text("2 strips selected")
    _check_accessibility(page, folder / "gallery.png")
    _check_on_a_phone(page, folder / "gallery-phone.png")
    stale = page.context.new_page()
    stale.goto(page.url)
    _press(page, "Shift+C")
    expect(page.get_by_label("Page", exact=True)).to_have_value("2")
    _press(stale, "r")
    expect(stale.get_by_role("alert")).to_contain_text("Your change was not saved")
    expect(stale.locator(".decided")).to_have_count(12)
    stale.close()
    assert page.evaluate("window.isSameLoad")


def _go_through_the_pages(page, folder):
    expect(page.locator(".line:focus .cursor")).to_be_visible()
    lead = page.get_by_label("Lead").input_value()
    _press(page, "Home", "l")
    expect(page.get_by_label("Lead")).not_to_have_value(lead)
    expect(page.locator(".line").first).to_contain_text("VT (urgent)")
    _check_accessibility(page, folder / "pages.png")
    _check_on_a_phone(page, folder / "pages-phone.png")
    minute = page.locator(".minute").nth(2)
    minute.click(position={"x": minute.bounding_box()["width"] / 2, "y": 20})
    driving.await_report(page)
    assert sum(_shown_s(page)) / 2 == pytest.approx(150, abs=0.1)
    page.go_back()
    expect(page.locator(".line").nth(2)).to_be_focused()
    _press(page, "PageDown", "ArrowDown", "ArrowRight")
    page.keyboard.press("Enter")
    driving.await_report(page)
    assert sum(_shown_s(page)) / 2 == pytest.approx(970, abs=0.01)


def _measure_with_the_calipers(page, folder):
    expect(page.locator(".sheet")).to_be_focused()
    beats_s = page.evaluate("document.getElementById('window').data.find((each) => each.name === 'Beats').x")
    after = next(place for place, time_s in enumerate(beats_s) if time_s > 970)
    interval_ms = round(1000 * (beats_s[after] - beats_s[after - 1]))
    _press(page, "c")
    expect(page.locator("#caliper-reading")).to_have_text(
        f"{interval_ms:,} ms · {60_000 / interval_ms:.0f} bpm"
    )
    _press(page, "Shift+ArrowLeft")
    assert _measured_ms(page) == interval_ms + 100
    _press(page, "PageDown", "Tab", "PageDown")
    assert _measured_ms(page) == round(1000 * (beats_s[after + 1] - beats_s[after - 1]))

    area = page.locator("#window .nsewdrag").first.bounding_box()
    start_s, end_s = _shown_s(page)
    page.mouse.move(area["x"] + 0.15 * area["width"], area["y"] + 90)
    page.mouse.down()
    page.mouse.move(area["x"] + 0.25 * area["width"], area["y"] + 90)
    page.mouse.up()
    assert _measured_ms(page) == pytest.approx(100 * (end_s - start_s), abs=12)
    _press(page, "m")
    expect(page.locator(".calipers .ticks span")).to_have_count(8)
    _check_accessibility(page, folder / "calipers.png", "#viewer")
    _press(page, "Escape")
    expect(page.locator(".calipers")).to_be_hidden()


def test_207_is_read_by_its_strips_and_pages(clinician, shared_data, tmp_path):
    page = clinician
    page.set_viewport_size({"width": 1440, "height": 900})
    driving.upload(page, shared_data / "mitdb/207.hea", shared_data / "mitdb/207.dat")
    driving.await_report(page)
    page.locator("#alerts").get_by_role("link", name="See all").first.press("Enter")
    _decide_in_the_gallery(page, tmp_path)
    page.locator(".current").get_by_role("link", name="Page view").press("Enter")
    _go_through_the_pages(page, tmp_path)
    _measure_with_the_calipers(page, tmp_path)

    page.keyboard.press("f")
    expect(page.locator("#put-in-pdf")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#review")).to_contain_text("Chosen by the reviewer")
