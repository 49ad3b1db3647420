"""The worklist and the patient page, in Chromium, against the real server and worker."""

from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples


def test_a_patient_is_matched_asked_about_followed_and_corrected(clinician):
    page, uploads = clinician, []
    page.on("request", lambda sent: sent.url.endswith("/upload/") and uploads.append(sent.url))
    page.get_by_label("Patient ID").fill("P-1")
    expect(page.get_by_text("A new patient will be created")).to_be_visible()
    page.get_by_label("Name", exact=True).fill("<b>Test</b>")
    files = samples.af_csv(), samples.ecg_csv("<i>long.csv", duration_s=320)
    driving.upload(page, *map(driving.payload, files))
    expect(page.locator("#live .mini-lane")).to_have_count(2)
    expect(page.locator("#live .name a")).to_have_text(["af.csv", "<i>long.csv"])

    page.wait_for_load_state()
    page.get_by_label("Patient ID").fill("p-1")
    expect(page.get_by_text("Matches patient P-1: <b>Test</b>")).to_be_visible()
    expect(page.locator("#known-patients option")).to_have_attribute("value", "P-1")
    page.get_by_label("Name", exact=True).fill("Other")
    driving.upload(page, driving.payload(samples.unreadable_file()), driving.payload(samples.ecg_csv()))
    expect(page.get_by_role("alert")).to_contain_text("You gave another name")
    assert len(uploads) == 1
    page.get_by_label("This is the same person").check()
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.locator("#live .mini-lane")).to_have_count(3)
    expect(page.locator("#live .name a")).to_have_text(["photo.bin", "af.csv", "strip.csv", "<i>long.csv"])

    page.get_by_label("Verdict").select_option("af")
    page.get_by_role("button", name="Filter").click()
    expect(page.locator("#live .name a")).to_have_text(["af.csv"])
    page.get_by_role("link", name="<b>Test</b>").click()
    expect(page.locator("#trend .scatterlayer .point")).to_have_count(3)
    page.locator("#trend .subplot.xy .point").hover(force=True)
    expect(page.locator("#trend .hovertext")).to_contain_text("<i>long.csv")

    page.get_by_role("link", name="Change patient of af.csv").click()
    page.get_by_label("Patient ID").fill("P-2")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("P-2")
    page.locator("#trend .scatterlayer .point").click(force=True)
    driving.await_report(page)


def test_a_pause_heads_the_list_and_links_to_its_finding(clinician):
    page = clinician
    files = samples.ecg_csv("pause.csv", pause_s=(60, 65.6)), samples.af_csv(), samples.unreadable_file()
    driving.upload(page, *map(driving.payload, files))
    expect(page.locator("#live .mini-lane")).to_have_count(2)
    expect(page.locator("#live .name a")).to_have_text(["pause.csv", "photo.bin", "af.csv"])
    expect(page.locator("#live .urgency-mark")).to_have_text("Critical")

    page.get_by_label("Finding", exact=True).select_option("pause")
    page.get_by_role("button", name="Filter").click()
    expect(page.locator("#live .name a")).to_have_text(["pause.csv"])
    link = page.get_by_role("link", name="Pause", exact=True)
    assert link.get_attribute("href").endswith("/report/#finding-pause")
    link.click()
    driving.await_report(page)
