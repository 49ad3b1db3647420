"""From the upload of a real record with ventricular tachycardia to its strip, in Chromium."""

from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples

# By the database's own rhythm labels.
_VT_START_S = 648
_VT_END_S = 1533


def test_ventricular_tachycardia_heads_the_worklist_and_one_click_opens_it(clinician, shared_data):
    page = clinician
    worklist_url = page.url
    driving.upload(page, shared_data / "vfdb/427.hea", shared_data / "vfdb/427.dat")
    driving.await_report(page)
    # The AF recording is the newer one, so it would come first if urgency did not count.
    page.goto(worklist_url)
    driving.upload(page, driving.payload(samples.af_csv()))
    driving.await_report(page)

    page.goto(worklist_url)

    rows = page.locator("#live tr:has(.name)")
    expect(rows).to_have_count(2)
    expect(rows.first.locator(".name")).to_contain_text("427")
    expect(rows.first.locator(".urgency-mark").first).to_have_text("Critical")
    expect(rows.last.locator(".verdict.af")).to_be_visible()

    rows.first.locator(".urgent-finding a").first.click()
    driving.await_report(page)

    start_s, end_s = page.evaluate("document.getElementById('window').layout.xaxis.range")
    assert _VT_START_S <= (start_s + end_s) / 2 <= _VT_END_S
    expect(page.locator("#window")).to_contain_text("Ventricular")
    expect(page.locator("#window")).to_be_in_viewport()
