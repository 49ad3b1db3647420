"""A researcher shares a simulated cohort's figures, and a visitor opens them on a phone."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import driving


def _violations(page):
    return [found["id"] for found in Axe().run(page).response["violations"]]


def test_a_researcher_previews_shares_and_revokes(page, server, browser):
    driving.join_new_clinic(page, server, "researcher")
    page.get_by_role("button", name="Load simulated recordings").click()
    expect(page.get_by_text("They come from no patient")).to_be_visible()
    expect(page.locator("#live[data-live]")).to_have_count(0)
    page.get_by_role("link", name="Dashboard").click()
    expect(page.locator(".cohort-chart .cartesianlayer")).to_have_count(3)
    expect(page.locator(".tiles a")).to_have_count(0)

    page.get_by_role("combobox", name="Cohort").select_option(label="Simulated: Community screening")
    page.get_by_role("button", name="Show").click()
    page.get_by_role("link", name="Share Simulated: Community screening").click()
    previewed = page.locator(".snapshot").inner_text()
    page.get_by_label("Passcode").fill("heron pond")
    page.get_by_role("button", name="Make a link").click()
    link = page.locator("#secret").inner_text()
    assert not _violations(page)

    with browser.new_context(viewport={"width": 360, "height": 740}) as context:
        visitor = context.new_page()
        visitor.goto(link)
        visitor.get_by_label("Passcode").fill("heron pond")
        visitor.get_by_role("button", name="Open the dashboard").click()
        expect(visitor.get_by_text("These figures come from no patient")).to_be_visible()
        assert visitor.locator(".snapshot").inner_text() == previewed
        assert visitor.locator(".bars rect").count()
        assert visitor.evaluate("document.documentElement.scrollWidth") == 360
        assert not _violations(visitor)

        page.get_by_role("button", name="Revoke").click()
        expect(page.get_by_role("cell", name="Revoked")).to_be_visible()
        visitor.reload()
        expect(visitor.get_by_role("heading", name="This link no longer works")).to_be_visible()
