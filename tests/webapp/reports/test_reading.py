"""Concluding a review: the draft, the PDF's strips, the previous recording, and going on to the next."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from django.urls import reverse

from analysis.result import Episode
from tests.analysis.findings import made
from tests.webapp import samples
from tests.webapp.conftest import Person
from tests.webapp.reports import reports
from tests.webapp.reports.reports import download, text_of_pdf, visible_text
from webapp.audit.models import AuditEntry
from webapp.recordings import neighbours
from webapp.recordings.models import FileIdentity, Recording
from webapp.reports.content import interpretation, strips
from webapp.reports.content.measures import Measures

VT = made.with_run("V", 8, 150)
REJECT_VT = {"action": "reject_finding", "code": "vt", "start_s": 160.4, "end_s": 163.2}


def _latest(recording):
    recording.refresh_from_db()
    return recording.latest_result


def _send(person, recording, **fields):
    seen = _latest(recording)
    url = reverse("report-review", args=[recording.pk, seen.version])
    return person.browser.post(url, {"revision": seen.revision, **fields})


def _page(person, recording):
    return person.browser.get(reverse("report", args=[recording.pk]))


def _proposed(result):
    return interpretation.propose(Measures(reports.report(result)))


def _started(result, day):
    return replace(result, source=replace(result.source, start_time=datetime(2031, 3, day, 9, tzinfo=UTC)))


@pytest.fixture
def with_vt(with_result):
    return with_result(VT, signal=samples.sine(1.2, duration_s=400))


class TestDraft:
    def test_it_opens_with_the_urgent_finding_and_counts_the_beats(self):
        lines = _proposed(VT).splitlines()

        assert "8 beats" in lines[0]
        assert lines[0].endswith("at 0:02:40.")
        assert lines[1] == "No episode of AF in the analysable time."
        assert "8 ventricular beats (0.2%); 1 run of 8 beats at 150 bpm." in lines
        assert lines[-1] == "No pause of 2 s or more in the analysable time."

    def test_it_keeps_the_doubt_of_a_weak_episode(self):
        run = Episode(100, 220, "af", False, 110.0, confidence=0.6)
        text = _proposed(reports.af_result(episodes=(run,), flutter_burden_pct=0.0))

        assert text.startswith("Possible atrial fibrillation.")
        assert "The evidence is weak" in text

    def test_from_ppg_it_only_suggests_and_rules_out_no_pause(self):
        text = _proposed(reports.af_result("ppg"))

        assert text.startswith("Irregular rhythm suggestive of AF.")
        assert "An ECG is needed" in text
        assert "pause" not in text

    def test_an_inconclusive_recording_gets_its_reason_and_no_reassurance(self):
        text = _proposed(samples.result(verdict="inconclusive", reason="Too noisy.", af_burden_pct=None))

        assert text.startswith("Inconclusive. Too noisy.")
        assert "No " not in text

    def test_beside_an_urgent_finding_it_does_not_rule_out_af_that_was_not_judged(self):
        text = _proposed(replace(VT, doubt="AF could not be judged.", af_burden_pct=None))

        assert text.splitlines()[1] == "AF could not be judged."
        assert "No episode" not in text

    def test_a_result_that_was_not_searched_says_so(self):
        text = _proposed(samples.result(searched_for=()))

        assert "did not search for dangerous ventricular rhythms" in text
        assert "No pause" not in text

    def test_it_follows_an_edit_and_is_stored_only_when_saved(self, teammate, with_vt):
        assert "tachycardia" in _page(teammate, with_vt).context["proposed"].lower()

        assert _send(teammate, with_vt, **REJECT_VT).status_code == 200

        assert "tachycardia" not in _page(teammate, with_vt).context["proposed"].lower()
        assert _latest(with_vt).interpretation == ""

    def test_saved_text_is_flagged_once_the_findings_change(self, teammate, with_vt):
        _send(teammate, with_vt, action="save", interpretation="VT.")
        _send(teammate, with_vt, **REJECT_VT | {"action": "confirm_finding"})
        assert not _page(teammate, with_vt).context["is_text_stale"]

        _send(teammate, with_vt, **REJECT_VT)
        assert _page(teammate, with_vt).context["is_text_stale"]

        _send(teammate, with_vt, action="save", interpretation="Artefact.")
        assert not _page(teammate, with_vt).context["is_text_stale"]

        _send(teammate, with_vt, action="undo", position=2)
        assert _page(teammate, with_vt).context["is_text_stale"]


class TestStrips:
    def _pdf(self, person, recording, version=1):
        return text_of_pdf(download(person, recording, "pdf", version))

    def test_one_is_added_and_another_left_out(self, teammate, with_vt):
        before = self._pdf(teammate, with_vt)
        slowest_s = VT.events.slowest.time_s
        assert "Slowest 8 beats" in before
        assert "Chosen by the reviewer" not in before

        assert _send(teammate, with_vt, action="choose_strip", subject_s=300, chosen=1).status_code == 200
        assert (
            _send(teammate, with_vt, action="choose_strip", subject_s=slowest_s, chosen=0).status_code == 200
        )

        after = self._pdf(teammate, with_vt)
        assert "Slowest 8 beats" not in after
        assert "Chosen by the reviewer" in after

    def test_a_signed_version_keeps_its_strips(self, teammate, with_vt):
        _send(teammate, with_vt, action="choose_strip", subject_s=300, chosen=1)
        _send(teammate, with_vt, action="sign", interpretation="VT.")
        signed = download(teammate, with_vt, "pdf")

        _send(teammate, with_vt, action="choose_strip", subject_s=300, chosen=0)

        assert download(teammate, with_vt, "pdf") == signed
        assert "Chosen by the reviewer" not in self._pdf(teammate, with_vt, version=2)

    def test_a_title_does_not_outlive_its_finding(self):
        choices = {"strip_choices": ((160.4, True),)}
        without = replace(VT, findings=(), events=samples.result().events, beats=samples.result().beats)

        assert [each.title for each in strips.for_pdf(reports.report(without, **choices))][-1] == (
            "Chosen by the reviewer"
        )
        assert all("Chosen" not in each.title for each in strips.for_pdf(reports.report(VT, **choices)))

    @pytest.mark.parametrize(
        ("fields", "reason"),
        [
            ({"subject_s": 1e9}, "within the recording"),
            ({"subject_s": "nan"}, "number"),
            ({}, "Give the time"),
            ({"subject_s": 160.4}, "already in the PDF"),
            ({"subject_s": 300, "chosen": 0}, "not in the PDF"),
        ],
    )
    def test_a_choice_that_makes_no_sense_is_refused(self, teammate, with_vt, fields, reason):
        answer = _send(teammate, with_vt, action="choose_strip", **fields)

        assert answer.status_code == 400
        assert reason in answer.json()["error"]
        assert _latest(with_vt).revision == 0

    def test_their_number_is_limited(self, teammate, with_vt, monkeypatch):
        monkeypatch.setattr(strips, "MOST_CHOSEN", 1)

        assert "at most" in _send(teammate, with_vt, action="choose_strip", subject_s=300).json()["error"]


class TestPrevious:
    def test_it_goes_by_the_start_and_not_by_the_upload(self, add_finished):
        third = add_finished("third.csv", _started(samples.result(), 20), patient="P-1")
        first = add_finished("first.csv", _started(samples.result(), 1), patient="P-1")
        second = add_finished("second.csv", _started(samples.result(), 10), patient="P-1")
        add_finished("stranger.csv", _started(samples.result(), 15), patient="P-2")

        assert neighbours.previous_of_patient(third.latest_result) == second.latest_result
        assert neighbours.previous_of_patient(first.latest_result) is None

    def test_recordings_without_a_patient_are_not_one_person(self, add_finished):
        add_finished("first.csv", samples.result())

        assert (
            neighbours.previous_of_patient(add_finished("second.csv", samples.result()).latest_result) is None
        )

    def test_a_file_that_names_someone_else_is_passed_over(self, add_finished):
        first = add_finished("first.csv", samples.result(), patient="P-1")
        second = add_finished("second.csv", samples.result(), patient="P-1")
        first.patient.sex = "female"
        first.patient.save()
        assert neighbours.previous_of_patient(second.latest_result) == first.latest_result

        FileIdentity.objects.update_or_create(
            recording=first, defaults={"clinic": first.clinic, "identifier": "Q-9", "sex": "male"}
        )

        assert neighbours.previous_of_patient(second.latest_result) is None

    def test_the_draft_and_the_comparison_give_both(self, teammate, add_finished):
        add_finished("first.csv", _started(reports.af_result(), 1), patient="P-1")
        later = add_finished("second.csv", _started(VT, 10), patient="P-1")

        draft = _page(teammate, later).context["proposed"]
        page = visible_text(teammate.browser.get(reverse("report-previous", args=[later.pk, 1])).text)

        assert draft.splitlines()[-1] == (
            "The previous recording (1 Mar 2031, ECG, 10 min, not signed): "
            "Atrial fibrillation. AF burden 20%."
        )
        assert "AF burden 20% 0%" in page
        assert "more than twice the analysable time" in page


class TestNext:
    def _sign(self, person, recording):
        return _send(person, recording, action="sign", interpretation="Read.", next=1).json()["next_url"]

    def _url(self, recording):
        return reverse("report", args=[recording.pk])

    def test_it_walks_down_the_worklist_and_round_to_what_was_passed(self, teammate, add_finished):
        routine = add_finished("routine.csv", samples.result())
        older_af = add_finished("older.csv", reports.af_result())
        newer_af = add_finished("newer.csv", reports.af_result())

        assert self._sign(teammate, older_af) == self._url(routine)
        assert self._sign(teammate, routine) == self._url(newer_af)
        assert self._sign(teammate, newer_af) == reverse("recordings", args=[teammate.clinic.pk])

    def test_an_urgent_finding_goes_first_even_if_a_colleague_has_begun(self, teammate, add_finished):
        colleague = Person("colleague@example.org", "North", "clinician")
        last = add_finished("last.csv", samples.result())
        begun = add_finished("begun.csv", samples.result())
        current = add_finished("current.csv", samples.result())
        urgent = add_finished("urgent.csv", VT)
        for recording in (begun, urgent):
            _send(colleague, recording, action="save", interpretation="So far.")

        assert self._sign(teammate, current) == self._url(urgent)
        assert self._sign(teammate, urgent) == self._url(last)

    def test_it_does_not_lead_from_a_patient_to_a_simulation(self, teammate, add_finished):
        simulated = add_finished("simulated.csv", VT)
        Recording.objects.filter(pk=simulated.pk).update(is_simulated=True)

        next_url = self._sign(teammate, add_finished("real.csv", samples.result()))

        assert next_url == reverse("recordings", args=[teammate.clinic.pk])


class TestApi:
    def _call(self, person, recording, name, *args, version=1, method="post", **body):
        url = reverse(f"api:review-{name}", args=[recording.pk, version, *args])
        return getattr(person.api, method)(url, body, "application/json")

    def test_a_program_edits_undoes_and_signs(self, teammate, with_vt):
        state = teammate.api.get(reverse("api:review", args=[with_vt.pk, 1])).json()
        assert "8 beats" in state["proposed_interpretation"]

        state = self._call(teammate, with_vt, "edits", revision=state["revision"], **REJECT_VT).json()
        assert _latest(with_vt).urgency != "urgent"
        position = state["edits"][0]["position"]
        state = self._call(teammate, with_vt, "undo", position, revision=state["revision"]).json()
        assert _latest(with_vt).urgency == "urgent"
        state = self._call(teammate, with_vt, "sign", revision=state["revision"], interpretation="VT.").json()

        assert state["signed_at"]
        assert _latest(with_vt).signed_heading["signer"] == teammate.user.label
        assert AuditEntry.objects.filter(action="sign").count() == 1

    def test_beats_are_named_by_the_groups_that_the_result_gives(self, teammate, with_result):
        groups = (VT.beats.classes == b"V").astype("int16")
        recording = with_result(replace(VT, beats=replace(VT.beats, groups=groups)))
        edit = {"revision": 0, "action": "relabel_beats", "to_class": "N"}

        assert "no group 7" in self._call(teammate, recording, "beats", **edit, groups=[7]).json()["error"]
        state = self._call(teammate, recording, "beats", **edit, groups=[1]).json()

        assert state["edits"][0]["n_beats"] == 8
        assert "vt" not in [each.code for each in _latest(recording).findings]

    def test_a_stale_revision_changes_nothing(self, teammate, with_vt):
        self._call(teammate, with_vt, "interpretation", method="put", revision=0, interpretation="First.")

        answer = self._call(teammate, with_vt, "sign", revision=0, interpretation="Second.")

        assert answer.status_code == 409
        assert _latest(with_vt).interpretation == "First."

    def test_a_change_after_signing_makes_the_next_version(self, teammate, with_vt):
        state = self._call(teammate, with_vt, "sign", revision=0, interpretation="VT.").json()

        state = self._call(
            teammate, with_vt, "strips", revision=state["revision"], subject_s=300, chosen=True
        )

        assert state.json()["version"] == 2
        assert state.json()["strips"][-1] == {
            "subject_s": 300,
            "title": "Chosen by the reviewer",
            "chosen": True,
        }

    def test_a_misspelt_field_is_refused(self, teammate, with_vt):
        answer = self._call(
            teammate, with_vt, "edits", revision=0, action="add", start_s=1, end_s=60, rythm="flutter"
        )

        assert answer.status_code == 400
        assert "rythm" in answer.json()["error"]
