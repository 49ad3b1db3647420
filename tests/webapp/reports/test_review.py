import pytest
from django.urls import reverse

from analysis.result import Episode, Unreadable
from tests.webapp import samples
from webapp.patients.models import Patient
from webapp.recordings import reviewed
from webapp.recordings.models import Attention, ReviewEdit

EPISODE = {"start_s": 100, "end_s": 250}


@pytest.fixture
def recording(with_result):
    run = Episode(100, 250, "af", False, 75.0)
    gap = Unreadable(599, 600, "missing")
    return with_result(samples.result(verdict="af", af_burden_pct=25.0, episodes=(run,), unreadable=(gap,)))


def _latest(recording):
    recording.refresh_from_db()
    return recording.latest_result


def _send(person, recording, action, seen=None, **fields):
    seen = seen or _latest(recording)
    url = reverse("report-review", args=[recording.pk, seen.version])
    return person.browser.post(url, {"action": action, "revision": seen.revision, **fields})


def _page(person, recording, version):
    return person.browser.get(reverse("report-version", args=[recording.pk, version])).text


@pytest.mark.parametrize(
    ("action", "fields", "verdict", "af_s", "analysable_s"),
    [
        ("confirm", EPISODE, "af", 150, 599),
        ("reject", EPISODE, "sinus", 0, 599),
        ("relabel", EPISODE | {"rhythm": "flutter"}, "flutter", 0, 599),
        ("move", EPISODE | {"to_start_s": 90, "to_end_s": 150}, "af", 60, 599),
        ("add", {"start_s": 300, "end_s": 450}, "af", 300, 599),
        ("noise", {"start_s": 200, "end_s": 300}, "af", 100, 499),
    ],
)
def test_an_edit_updates_row_page_and_api(teammate, recording, action, fields, verdict, af_s, analysable_s):
    assert _send(teammate, recording, action, **fields).status_code == 200

    stored, burden_pct = _latest(recording), pytest.approx(100 * af_s / analysable_s, abs=1e-3)
    assert (stored.verdict, stored.af_burden_pct, stored.reviewer) == (verdict, burden_pct, teammate.user)
    state = teammate.api.get(reverse("api:recording", args=[recording.pk])).json()
    assert (state["result"]["af_burden_pct"], state["review"]["machine_af_burden_pct"]) == (burden_pct, 25)
    assert "own answer: Atrial fibrillation, AF burden 25%, 1 episode" in _page(teammate, recording, 1)


def test_an_undone_edit_is_kept_but_no_longer_counts(teammate, recording):
    _send(teammate, recording, "reject", **EPISODE)
    assert '"burden">0%' in _page(teammate, recording, 1)
    assert recording.__class__.objects.get().attention == Attention.ROUTINE
    _send(teammate, recording, "undo", position=1)

    assert _latest(recording).af_burden_pct == 25
    page = _page(teammate, recording, 1)
    assert '"burden">25%' in page
    assert "Undone by teammate@example.org" in page
    assert _send(teammate, recording, "undo", position=1).status_code == 400


@pytest.mark.parametrize("first", ["save", "sign"])
@pytest.mark.parametrize("second", ["save", "sign", "reject"])
def test_a_change_from_a_stale_page_is_a_conflict(teammate, recording, first, second):
    seen = _latest(recording)
    _send(teammate, recording, first, interpretation="First.")
    answer = _send(teammate, recording, second, seen, interpretation="Second.", **EPISODE)

    assert answer.status_code == 409
    assert "teammate@example.org changed this report" in answer.json()["error"]
    stored = _latest(recording)
    assert (stored.version, stored.interpretation, stored.verdict) == (1, "First.", "af")


def test_an_earlier_version_cannot_be_changed(teammate, recording, with_result):
    seen = _latest(recording)
    with_result(samples.result())

    assert _send(teammate, recording, "reject", seen, **EPISODE).status_code == 409
    assert "Your interpretation" not in _page(teammate, recording, 1)


def test_only_a_clinician_edits_or_signs(owner, recording):
    assert _send(owner, recording, "sign", interpretation="AF.").status_code == 403
    assert "Your interpretation" not in _page(owner, recording, 1)


def test_a_signed_version_is_frozen_and_a_later_change_amends_it(teammate, recording):
    _send(teammate, recording, "move", **EPISODE, to_start_s=100, to_end_s=400)
    _send(teammate, recording, "sign", interpretation="<b>AF</b>")
    signed = _latest(recording)
    assert recording.attention == Attention.SIGNED
    teammate.user.name = "Renamed"
    teammate.user.save()
    recording.patient = Patient.objects.create(clinic=recording.clinic, identifier="P-later")
    recording.save()
    _send(teammate, recording, "undo", position=1)

    amended = _latest(recording)
    assert (amended.version, amended.job, amended.signed_at, amended.key) == (2, None, None, signed.key)
    assert (amended.af_burden_pct, recording.attention) == (25, Attention.PRIORITY)
    assert amended.edits.get().made_at == signed.edits.get(undone_at=None).made_at
    signed.refresh_from_db()
    assert reviewed.result(signed).episodes[0].end_s == 400
    page = _page(teammate, recording, 1)
    assert "Signed by teammate@example.org" in page
    assert "&lt;b&gt;AF" in page
    assert "P-later" not in page
    assert "P-later" in _page(teammate, recording, 2)


def test_signing_again_needs_something_new(teammate, recording):
    _send(teammate, recording, "sign", interpretation="AF.")
    assert _send(teammate, recording, "sign", interpretation="AF.").status_code == 400
    assert _latest(recording).version == 1

    recording.patient = Patient.objects.create(clinic=recording.clinic, identifier="P-2")
    recording.save()
    assert _send(teammate, recording, "sign", interpretation="AF.").status_code == 200
    assert _latest(recording).signed_heading["patient_identifier"] == "P-2"


@pytest.mark.parametrize(
    ("action", "fields"),
    [
        ("add", {"start_s": 50, "end_s": 40}),
        ("add", {"start_s": "nan", "end_s": 40}),
        ("add", {"start_s": 500, "end_s": 700}),
        ("add", {"start_s": 599, "end_s": 600}),
        ("reject", {"start_s": 10, "end_s": 20}),
        ("move", EPISODE),
        ("settle", {}),
        ("sign", {"interpretation": " "}),
        ("save", {"interpretation": "x" * 5001}),
        ("erase", EPISODE),
    ],
)
def test_a_senseless_change_is_refused_and_leaves_nothing(teammate, recording, action, fields):
    assert _send(teammate, recording, action, **fields).status_code == 400
    assert (_latest(recording).revision, ReviewEdit.objects.count()) == (0, 0)


def test_doubt_can_be_settled(teammate, with_result):
    recording = with_result(samples.result(verdict="inconclusive", reason="Unclear.", af_burden_pct=None))
    assert 'data-action="settle"' in _page(teammate, recording, 1)
    _send(teammate, recording, "settle")

    assert _latest(recording).verdict == "sinus"
    assert 'data-action="settle"' not in _page(teammate, recording, 1)
