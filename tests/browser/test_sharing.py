"""Sharing a report and opening it with no account, in Chromium."""

from pathlib import Path

from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples


def test_a_link_is_made_unlocked_read_and_revoked(clinician, browser):
    page = clinician
    driving.upload(page, driving.payload(samples.af_csv()))
    driving.await_report(page)
    page.get_by_role("link", name="Share", exact=True).click()
    page.get_by_label("Passcode").fill("heron pond")
    page.get_by_role("button", name="Make a link").click()
    link = page.locator("#secret").inner_text()

    with browser.new_context() as context:
        visitor, problems = context.new_page(), []
        visitor.on("pageerror", lambda error: problems.append(str(error)))
        visitor.goto(link)
        visitor.get_by_label("Passcode").fill("heron pond")
        visitor.get_by_role("button", name="Open the report").click()
        driving.await_report(visitor)
        expect(visitor.locator("#verdict")).to_have_text("Atrial fibrillation")
        place = visitor.locator("#viewer output").inner_text()
        visitor.get_by_role("button", name="Later").click()
        expect(visitor.locator("#viewer output")).not_to_have_text(place)
        visitor.get_by_role("button", name="Calipers").click()
        expect(visitor.locator("#caliper-reading")).to_contain_text("bpm")
        with visitor.expect_download() as saved:
            visitor.get_by_role("link", name="PDF").click()
        assert Path(saved.value.path()).read_bytes().startswith(b"%PDF")

        page.get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("cell", name="Revoked")).to_be_visible()
        visitor.reload()
        expect(visitor.get_by_role("heading", name="This link no longer works")).to_be_visible()
    assert not problems
