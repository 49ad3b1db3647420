"""Single sign-on and a second factor, against a provider that the test starts on loopback."""

import time
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from tests.browser import driving
from tests.system.server import Installation
from tests.webapp.factors.phone import code_at

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # The mock still defines it.


@pytest.fixture
def with_provider(tmp_path):
    invitee = User(sub="invitee", claims={"email": "invitee@example.org", "email_verified": True})
    with run_server_in_thread(require_nonce=True, user_claims=[invitee]) as provider:
        environment = {
            "AFSCREEN_OIDC_ISSUER": f"http://localhost:{provider.server_port}",
            "AFSCREEN_OIDC_CLIENT_ID": "afscreen",
            "AFSCREEN_OIDC_CLIENT_SECRET": "secret",
            "AFSCREEN_OIDC_NAME": "Hospital login",
            "no_proxy": "localhost",
        }
        with Installation(tmp_path, options=("--only", "web"), **environment).serving() as server:
            yield server


def _check(page, heading):
    expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
    page.wait_for_load_state()
    found = Axe().run(page).response["violations"]
    assert not [each["id"] for each in found if each["impact"] in ("serious", "critical")]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def _sign_on(page):
    page.get_by_role("link", name="Continue with Hospital login").click()
    page.get_by_role("button", name="invitee").click()


def _set_up_factor(page):
    _check(page, "Set up a second factor")
    assert page.get_by_alt_text("QR code").evaluate("image => image.naturalWidth") > 0
    key = page.locator("#key").inner_text()
    page.get_by_label("Code from the app").fill(code_at(key, time.time()))
    page.keyboard.press("Enter")
    _check(page, "Keep these recovery codes")
    page.get_by_role("link", name="I have kept them").click()
    return key


def test_an_invitee_joins_by_single_sign_on_in_a_clinic_that_requires_a_factor(browser, with_provider):
    phone = {"viewport": {"width": 375, "height": 700}}
    with browser.new_context() as desk, browser.new_context(**phone) as pocket:
        # The mock's page asks another site for a style sheet.
        pocket.route(
            lambda url: urlsplit(url).hostname not in ("localhost", "127.0.0.1"), lambda route: route.abort()
        )
        admin = desk.new_page()
        driving.join_new_clinic(admin, with_provider, "admin")
        admin.get_by_role("link", name="Settings").click()
        admin.get_by_label("Require a second factor").check()
        admin.get_by_role("button", name="Save the requirement").click()
        _set_up_factor(admin)
        _check(admin, "Clinic settings")
        admin.get_by_role("link", name="Members").click()
        admin.get_by_label("E-mail address").fill("invitee@example.org")
        admin.get_by_role("button", name="Make a link").click()

        page = pocket.new_page()
        page.goto(admin.locator("#secret").inner_text())
        _sign_on(page)
        key = _set_up_factor(page)
        page.get_by_role("link", name="invitee@example.org").click()
        _check(page, "Your account")
        page.get_by_role("button", name="Sign out").click()
        _check(page, "Sign in")
        _sign_on(page)
        _check(page, "Your code")
        page.get_by_label("Code", exact=True).fill(code_at(key, time.time() + 30))
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Recordings", exact=True)).to_be_visible()

        admin.get_by_role("link", name="Members").click()
        admin.get_by_role("link", name="Remove second factor").click()
        _check(admin, "Remove a second factor")
        admin.get_by_role("button", name="Remove it").click()
        expect(admin.get_by_text("now has no second factor")).to_be_visible()
        page.reload()
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
