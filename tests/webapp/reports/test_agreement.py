"""The page, the PDF, FHIR and JSON give the same verdict, words and numbers."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from html import unescape

import numpy as np
import pytest
from django.test import Client
from django.urls import reverse

from analysis.result import Episode
from tests.webapp.reports.reports import concluded, download, text_of_pdf, visible_text


@dataclass
class Outputs:
    html: str
    pdf: str
    fhir: dict
    document: dict

    @property
    def observations(self):
        return {each["id"]: each for each in self.fhir["contained"] if each["resourceType"] == "Observation"}

    def on_page(self, pattern):
        return [unescape(found) for found in re.findall(pattern, self.html)]


def holter():
    """Two and a half hours, with 30 and 15 minutes of AF and a pause of 4 s."""
    rr_s = [0.8] * 11_245
    rr_s[10_000] = 4.0
    episodes = (Episode(600, 2400, "af", False, 75.0), Episode(4000, 4900, "af", False, 75.0))
    return concluded(rr_s, episodes=episodes, start_time=datetime(2024, 3, 5, 22, 30))


def strip():
    return concluded(np.tile([0.5, 0.65], 8), episodes=(Episode(0, 10, "af", False),))


def ppg():
    return concluded([0.8] * 749, "ppg", (Episode(100, 250, "af", False),))


def outputs_of(person, recording):
    return Outputs(
        html=person.browser.get(reverse("report", args=[recording.pk])).text,
        pdf=text_of_pdf(download(person, recording, "pdf")),
        fhir=json.loads(download(person, recording, "fhir")),
        document=json.loads(download(person, recording, "json")),
    )


def assert_they_agree(outputs):
    """All that the page says first, and every measure on it, is the same in the other three."""
    alerts = outputs.on_page(r'<p class="alert-\w+">\s*<strong>(.*?)</strong>')
    (verdict,) = outputs.on_page(r'<h2 id="verdict">(.*?)</h2>')
    (sentence,) = outputs.on_page(r'<p class="sentence">(.*?)</p>')
    conclusion = " ".join([*alerts, f"{verdict}.", sentence])
    assert outputs.document["conclusion"] == conclusion
    assert outputs.fhir["conclusion"].partition("\n")[0] == conclusion
    assert f"{verdict} {sentence}" in outputs.pdf
    for alert in alerts:
        assert alert in outputs.pdf.partition(verdict)[0]

    page = visible_text(outputs.html)
    measures = outputs.document["measures"]
    shown = outputs.on_page(r"<dt>(.*?)</dt>")
    shown = shown[: shown.index("File" if "File" in shown else "Format")]
    texts = {measure["label"]: measure["text"] for measure in measures.values()}
    assert len(shown) >= 3
    for label in shown:
        assert f"{label} {texts[label]}" in page
        assert f"{label} {texts[label]}" in outputs.pdf
    for code, measure in measures.items():
        observation = outputs.observations[code]
        assert observation["code"]["text"] == measure["label"]
        assert observation.get("valueQuantity", {}).get("value") == measure["value"]

    chart_titles = outputs.on_page(r"<figcaption><h3>(.*?)</h3>")
    for title in ("Burden by hour", "Episode durations", "Rate distribution", "Poincaré plot"):
        assert (title in outputs.pdf) == (title in chart_titles)


def test_a_holter(owner, with_result):
    outputs = outputs_of(owner, with_result(holter()))

    assert_they_agree(outputs)
    assert outputs.document["conclusion"] == (
        "Urgent: 1 pause of 4 s. Atrial fibrillation. "
        "AF for 30% of 2 h 30 min of analysable time, in 2 episodes, the longest 30 min."
    )
    assert outputs.document["summary"]["af_burden_pct"] == 30
    assert outputs.observations["af-burden"]["valueQuantity"]["value"] == 30
    for words in ("Burden by hour", "Under 1 min", "6–60 min", "from 5 Mar 22:40:00"):
        assert words in outputs.pdf
    assert "from 5 Mar 22:40:00" in visible_text(outputs.html)


def test_a_strip_has_no_burden_anywhere(owner, with_result):
    outputs = outputs_of(owner, with_result(strip()))

    assert_they_agree(outputs)
    assert "This 10 s strip shows AF" in outputs.pdf
    assert "AF burden – a strip is too short" in outputs.pdf
    assert outputs.observations["af-burden"]["dataAbsentReason"]["coding"][0]["code"] == "not-applicable"
    assert outputs.document["summary"]["af_burden_pct"] is None
    assert outputs.document["machine"]["af_burden_pct"] is None


def test_a_ppg_only_suspects_af_everywhere(owner, with_result):
    outputs = outputs_of(owner, with_result(ppg()))

    assert_they_agree(outputs)
    assert "Suspected AF burden 25%" in visible_text(outputs.html)
    assert outputs.observations["suspected-af-burden"]["valueQuantity"]["value"] == 25
    assert outputs.document["conclusion"].endswith("An ECG is needed to confirm it.")


def test_an_edited_and_signed_report(teammate, with_result):
    recording = with_result(holter())
    url = reverse("report-review", args=[recording.pk, 1])
    teammate.browser.post(url, {"revision": 0, "action": "reject", "start_s": 600, "end_s": 2400})
    teammate.browser.post(url, {"revision": 1, "action": "sign", "interpretation": "Paroxysmal AF."})
    outputs = outputs_of(teammate, recording)

    assert_they_agree(outputs)
    assert outputs.document["measures"]["af-burden"]["text"] == "10%"
    assert outputs.document["machine"]["af_burden_pct"] == 30
    assert outputs.observations["unreviewed-af-burden"]["valueQuantity"]["value"] == 30
    assert outputs.fhir["status"] == outputs.document["status"] == "final"
    assert outputs.fhir["issued"] == outputs.document["signed_at"]
    signed_at = datetime.fromisoformat(outputs.fhir["issued"])
    for text in (visible_text(outputs.html), outputs.pdf):
        assert "own answer: Atrial fibrillation, AF burden 30%, 2 episodes; 1 pause of 4 s." in text
        assert "Paroxysmal AF." in text
        assert f"on {signed_at.day} {signed_at:%b %Y, %H:%M:%S} UTC" in text


@pytest.mark.parametrize(("identified", "time"), [(True, "5 Mar 22:40:00"), (False, "Day 1 22:40:00")])
def test_a_share_link_and_its_files(owner, with_result, identified, time):
    shares = reverse("api:shares", args=[with_result(holter()).pk])
    url = owner.api.post(shares, {"identified": identified}, "application/json").json()["url"]
    visitor = Client()
    outputs = Outputs(
        html=visitor.get(url).text,
        pdf=text_of_pdf(visitor.get(f"{url}report.pdf").getvalue()),
        fhir=json.loads(visitor.get(f"{url}fhir.json").getvalue()),
        document=json.loads(visitor.get(f"{url}findings.json").getvalue()),
    )

    assert_they_agree(outputs)
    assert f"from {time}" in visible_text(outputs.html)
    assert f"from {time}" in outputs.pdf
