"""What devices export, in Chromium, against the real server and worker."""

from playwright.sync_api import expect

from tests.browser import driving
from tests.webapp import samples

_DRAWN = "document.getElementById('window').data.filter(trace => trace.x?.length).map(trace => trace.name)"


def test_an_e4_zip_gives_a_report_with_pulses_motion_and_indexes(clinician):
    page = clinician
    driving.upload(page, driving.payload(samples.zipped("wrist.zip", samples.e4_export())))
    driving.await_report(page)

    expect(page.locator("#verdict")).to_have_text("Irregular rhythm suggestive of AF")
    expect(page.locator("#live-summary").get_by_text("An ECG is needed to confirm it")).to_be_visible()
    expect(page.get_by_role("region", name="Recording", exact=True)).to_contain_text("Empatica E4")
    page.locator("#indexes-fold > summary").click()
    expect(page.locator("#lorenz .legend")).to_contain_text("140 ms mask")
    assert page.locator("#lorenz .point").count() > 300
    expect(page.get_by_role("row", name="ShapeSim")).to_be_visible()
    expect(page.locator("#classes")).to_contain_text("AF-like")
    assert {"Diastolic minimum", "Systolic peak"} <= set(page.evaluate(_DRAWN))

    page.get_by_role("button", name="Motion").click()
    expect(page.locator("#window pattern")).to_be_attached()


def test_an_upload_past_4_gb_is_refused_before_it_is_sent(clinician, tmp_path):
    page, posts = clinician, []
    page.on("request", lambda sent: sent.method == "POST" and posts.append(sent.url))
    with (tmp_path / "holter.edf").open("wb") as sparse:
        sparse.truncate(4 * 10**9 + 1)
    driving.upload(page, tmp_path / "holter.edf")

    expect(page.get_by_role("alert")).to_contain_text("limit of 4 GB")
    assert not posts
