"""Follows docs/tutorial.md on the simulated demo, and remakes docs/images on the way: ``make screenshot``."""

import io
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser import driving
from tests.system.server import CHECKOUT, Installation

_WIDTH_PX = 1280
_HEIGHT_PX = 800
_MARGIN_PX = 10
_DEMO_PATIENCE_MS = 900_000


def main():
    chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    if chromium is None:
        raise SystemExit("The screenshots need chromium-headless-shell or chromium on PATH.")
    with (
        tempfile.TemporaryDirectory() as folder,
        Installation(Path(folder)).serving() as server,
        driving.launch(chromium) as browser,
    ):
        page = browser.new_page(viewport={"width": _WIDTH_PX, "height": _HEIGHT_PX})
        driving.set_up_clinic(page, server.setup_link(), "Demo clinic", "doctor@example.org")
        _load_the_demo(page)
        _follow_the_tutorial(page)


def _follow_the_tutorial(page):
    _save(page, "worklist")
    _open_report(page, "Simulated paroxysmal AF")
    _save(page, "report", last="#viewer")
    page.get_by_role("link", name="Recordings", exact=True).click()
    _open_report(page, "Simulated day with symptoms")
    _save(page, "urgent", last="#viewer")
    _add_a_symptom(page)
    _check_the_strips(page)
    _check_the_beats(page)
    _sign(page)
    page.get_by_role("link", name="Dashboard").click()
    expect(page.locator(".cohort-chart .cartesianlayer")).to_have_count(3)
    _save(page, "dashboard", last=".cohort-chart >> nth=0")


def _load_the_demo(page):
    page.get_by_role("button", name="Load simulated recordings").click()
    expect(page.get_by_role("link", name="Simulated sinus rhythm")).to_be_visible()
    expect(page.locator("#live[data-live]")).to_have_count(0, timeout=_DEMO_PATIENCE_MS)
    page.reload()


def _open_report(page, title):
    page.get_by_role("link", name=title).first.click()
    driving.await_report(page)


def _check_the_strips(page):
    page.get_by_role("link", name="Check the strips").click()
    expect(page.locator(".tile .face").first).to_be_focused()
    _press(page, "c")
    expect(page.locator(".tile").first).to_contain_text("Confirmed")
    _save(page, "strips")
    _back_to_the_report(page)


def _check_the_beats(page):
    page.get_by_role("link", name="Check and correct beat groups").click()
    expect(page.locator(".tile .face").first).to_be_focused()
    expect(page.locator("#strip")).to_have_attribute("aria-busy", "false")
    _save(page, "beats")
    tachycardia = page.locator("#standing").get_by_text("Ventricular tachycardia")
    _press(page, "ArrowRight", "n")
    expect(tachycardia).to_have_count(0)
    _press(page, "u")
    expect(tachycardia).to_be_visible()
    _back_to_the_report(page)


def _press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        expect(page.locator("main")).not_to_have_attribute("aria-busy", "true")


def _back_to_the_report(page):
    page.get_by_role("link", name="← Report").click()
    driving.await_report(page)


def _add_a_symptom(page):
    page.get_by_text("Add a diary entry").click()
    page.get_by_label("Time of day", exact=True).fill("14:05")
    page.get_by_label("What the patient felt").fill("Tired after lunch")
    page.get_by_role("button", name="Add to the diary").click()
    expect(page.locator("#symptoms tbody")).to_contain_text("Tired after lunch")
    _save(page, "symptoms", first="#symptoms", last="#symptoms")


def _sign(page):
    page.get_by_role("link", name="Interpret and sign").click()
    _save(page, "signing", first="#review", last="#review")
    page.get_by_role("button", name=re.compile("^Sign as")).click()
    expect(page.locator("#signature")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name=re.compile("^PDF")).first.click()
    sheets = PdfReader(download.value.path()).pages
    assert any("Signed electronically by" in sheet.extract_text() for sheet in sheets)


def _save(page, name, first=None, last=None):
    """From the element ``first`` to the element ``last``. Without them, the page's first screen."""
    page.wait_for_load_state("networkidle")
    page.mouse.move(0, 0)
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    top_px = 0
    bottom_px = _HEIGHT_PX
    if first:
        top_px = page.locator(first).bounding_box()["y"] - _MARGIN_PX
    if last:
        box = page.locator(last).bounding_box()
        bottom_px = box["y"] + box["height"] + _MARGIN_PX
    clip = {"x": 0, "y": top_px, "width": _WIDTH_PX, "height": bottom_px - top_px}
    picture = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip))).convert("RGB")
    # A palette makes the file much smaller, and this method keeps the colours of small marks.
    paletted = picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    paletted.save(CHECKOUT / f"docs/images/{name}.png", optimize=True)


if __name__ == "__main__":
    main()
