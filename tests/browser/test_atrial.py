"""A researcher's path, in Chromium, against the real server and worker."""

from playwright.sync_api import expect

from tests.browser import driving


def _reanalyse(page, method):
    page.get_by_label("atrial.method").select_option(method)
    page.get_by_role("button", name="Re-analyse").click()


def _table_tops_px(page):
    """Within its section, with the two figures one above the other, and then side by side."""
    tops_px = []
    for width_px in (390, 920, 1280):
        page.set_viewport_size({"width": width_px, "height": 720})
        table, section = (page.locator(each).bounding_box() for each in ("#atrial .runs", "#atrial .spectra"))
        tops_px.append(round(table["y"] - section["y"]))
    return tops_px


def test_the_atrial_section_follows_the_viewer_and_two_analyses_can_be_compared(clinician):
    page = clinician
    driving.open_simulated_af(page)
    expect(page.locator("#window")).to_contain_text("Atrial (µV)")

    held = []
    page.route("**/atrial/?*", lambda route: held.append(route), times=1)
    with page.expect_request("**/atrial/?*"):
        page.locator("#atrial-fold > summary").click()
    tops_px = _table_tops_px(page)
    held[0].continue_()
    expect(page.locator("#spectrum .js-fill")).to_be_visible()
    expect(page.locator("#spectrogram .hm image")).to_be_visible()
    # Had the table moved as the figures came, a click at that moment would have missed.
    assert _table_tops_px(page) == tops_px
    last = page.locator("#atrial .runs tbody tr").last
    last.click()
    expect(page.locator("#atrial [data-part=heading]")).to_contain_text(
        last.get_by_role("button").inner_text()
    )
    expect(page.locator("#spectrogram .hm image")).to_be_visible()
    expect(page.locator("#spectrum .js-fill")).to_be_visible()
    start_s, end_s = page.evaluate("document.getElementById('spectrogram').layout.xaxis.range")
    assert start_s < float(last.get_attribute("data-start-s")) < end_s
    page.get_by_text("Quality indexes and complexity").click()
    expect(page.get_by_role("row", name="Spectral concentration")).to_be_visible()

    before = page.locator("#viewer output").inner_text()
    page.locator("#spectrogram .nsewdrag").first.click(position={"x": 20, "y": 5}, force=True)
    expect(page.locator("#viewer output")).not_to_have_text(before)

    page.get_by_role("link", name="Re-analyse").click()
    _reanalyse(page, "csad")
    expect(page.get_by_role("alert")).to_contain_text("needs three leads")
    _reanalyse(page, "average_beat")
    driving.await_report(page)
    page.get_by_role("link", name="Compare with version 2").click()

    expect(page.locator("#differences tbody tr")).to_have_text(["atrial.methodautoaverage_beat"])
    expect(page.locator("#comparison")).to_contain_text("Atrial frequency (Hz)")


def test_the_atrial_row_has_a_gap_in_ventricular_flutter_and_the_page_says_why(clinician, shared_data):
    page = clinician
    driving.upload(page, shared_data / "mitdb/207.hea", shared_data / "mitdb/207.dat")
    driving.await_report(page)
    page.locator("#findings tr[data-code=vf]").first.click()

    expect(page.locator("#viewer")).to_contain_text("It has gaps in noise, VT and VF")
    page.wait_for_function(
        """() => {
            const row = document.getElementById("window").data.find((trace) => trace.name === "Atrial");
            return row.y.filter((value) => value === null).length > row.y.length / 3;
        }"""
    )
