import re

from playwright.sync_api import expect

from tests.browser import driving


def test_an_administrator_invites_someone_who_makes_a_token_and_tries_the_api(page, server):
    driving.join_new_clinic(page, server, "admin")
    page.get_by_role("link", name="Settings").click()
    page.get_by_role("link", name="Members").click()
    page.get_by_label("E-mail address").fill("new@example.org")
    page.get_by_role("button", name="Make a link").click()
    link = page.locator("#secret").inner_text()
    page.get_by_role("button", name="Sign out").click()

    driving.accept_invitation(page, link)
    page.get_by_role("link", name="Settings").click()
    page.get_by_role("link", name="API tokens").click()
    expect(page.get_by_role("link", name="Members")).to_have_count(0)
    page.get_by_label("What is it for?").fill("Script")
    page.get_by_role("button", name="Make a token").click()
    token = page.locator("#secret").inner_text()

    # The fixture fails the test if the reference asks any other site for anything.
    page.get_by_role("link", name="API reference").click()
    page.get_by_role("button", name="Authorize").click()
    page.locator(".auth-container input").fill(token)
    page.locator(".auth-container .authorize").click()
    page.locator(".auth-container .btn-done").click()
    page.get_by_text("List Patients").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"count": 0')


def test_only_a_person_s_input_counts_as_activity_and_signing_out_clears_the_screen(clinician):
    page = clinician
    page.clock.install()
    page.reload()

    def next_check_is_background():
        with page.expect_request("**/still-here/") as check:
            page.clock.fast_forward(30_000)
        return "x-background" in check.value.headers

    assert next_check_is_background()
    page.keyboard.press("Tab")
    assert not next_check_is_background()
    page.context.clear_cookies()
    assert next_check_is_background()
    expect(page).to_have_url(re.compile(r"/sign-in/\?next=%2Fclinics"))


def test_a_live_page_polls_in_the_background(clinician):
    with clinician.expect_request(lambda sent: sent.resource_type == "fetch") as poll:
        clinician.get_by_role("button", name="Load simulated recordings").click()

    assert "x-background" in poll.value.headers
