"""From the worklist to a signed PDF with the keyboard alone, on a real record."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples
from tests.webapp.reports.reports import text_of_pdf

_MOST_TABS = 120


def _tab_to(page, target):
    expect(target).to_be_visible()
    page.wait_for_load_state()
    for _ in range(_MOST_TABS):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {target}.")


def _use(page, target, key="Enter"):
    _tab_to(page, target)
    page.keyboard.press(key)


def _assert_accessible(page):
    violations = Axe().run(page).response["violations"]
    assert [(each["id"], each["nodes"][0]["html"][:200]) for each in violations] == []


def test_207_goes_from_the_worklist_to_a_signed_pdf(clinician, shared_data, tmp_path):
    page = clinician
    page.set_viewport_size({"width": 1440, "height": 900})
    worklist = page.url
    for files in (
        [driving.payload(samples.af_csv())],
        [shared_data / f"mitdb/207.{end}" for end in ("hea", "dat")],
    ):
        page.goto(worklist)
        driving.choose_files(page, *files)
        page.get_by_label("Patient ID").first.fill("P-207")
        page.get_by_role("button", name="Upload and analyse").click()
        driving.await_report(page)
    page.goto(worklist)

    _use(page, page.get_by_role("link", name=re.compile("^207")))
    driving.await_report(page)
    box = page.get_by_label("Your interpretation")
    machine_draft = box.input_value()
    assert machine_draft.startswith("Ventricular fibrillation")
    assert "supraventricular run of 104" not in machine_draft.lower()

    # The record ends in a fast run of the usual shape. The machine calls it VT, and the database atrial.
    _use(page, page.get_by_role("link", name="Check and correct beat groups"))
    expect(page.locator(".tile .face").first).to_be_focused()
    for key in ("Tab", "Tab", "Enter", "e", "s"):
        page.keyboard.press(key)
        expect(page.locator("main")).not_to_have_attribute("aria-busy", "true")
    expect(page.get_by_role("status")).to_contain_text("as supraventricular")
    _use(page, page.get_by_role("link", name="← Report"))
    driving.await_report(page)
    expect(box).to_have_value(re.compile("A supraventricular run of 104 beats"))

    _use(page, page.get_by_role("link", name="Interpret and sign"))
    _use(page, page.locator("#pdf-strips summary"))
    slowest = page.get_by_label("Slowest 8 beats")
    _use(page, slowest, "Space")
    expect(page.locator("#outcome")).to_contain_text("strips are changed")
    expect(slowest).to_be_focused()
    expect(slowest).not_to_be_checked()
    _tab_to(page, box)
    page.keyboard.press("Control+End")
    page.keyboard.type("\nSeen by keyboard.")
    page.locator("#review").screenshot(path=tmp_path / "review.png")
    _assert_accessible(page)
    report = page.url
    _use(page, page.get_by_role("button", name="Sign and next"))

    expect(page.get_by_text("This is the next on the worklist.")).to_be_visible()
    expect(page.locator("#verdict")).to_have_text("Atrial fibrillation")
    page.goto(report)  # Headless Chromium has no keys for its history.
    driving.await_report(page)
    with page.expect_download() as download:
        _use(page, page.get_by_role("link", name=re.compile("^PDF")).first)
    text = text_of_pdf(download.value.path().read_bytes())
    assert "Signed electronically by" in text
    assert "Seen by keyboard." in text
    assert "Supraventricular tachycardia" in text
    assert "Fastest 8 beats" in text
    assert "Slowest 8 beats" not in text

    _use(page, page.get_by_role("link", name="Compare the two"))
    expect(page.get_by_role("row", name=re.compile("^Verdict"))).to_contain_text("Atrial fibrillation")
    page.screenshot(path=tmp_path / "previous.png", full_page=True)
    _assert_accessible(page)


def test_the_draft_follows_edits_until_the_clinician_changes_it(clinician):
    page = clinician
    driving.upload(page, driving.payload(samples.af_csv()))
    driving.await_report(page)
    box = page.get_by_label("Your interpretation")
    expect(box).to_have_value(re.compile("^Atrial fibrillation"))

    page.locator("#viewer").get_by_role("button", name="Reject").first.click()
    expect(box).not_to_have_value(re.compile("^Atrial fibrillation"))
    expect(page.locator("#stale-text")).to_be_hidden()

    box.fill("No AF.")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#stale-text")).to_be_visible()
    expect(box).to_have_value("No AF.")

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Draft anew").click()
    expect(box).to_have_value(re.compile("^Atrial fibrillation"))
    expect(page.locator("#stale-text")).to_be_hidden()
