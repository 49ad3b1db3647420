"""The main job, in Chromium, against the real server and worker."""

import pytest
from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples

NEEDS_NEW_SERVER = True


def _burden_pct(page):
    return float(page.locator("#burden").inner_text().strip("<>%"))


def _shown_s(page):
    return page.evaluate("document.getElementById('window').layout.xaxis.range")


def _after_moving(page, action):
    before = page.locator("#viewer output").inner_text()
    action()
    expect(page.locator("#viewer output")).not_to_have_text(before)
    return _shown_s(page)


def test_real_records_get_the_right_burden_and_stay_in_their_clinic(clinician, browser, server, shared_data):
    page, requests = clinician, []
    page.on("request", lambda sent: requests.append((sent.method, sent.url)))
    burdens_pct = {}
    for record in ("221", "100"):
        page.goto(server.url)
        driving.upload(page, shared_data / f"mitdb/{record}.hea", shared_data / f"mitdb/{record}.dat")
        driving.await_report(page)
        burdens_pct[record] = _burden_pct(page)
    assert burdens_pct["221"] > 80
    assert burdens_pct["100"] < 1

    private = {(method, url) for method, url in requests if "/recordings/" in url or "/clinics/" in url}
    assert sum("/window/" in url for _, url in private) == 2
    link, token = server.add_user("outsider@example.org", "South")
    with browser.new_context() as outsider:
        driving.accept_invitation(outsider.new_page(), link)
        csrf = {
            "X-CSRFToken": next(each["value"] for each in outsider.cookies() if each["name"] == "csrftoken")
        }
        for method, url in private:
            assert outsider.request.fetch(url, method=method, headers=csrf).status == 404, url
    assert server.request("GET", f"/api/v1/recordings/{page.url.split('/')[4]}", token).status_code == 404


def test_a_newcomer_goes_from_the_printed_link_to_an_episode_s_waveform(page, server):
    driving.set_up_clinic(page, server.setup_link(), "North", "owner@example.org")
    page.get_by_role("button", name="Sign out").click()
    page.get_by_label("E-mail address").fill("owner@example.org")
    page.get_by_label("Password").fill(driving.PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    driving.open_simulated_af(page)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Simulated")

    opened_s = _shown_s(page)
    later_s = _after_moving(page, page.get_by_role("button", name="Later").click)
    assert later_s[0] == pytest.approx(opened_s[1], abs=0.002)

    episode = page.locator("#episode-rows tbody tr").last
    start_s, end_s = _after_moving(page, episode.click)
    assert start_s <= float(episode.get_attribute("data-start-s")) < end_s
    assert page.locator("#window .point").count() >= 8

    area = page.locator("#timeline .nsewdrag").first
    box = area.bounding_box()
    start_s, end_s = _after_moving(
        page, lambda: area.click(position={"x": box["width"] / 4, "y": 20}, force=True)
    )
    assert start_s < page.evaluate("document.getElementById('timeline').layout.xaxis.range[1]") / 4 < end_s


def test_a_dropped_file_with_no_rate_is_asked_about_and_then_reported(clinician):
    page = clinician
    dropped = page.evaluate_handle(
        "text => { const drop = new DataTransfer();"
        " drop.items.add(new File([text], '<i>.csv')); return drop }",
        samples.ecg_csv(with_time=False).getvalue().decode(),
    )
    page.dispatch_event(".dropzone", "drop", {"dataTransfer": dropped})
    expect(page.locator(".chosen")).to_contain_text("<i>.csv")
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.get_by_role("img", name="Samples of ECG")).to_be_visible()
    page.get_by_label("Sampling rate").fill("250")
    page.get_by_role("button", name="Analyse").click()

    driving.await_report(page)
    expect(page.locator("#verdict")).to_have_text("Sinus rhythm")


def test_a_bad_file_in_a_batch_fails_alone(clinician):
    driving.upload(clinician, driving.payload(samples.unreadable_file()), driving.payload(samples.ecg_csv()))

    expect(clinician.get_by_role("row", name="photo.bin")).to_contain_text("Failed")
    expect(clinician.get_by_role("row", name="strip.csv")).to_contain_text("Sinus rhythm")
