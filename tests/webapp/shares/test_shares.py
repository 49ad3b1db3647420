import io
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import edfio
import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from tests.webapp import samples
from webapp.audit.models import Action, AuditEntry
from webapp.patients.models import Patient
from webapp.reports.downloads import DOWNLOADS
from webapp.shares.models import Share

PLANTED = "Qzx7"
STARTED = datetime(2011, 3, 9, 22, 5, tzinfo=UTC)
PARTS = [
    "",
    "window/?start_s=0&end_s=10",
    "atrial/?start_s=0&end_s=10",
    "hours/?start_s=0&end_s=86400",
    *(each.file_name for each in DOWNLOADS.values()),
]


def shared(person, recording, **fields):
    response = person.api.post(reverse("api:shares", args=[recording.pk]), fields, "application/json")
    assert response.status_code == 201, response.text
    return urlsplit(response.json()["url"]).path


def review(person, recording, revision, **fields):
    response = person.browser.post(
        reverse("report-review", args=[recording.pk, 1]), {"revision": revision, **fields}
    )
    assert response.status_code == 200, response.text


def served(path):
    """Every byte of every response, with the PDF's text unpacked."""
    everything = ""
    for part in PARTS:
        response = Client().get(path + part)
        assert response.status_code == 200
        body = response.getvalue()
        del response["Expires"]  # The time of the response itself.
        everything += str(response.headers) + body.decode("latin-1")
        if part.endswith(".pdf"):
            pdf = PdfReader(io.BytesIO(body))
            everything += str(pdf.metadata) + "".join(page.extract_text() for page in pdf.pages)
    return everything.replace(path, "")


@pytest.fixture
def marked(owner, teammate, work):
    """A signed recording with the identifier in every place where text can enter."""
    ecg = simulate_ecg(simulate_rhythm([("af", 70)], seed=0), seed=0)
    signals = [
        edfio.EdfSignal(lead, 250, label=f"ECG {PLANTED} {unit[0]}", physical_dimension=unit)
        for lead, unit in zip(ecg.leads_mv, ("mV", PLANTED), strict=True)
    ]
    header = {"patient": edfio.Patient(name=PLANTED), "recording": edfio.Recording(startdate=STARTED.date())}
    content = edfio.Edf(signals, starttime=STARTED.time(), **header).to_bytes()
    # Cut short, so that a warning quotes the file's name.
    recording = owner.add_recording(samples.named(f"{PLANTED}.edf", content[:-1000]), patient=f"{PLANTED}-id")
    work()
    Patient.objects.update(name=f"{PLANTED} name", birth_date="1951-07-04")
    owner.clinic.name = teammate.user.name = PLANTED
    owner.clinic.save()
    teammate.user.save()
    review(teammate, recording, 0, action="sign", interpretation=f"{PLANTED} has AF.")
    return recording


def test_a_planted_identifier_is_in_no_byte_served(owner, marked):
    everything = served(shared(owner, marked)).replace("&nbsp;", " ")
    assert "Atrial fibrillation" in everything
    dates = (
        "2011-03",
        "Mar 2011",
        "March 2011",
        "1951-07",
        str(int(STARTED.timestamp())),
        f"{timezone.now():%Y-%m-%d}",
        f"{timezone.now():%b %Y}",
    )
    assert [text for text in (PLANTED, str(marked.pk), "example.org", *dates) if text in everything] == []


def test_an_identified_link_shows_the_patient(owner, marked):
    everything = served(shared(owner, marked, identified=True))
    assert all(
        text in everything for text in (f"{PLANTED} name", f"{PLANTED} has AF.", "1951-07-04", "Mar 2011")
    )


def test_a_link_to_a_signed_version_keeps_showing_it(owner, teammate, marked):
    path = shared(owner, marked)
    before = Client().get(f"{path}episodes.csv").getvalue()
    review(teammate, marked, 1, action="reject", start_s=0, end_s=69)
    assert marked.results.count() == 2
    assert (
        Client().get(f"{path}episodes.csv").getvalue()
        == before
        != Client().get(f"{shared(owner, marked)}episodes.csv").getvalue()
    )


def test_a_link_is_stored_hashed_lasts_thirty_days_and_logs_each_opening(owner, analysed, client):
    created = owner.api.generic("POST", reverse("api:shares", args=[analysed.pk])).json()
    path = urlsplit(created["url"]).path
    responses = [client.get(path), client.get(path)]
    assert path.split("/")[-2] not in str(list(Share.objects.values()))
    assert round((Share.objects.get().expires_at - timezone.now()) / timedelta(days=1)) == 30
    assert (responses[0]["Referrer-Policy"], "noindex" in responses[0]["X-Robots-Tag"]) == (
        "no-referrer",
        True,
    )
    (listed,) = owner.api.get(reverse("api:shares", args=[analysed.pk])).json()["items"]
    assert (listed["n_openings"], listed["state"], listed["version"]) == (2, "active", 1)


@pytest.mark.parametrize("end", ["revoked", "expired", "erased"])
def test_an_ended_link_serves_nothing(owner, analysed, client, end):
    path = shared(owner, analysed)
    if end == "expired":
        Share.objects.update(expires_at=timezone.now())
    else:
        url = (
            reverse("api:share", args=[Share.objects.get().pk])
            if end == "revoked"
            else f"/api/v1/recordings/{analysed.pk}"
        )
        assert owner.api.delete(url).status_code == 204
    assert {client.get(path + part).status_code for part in PARTS} == {404}
    assert Share.objects.exists() == (end != "erased")


def test_a_passcode_guards_every_part_of_its_own_link(owner, analysed, client):
    path, other = (shared(owner, analysed, passcode="heron pond") for _ in range(2))
    assert "needs a passcode" in client.get(path).text
    assert {client.get(path + part).status_code for part in PARTS[1:]} == {403}
    assert "not the passcode" in client.post(f"{path}unlock/", {"passcode": "heron"}).text
    assert "Rhythm report" in client.post(f"{path}unlock/", {"passcode": "heron pond"}, follow=True).text
    assert client.get(f"{other}episodes.csv").status_code == 403


def test_ten_wrong_passcodes_lock_the_link(owner, analysed, client):
    path = shared(owner, analysed, passcode="heron pond")
    for _ in range(10):
        client.post(f"{path}unlock/", {"passcode": "wrong"})
    assert client.post(f"{path}unlock/", {"passcode": "heron pond"}).status_code == 404


@pytest.mark.parametrize(
    ("fields", "status"), [({"days": 0}, 400), ({"passcode": "123"}, 400), ({"version": 3}, 404), ({}, 409)]
)
def test_a_link_that_cannot_be_made(owner, queued, fields, status):
    assert (
        owner.api.post(reverse("api:shares", args=[queued.pk]), fields, "application/json").status_code
        == status
    )


def test_views_edits_exports_and_shares_are_audited(teammate, analysed):
    teammate.browser.get(reverse("report", args=[analysed.pk]))
    review(teammate, analysed, 0, action="noise", start_s=1, end_s=5)
    review(teammate, analysed, 1, action="sign", interpretation="Sinus rhythm.")
    teammate.browser.get(reverse("download-episodes", args=[analysed.pk, 1]))
    shared(teammate, analysed)
    actions = AuditEntry.objects.filter(actor=teammate.user, recording_id=analysed.pk).order_by("created_at")
    assert [entry.action for entry in actions] == [
        Action.VIEW,
        Action.EDIT,
        Action.SIGN,
        Action.EXPORT,
        Action.SHARE,
    ]


def test_an_identified_link_does_not_follow_a_recording_to_another_patient(owner, analysed):
    def file_under(identifier):
        owner.browser.post(reverse("recording-patient", args=[analysed.pk]), {"patient": identifier})

    file_under("P-1")
    identified = shared(owner, analysed, identified=True)
    anonymous = shared(owner, analysed)
    assert "P-1" in Client().get(identified).text

    file_under("P-2")

    assert Client().get(identified).status_code == 404
    assert Client().get(anonymous).status_code == 200
