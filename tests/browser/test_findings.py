"""Every way to a finding's strip, in Chromium, on a real record with pauses."""

import pytest
from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples


def _leave_the_finding(page):
    page.get_by_role("button", name="Whole", exact=True).click()
    expect(page.locator("#viewer output")).to_contain_text("0:00:00 to")


def test_one_click_or_a_link_opens_a_finding(clinician, shared_data):
    page = clinician
    driving.upload(page, shared_data / "mitdb/232.hea", shared_data / "mitdb/232.dat")
    driving.await_report(page)
    report_url = page.url.partition("?")[0]
    signal = page.locator("#window")
    shown = page.locator("#viewer output")
    pauses = page.locator("#findings tr[data-code=pause]")
    worst_label = f"Pause: {pauses.locator('td').nth(4).inner_text()}"

    assert page.locator("#alerts").bounding_box()["y"] < page.locator("#verdict").bounding_box()["y"]
    expect(signal).to_contain_text(worst_label)
    worst_place = shown.inner_text()

    for way in (page.locator("#alerts button").first, pauses):
        _leave_the_finding(page)
        way.click()
        expect(shown).to_have_text(worst_place)

    _leave_the_finding(page)
    page.locator("#timeline").scroll_into_view_if_needed()
    symbol = page.locator("#timeline .subplot.xy5 .trace").last.locator(".point").first.bounding_box()
    page.mouse.click(symbol["x"] + symbol["width"] / 2 + 2, symbol["y"] + symbol["height"] / 2)
    topmost = page.evaluate(
        "document.getElementById('timeline').data.filter((each) => each.yaxis === 'y5').at(-1)"
    )
    first_s = topmost["x"][0]
    expect(signal).to_contain_text(f"{topmost['name']}: ")
    start_s, end_s = page.evaluate("document.getElementById('window').layout.xaxis.range")
    assert first_s == pytest.approx(0.8 * start_s + 0.2 * end_s, abs=0.02)

    page.goto(f"{report_url}#finding-bradycardia")
    expect(signal).to_contain_text("Bradycardia: ")
    expect(page.locator("#viewer")).to_be_in_viewport(ratio=0.9)
    page.evaluate("location.hash = '#finding-pause'")
    expect(shown).to_have_text(worst_place)

    page.goto(f"{report_url}#finding-frequent_ectopy")
    expect(page.locator("#findings tr[data-code=frequent_ectopy]")).to_be_in_viewport()


def test_a_clinician_confirms_rejects_and_adds_findings(clinician):
    page = clinician
    driving.upload(page, driving.payload(samples.ecg_csv(pause_s=(60, 64))))
    driving.await_report(page)
    in_view = page.get_by_role("group", name="Findings in view")
    alerts = page.locator("#alerts")

    in_view.get_by_role("button", name="Confirm Pause at").click()
    expect(alerts).to_contain_text("Confirmed in review.")
    expect(in_view).to_contain_text("Confirmed")

    page.locator("#findings").get_by_role("button", name="Reject Pause at").click()
    expect(alerts).to_have_count(0)
    expect(in_view).to_be_hidden()

    page.get_by_label("From", exact=True).fill("0:00:20")
    page.get_by_label("To", exact=True).fill("0:00:30")
    page.get_by_label("Kind of finding").select_option("vf")
    page.get_by_role("button", name="Add finding").click()
    expect(alerts).to_contain_text("Critical: ventricular fibrillation or flutter for 10 s. Added in review.")

    page.get_by_role("button", name="Undo edit 3").click()
    expect(alerts).to_have_count(0)
