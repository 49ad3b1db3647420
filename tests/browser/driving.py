"""Steps that a person takes in the browser."""

import uuid
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PASSWORD = "a long enough phrase"
_PATIENCE_MS = 60_000


@contextmanager
def launch(chromium):
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()


def set_up_clinic(page, link, clinic, email):
    page.goto(link)
    page.get_by_label("Clinic name").fill(clinic)
    page.get_by_label("E-mail address").fill(email)
    _choose_password(page, "Create clinic")


def accept_invitation(page, link):
    page.goto(link)
    _choose_password(page, "Save and sign in")


def join_new_clinic(page, server, role):
    name = uuid.uuid4().hex
    accept_invitation(page, server.add_user(f"{name}@example.org", name, role)[0])


def payload(file):
    return {"name": file.name, "mimeType": "application/octet-stream", "buffer": file.getvalue()}


def choose_files(page, *files):
    picker = page.locator("[type=file]")
    picker.wait_for(state="attached")
    picker.set_input_files(files)


def upload(page, *files):
    choose_files(page, *files)
    page.get_by_role("button", name="Upload and analyse").click()


def await_report(page):
    expect(page.locator("#viewer output")).not_to_be_empty()


def open_simulated_af(page):
    page.get_by_role("button", name="Load simulated recordings").click()
    done = page.get_by_role("row").filter(has=page.locator(".verdict.af"))
    done.get_by_role("link", name="Simulated paroxysmal AF").first.click()
    await_report(page)


def _choose_password(page, button):
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password again").fill(PASSWORD)
    page.get_by_role("button", name=button).click()
    expect(page.get_by_role("heading", name="Recordings", exact=True)).to_be_visible()
    page.wait_for_load_state()
