"""A cart's eight leads, in Chromium, against the real server and worker."""

import edfio
from playwright.sync_api import expect

from tests.analysis.io import device_samples
from tests.analysis.io.samples import FS_HZ, LEAD_UV
from tests.browser import driving


def _file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_eight_stored_leads_give_the_twelve_lead_sheet(clinician):
    page = clinician
    names = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
    leads = [edfio.EdfSignal(1.0 * LEAD_UV, FS_HZ, label=name, physical_dimension="uV") for name in names]
    driving.upload(page, _file("eight.edf", device_samples.written(edfio.Edf(leads).write)))
    driving.await_report(page)

    expect(page.locator("#viewer")).to_contain_text("III, aVR, aVL and aVF are derived from I and II.")
    expect(page.locator("#window")).to_contain_text("aVF (derived)")
