"""axe-core on every page. Links are followed, so that a new page is checked without being listed."""

import re
from urllib.parse import urlsplit

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve
from playwright.sync_api import expect

from analysis.simulation.rhythm import simulate_rhythm
from tests.browser import driving
from tests.webapp import samples

NEEDS_NEW_SERVER = True
_LINKS = "links => links.map(link => link.href.split('#')[0])"
_MUST_BE_REACHED = {
    *("setup", "sign-in", "set-password", "account", "clinic-settings"),
    *("recordings", "recording", "recording-patient", "patients", "patient", "patient-edit"),
    *("members", "join", "tokens", "openapi-view", "audit", "change-password", "patient-erase", "queue"),
    *("report", "compare", "reanalyze", "share", "assign"),
    *("dashboard", "dashboard-patients", "cohorts", "cohort", "reanalyses"),
}


class Audit:
    def __init__(self, page):
        self.page, self.violations, self.views, self.links = page, [], set(), set()

    def check(self, url=None):
        """The page at ``url``, or else the one on show."""
        if url:
            self.page.goto(url)
        self.scan()
        self.views.add(_view(self.page.url))
        self.links.update(self.page.eval_on_selector_all("a[href]", _LINKS))

    def scan(self):
        page = self.page
        page.wait_for_load_state("networkidle")
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for found in Axe().run(page).response["violations"]:
            if found["impact"] in ("serious", "critical"):
                where = [node["html"][:120] for node in found["nodes"][:3]]
                self.violations.append(f"{page.title()}: {found['id']}: {where}")

    def follow_links(self):
        tried = set()
        while self.links:
            url = self.links.pop()
            if (view := _view(url)) not in self.views | tried:
                tried.add(view)
                if self.page.request.get(url).headers["content-type"].startswith("text/html"):
                    self.check(url)


def _view(url):
    return resolve(urlsplit(url).path).url_name


def _files():
    """One for each kind of report, and for each way of getting none."""
    rr_ms = 1000 * np.diff(simulate_rhythm([("sinus", 300), ("af", 300)], seed=1).beats_s)
    return [
        samples.af_csv(),
        samples.ecg_csv("ten-seconds.csv", duration_s=10),
        samples.ecg_csv("thirty-seconds.csv", duration_s=30),
        samples.named("intervals.csv", "\n".join(["RR (ms)", *(f"{each:.0f}" for each in rr_ms)]).encode()),
        samples.zipped("wrist.zip", samples.e4_export()),
        samples.ecg_csv("no-rate.csv", with_time=False),
        samples.unreadable_file(),
    ]


def test_no_page_has_a_serious_violation(page, server):
    audit = Audit(page)
    audit.check(server.url)
    invitation = server.add_user("teammate@example.org", "North")[0]
    audit.check(invitation)
    audit.check(server.setup_link())
    driving.set_up_clinic(page, server.setup_link(), "North", "owner@example.org")
    audit.check()
    worklist_url = page.url
    page.get_by_role("link", name="Settings").click()
    audit.check()
    page.get_by_role("link", name="Members").click()
    page.get_by_label("E-mail address").fill("invited@example.org")
    page.get_by_role("button", name="Make a link").click()
    join_url = page.locator("#secret").inner_text()
    audit.check()
    audit.check(join_url)
    administrator = page.context.cookies()
    page.context.clear_cookies()
    # Only a clinician is shown the controls for review.
    driving.accept_invitation(page, invitation)

    page.get_by_role("button", name="Load simulated recordings").click()
    expect(page.get_by_role("link", name="Simulated sinus rhythm")).to_be_visible()
    n_simulated = page.locator("#live .name a").count()
    page.get_by_label("Patient ID").fill("P-1")
    page.get_by_label("Name", exact=True).fill("Simulated patient")
    driving.upload(page, *map(driving.payload, _files()))
    expect(page.locator("#live .mini-lane")).to_have_count(n_simulated + 5)
    expect(page.locator("#live[data-live]")).to_have_count(0)
    page.get_by_label("Patient ID").fill("P-1")
    page.get_by_label("Name", exact=True).fill("Other")
    driving.upload(page, driving.payload(samples.unreadable_file()))
    expect(page.get_by_label("This is the same person")).to_be_visible()
    audit.check()

    af_url = page.get_by_role("link", name="af.csv", exact=True).evaluate("link => link.href")
    for url in page.eval_on_selector_all("#live .name a:not(:has-text(', visit '))", _LINKS):
        audit.check(url)
    audit.check(f"{af_url}reanalyze/")
    page.get_by_role("button", name="Re-analyse").click()
    expect(page).to_have_url(re.compile("/report/"))
    driving.await_report(page)
    page.get_by_role("button", name="Confirm", exact=True).click()
    expect(page.locator("#outcome")).to_contain_text("Edit saved")
    page.get_by_label("Your interpretation").fill("Simulated AF.")
    page.get_by_role("button", name="Sign as").click()
    expect(page.locator("#signature")).to_be_visible()
    audit.check()
    audit.check(worklist_url)
    expect(page.locator("#live .name a").last).to_have_text("af.csv")
    audit.check(f"{worklist_url}?q=nothing")
    page.context.add_cookies(administrator)
    audit.check(worklist_url)
    page.locator("#live .person a").first.click()
    audit.check()
    page.get_by_role("link", name="Cohorts", exact=True).click()
    page.get_by_role("link", name="Dashboard of Simulated: AF follow-up").click()
    audit.check(f"{page.url}&versus=all")
    page.get_by_role("link", name="Cohorts", exact=True).click()
    audit.check()
    page.get_by_label("Name of a new cohort").fill("Trial")
    page.get_by_role("button", name="Create cohort").click()
    audit.check()
    audit.follow_links()

    assert not audit.violations, "\n".join(audit.violations)
    assert audit.views >= _MUST_BE_REACHED


def test_the_error_pages_have_no_serious_violation(browser, server):
    # Not the ``page`` fixture: the console rightly reports these pages' status.
    with browser.new_context() as context:
        audit = Audit(context.new_page())
        for path in ("/setup/spent/", "/password/spent/link/", "/nothing/"):
            audit.page.goto(server.url + path)
            audit.scan()

    assert not audit.violations, "\n".join(audit.violations)
