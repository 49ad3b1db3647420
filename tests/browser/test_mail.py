"""A mailed finding, a failing invitation and a forgotten password, with axe on each new page."""

import socket

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.processes import wait_for
from tests.browser import driving
from tests.mail_server import Mailbox, link_in
from tests.system.server import Installation

# The worker is passed by, since what it would find is tested elsewhere.
_STORE_FINDING = """
from analysis.result import Finding
from tests.webapp import samples
from webapp.clinics.models import Membership
from webapp.files import scratch
from webapp.jobs import queue
from webapp.recordings import storage
from webapp.recordings.models import Recording

member = Membership.objects.first()
result = samples.result(verdict="other", findings=(Finding("pause", 10.0, 17.0, "critical"),))
with scratch.folder() as folder:
    result.save(path := folder / "result.npz")
    with storage.storing(member.clinic_id, "results", [path]) as keys:
        recording = Recording.objects.create(clinic=member.clinic, title="Made up", uploaded_by=member.user)
        queue.claim(queue.enqueue(recording).pk).complete(result, keys[path], {})
"""


@pytest.fixture(scope="module")
def mailbox():
    with Mailbox() as running:
        yield running


@pytest.fixture(scope="module")
def server(browser, mailbox, tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    installation = Installation(
        tmp_path_factory.mktemp("server"),
        options=("--port", str(port)),
        AFSCREEN_SITE_URL=f"http://127.0.0.1:{port}",
        AFSCREEN_SMTP_HOST="127.0.0.1",
        AFSCREEN_SMTP_PORT=str(mailbox.port),
        AFSCREEN_SMTP_SECURITY="plain",
        AFSCREEN_MAIL_FROM="afscreen@example.org",
        AFSCREEN_JOB_LEASE_S="12",
    )
    with installation.serving() as running:
        yield running


def _check(page):
    assert [found["id"] for found in Axe().run(page).response["violations"]] == []


def test_a_member_is_mailed_a_finding_and_a_reset(page, server, mailbox):
    def next_link():
        return link_in(wait_for(lambda: mailbox.mails and mailbox.mails.pop()))

    driving.accept_invitation(page, server.add_user("admin@example.org", "North", "admin")[0])
    page.get_by_role("link", name="admin@example.org").click()
    page.get_by_label("North").select_option("critical")
    page.get_by_role("button", name="Keep this choice").click()
    expect(page.get_by_label("North")).to_have_value("critical")
    _check(page)

    server.python(_STORE_FINDING)
    page.goto(next_link())
    notice = page.get_by_role("region", name="Not yet opened")
    expect(notice).to_contain_text("A recording has a critical finding")
    _check(page)

    mailbox.refusals["new@example.org"] = "550 Unknown"
    page.get_by_role("link", name="Settings").click()
    page.get_by_role("link", name="Members").click()
    page.get_by_label("E-mail address").fill("new@example.org")
    page.get_by_role("button", name="Mail an invitation").click()
    wait_for(lambda: server.query("SELECT id FROM mail_outgoingmail WHERE n_failures > 0"))
    page.get_by_role("link", name="Queue").click()
    expect(page.get_by_text("Mail is failing")).to_be_visible()
    _check(page)

    notice.get_by_role("link", name="Open it").click()
    expect(page.get_by_role("heading", name="Made up")).to_be_visible()
    expect(notice).to_have_count(0)

    page.get_by_role("button", name="Sign out").click()
    page.get_by_role("link", name="Forgotten your password?").click()
    _check(page)
    page.get_by_label("E-mail address").fill("admin@example.org")
    page.get_by_role("button", name="Mail me a link").click()
    page.goto(next_link())
    _check(page)
    page.get_by_label("Password", exact=True).fill("a newly chosen password")
    page.get_by_label("Password again").fill("a newly chosen password")
    page.get_by_role("button", name="Save the password").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
