"""The PDF that a patient sends, in Chromium, against the real server and worker."""

import numpy as np
from playwright.sync_api import expect

from tests.browser import driving

_SHOWN = """() => {
    const traces = document.getElementById("window").data;
    const trace = traces.reduce((a, b) => (b.y?.length > (a.y?.length ?? 0) ? b : a));
    return Array.from(trace.y);
}"""


def test_a_kardia_pdf_shows_the_trace_of_its_edf(clinician, shared_data):
    page = clinician
    worklist = page.url
    shown = []
    for name in ("formats/kardia/kardia_1l_from_pdf.edf", "field/kardia_1l.pdf"):
        page.goto(worklist)
        driving.upload(page, shared_data / name)
        driving.await_report(page)
        shown.append(np.array(page.evaluate(_SHOWN), float))

    expect(page.locator("#verdict")).to_contain_text("inus rhythm")
    expect(page.get_by_role("region", name="Recording", exact=True)).to_contain_text("PDF")
    assert len(shown[0]) == len(shown[1]) >= 1000
    assert np.corrcoef(*shown)[0, 1] >= 0.99
