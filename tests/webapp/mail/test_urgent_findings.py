"""Who hears of an urgent finding, by mail and on every page."""

import re
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.urls import reverse

from analysis.result import Finding
from analysis.review import Edit
from tests.mail_server import link_in
from tests.webapp import samples
from tests.webapp.conftest import Person
from webapp.audit.models import AuditEntry
from webapp.bulk import control
from webapp.clinics import members
from webapp.jobs import queue
from webapp.mail import unopened
from webapp.mail.models import KnownFinding, Opening, OutgoingMail
from webapp.recordings import storage
from webapp.recordings.models import Recording
from webapp.reports import review


def _with(*findings):
    return samples.result(verdict="other", findings=findings)


PAUSE = _with(Finding("pause", 10.0, 14.0, "urgent"))
LONG_PAUSE = _with(Finding("pause", 10.0, 17.0, "critical"))
BLOCK = _with(Finding("av_block", 10.0, 17.0, "urgent"))
SINUS = samples.result()


@pytest.fixture
def finish(tmp_path):
    """A function that ends the next job with a hand-made result."""

    def complete(result):
        lease = queue.claim_next()
        result.save(tmp_path / "next.npz")
        with storage.storing(lease.job.clinic_id, "results", [tmp_path / "next.npz"]) as keys:
            lease.complete(result, *keys.values(), {})

    return complete


@pytest.fixture
def subscriber(teammate, choose, mailbox):
    choose(teammate, "urgent")
    return teammate


def _recipients(mails):
    return sorted(mail["To"].partition("@")[0] for mail in mails)


def _notice(person):
    page = person.browser.get(reverse("account")).text
    found = re.search(r'<section class="unopened".*?</section>', page, re.DOTALL)
    return " ".join(re.sub(r"<.*?>", "", found[0]).split()) if found else ""


def _start_bulk(owner):
    reanalysis = control.start(control.Choice(owner.clinic, None, "all"), owner.user)
    queue.refill_bulk(wake=False)
    return reanalysis


def _open(person, recording, **headers):
    assert person.browser.get(reverse("report", args=[recording.pk]), headers=headers).status_code == 200


def test_each_member_gets_what_they_chose(subscriber, owner, outsider, choose, add_finished, deliver):
    choose(owner, "critical")
    choose(outsider, "urgent")
    Person("silent@example.org", "North", "clinician")

    add_finished("a.csv", SINUS)
    assert not deliver()
    add_finished("b.csv", PAUSE)
    add_finished("c.csv", LONG_PAUSE)
    mails = {mail["To"]: mail.get_content() for mail in deliver()}

    assert set(mails) == {owner.user.email, subscriber.user.email}
    assert "1 recording with a critical finding" in mails[owner.user.email]
    assert "with an urgent" not in mails[owner.user.email]
    assert "1 recording with an urgent finding" in mails[subscriber.user.email]
    assert AuditEntry.objects.get(detail="mail notices critical").actor == owner.user


def test_a_mail_says_nothing_of_the_patient_and_leads_to_the_recording(subscriber, add_finished, deliver):
    recording = add_finished("Lovelace.csv", PAUSE, patient="MRN-4711")

    (mail,) = deliver()

    for private in ("lovelace", "mrn-4711", "pause", str(recording.pk), str(recording.patient_id)):
        assert private not in mail.as_string().lower()
    assert "Lovelace.csv" in subscriber.browser.get(link_in(mail)).text


@pytest.mark.parametrize("change", ["deactivated", "off", "critical", "signed", "erased"])
def test_a_notice_is_judged_again_as_it_leaves(subscriber, owner, choose, add_finished, deliver, change):
    recording = add_finished("a.csv", PAUSE)
    assert OutgoingMail.objects.exists()
    if change == "deactivated":
        members.change(subscriber.member, is_active=False)
    elif change == "signed":
        review.sign(recording.latest_result, subscriber.user, 0, "Seen.")
    elif change == "erased":
        assert owner.api.delete(reverse("api:recording", args=[recording.pk])).status_code == 204
        assert not KnownFinding.objects.exists()
        assert not OutgoingMail.recordings.through.objects.exists()
    else:
        choose(subscriber, change)

    assert not deliver()
    assert not OutgoingMail.objects.exists()


def test_a_simulated_recording_alarms_nobody(subscriber, queued, finish, deliver):
    Recording.objects.update(is_simulated=True)
    finish(LONG_PAUSE)

    assert not deliver()
    assert not _notice(subscriber)


def test_a_re_analysis_is_mailed_only_for_something_new(subscriber, with_result, deliver, wait):
    n_mails = []
    for result in (PAUSE, PAUSE, SINUS, PAUSE, LONG_PAUSE, PAUSE, BLOCK):
        with_result(result)
        n_mails.append(len(deliver()))
        wait(hours=1)

    assert n_mails == [1, 0, 0, 0, 1, 0, 1]


def test_a_finding_that_a_reviewer_adds_goes_to_the_others_once(
    subscriber, owner, choose, add_finished, deliver, wait
):
    choose(owner, "urgent")
    stored = add_finished("a.csv", SINUS).latest_result
    draft = review.edit(stored, subscriber.user, 0, Edit("add_finding", 10, 20, code="vf"))
    assert _recipients(deliver()) == ["owner"]
    assert not _notice(owner)
    wait(hours=1)

    signed = review.sign(draft, subscriber.user, draft.revision, "Seen.")
    amendment = review.interpret(signed, subscriber.user, signed.revision, "Seen again.")

    assert (amendment.version, amendment.urgency) == (2, "critical")
    assert not deliver()
    assert not _notice(owner)


def test_a_batch_is_gathered_and_a_critical_finding_hastens_it(subscriber, add_finished, deliver, wait):
    add_finished("first.csv", PAUSE)
    assert len(deliver()) == 1
    for number in range(3):
        add_finished(f"{number}.csv", PAUSE)
        wait(minutes=4)
        assert not deliver()
    wait(minutes=3)
    assert "3 recordings with an urgent" in deliver()[0].get_content()

    add_finished("urgent.csv", PAUSE)
    add_finished("critical.csv", LONG_PAUSE)
    wait(minutes=3)

    assert [mail["Subject"] for mail in deliver()] == ["afscreen: Critical finding in North"]


def test_an_outage_ends_in_one_notice(subscriber, add_finished, mailbox, deliver, wait):
    mailbox.stop()
    for number in range(3):
        add_finished(f"{number}.csv", PAUSE)
        deliver()
        wait(hours=1)
    mailbox.start()

    (mail,) = deliver()

    assert "3 recordings" in mail.get_content()


def test_nothing_joins_a_mail_that_may_have_arrived(subscriber, add_finished, mailbox, deliver, wait):
    mailbox.answer = "451 Try later"
    add_finished("a.csv", PAUSE)
    (offered,) = deliver()
    mailbox.answer = "250 Taken"
    add_finished("b.csv", PAUSE)
    wait(hours=1)

    again, later = deliver()

    assert again["Message-ID"] == offered["Message-ID"] != later["Message-ID"]
    assert again.get_content() == offered.get_content()


@pytest.mark.parametrize(("is_cancelled", "ending"), [(False, "has ended"), (True, "was cancelled")])
def test_a_bulk_re_analysis_sends_one_summary(
    subscriber, owner, choose, add_finished, finish, deliver, is_cancelled, ending
):
    choose(Person("critical@example.org", "North", "clinician"), "critical")
    for number in range(3):
        add_finished(f"{number}.csv", SINUS)
    reanalysis = _start_bulk(owner)
    for _ in range(2):
        finish(PAUSE)
        queue.refill_bulk(wake=False)
    assert not deliver()
    if is_cancelled:
        control.cancel(reanalysis)
    else:
        finish(SINUS)
    queue.refill_bulk(wake=False)
    queue.refill_bulk(wake=False)
    control.cancel(reanalysis)

    mails = deliver()

    assert _recipients(mails) == ["owner", "teammate"]
    for mail in mails:
        assert mail["Subject"] == f"afscreen: Re-analysis in North {ending}: new urgent findings"
        assert "2 recordings with an urgent finding" in mail.get_content()
        reader = owner if mail["To"] == owner.user.email else subscriber
        assert reader.browser.get(link_in(mail)).status_code == 200


def test_every_page_shows_it_until_a_clinician_has_opened_it(owner, teammate, outsider, add_finished):
    urgent = add_finished("Lovelace.csv", PAUSE)
    critical = add_finished("b.csv", LONG_PAUSE)
    first = reverse("next-unopened", args=[owner.clinic.pk])

    assert _notice(owner) == (
        "2 recordings have urgent findings (1 critical) that no clinician in North has opened. "
        "Open the first See the list"
    )
    assert not _notice(outsider)
    assert teammate.browser.get(first).url == reverse("report", args=[critical.pk])

    _open(owner, critical)
    _open(teammate, critical, x_background="1")
    _open(teammate, critical, sec_purpose="prefetch")
    teammate.browser.head(reverse("report", args=[critical.pk]))
    assert _notice(teammate).startswith("2 recordings")
    _open(teammate, critical)
    assert _notice(owner).startswith("A recording has an urgent finding")
    assert 'class="unopened"' not in teammate.browser.get(reverse("report", args=[urgent.pk])).text
    assert teammate.browser.get(first).url == reverse("recordings", args=[owner.clinic.pk])


def test_where_there_is_no_clinician_anyone_counts(owner, add_finished):
    recording = add_finished("a.csv", PAUSE)
    assert _notice(owner)

    _open(owner, recording)

    assert not _notice(owner)


def test_it_is_the_latest_version_that_must_be_opened(teammate, with_result):
    recording = with_result(PAUSE)
    with_result(PAUSE)

    teammate.browser.get(reverse("report-version", args=[recording.pk, 1]))
    assert _notice(teammate)
    with_result(SINUS)
    assert not _notice(teammate)


def test_a_shared_report_neither_shows_it_nor_counts(owner, teammate, add_finished):
    recording = add_finished("a.csv", PAUSE)
    share = owner.api.post(reverse("api:shares", args=[recording.pk]), {}, "application/json").json()

    page = teammate.browser.get(share["url"])

    assert page.status_code == 200
    assert 'class="unopened"' not in page.text
    assert _notice(teammate)


def test_it_takes_one_query_that_scans_no_table(owner, add_finished, django_assert_num_queries):
    add_finished("a.csv", PAUSE)

    with django_assert_num_queries(1):
        assert [row["n_recordings"] for row in unopened.counts(owner.user)] == [1]
    # PostgreSQL rightly scans tables this small.
    if connection.vendor == "sqlite":
        plan = unopened.counts(owner.user).explain()
        assert "worklist_order (clinic_id=? AND attention=?)" in plan
        assert "SCAN" not in plan


def test_earlier_results_are_judged_by_the_audit_trail(owner, teammate, add_finished):
    by_clinician, by_administrator, by_program = (add_finished(f"{name}.csv", PAUSE) for name in "abc")
    _open(teammate, by_clinician)
    _open(owner, by_administrator)
    AuditEntry.objects.create(
        clinic=owner.clinic,
        actor=teammate.user,
        by_token=True,
        action="view",
        subject_id=by_program.latest_result_id,
    )
    known = set(KnownFinding.objects.values_list("recording", "code", "urgency"))
    Opening.objects.all().delete()
    KnownFinding.objects.all().delete()

    import_module("webapp.mail.migrations.0002_earlier_results").note_earlier_results(apps, None)

    assert set(unopened.recordings(owner.user)) == {by_administrator, by_program}
    assert set(KnownFinding.objects.values_list("recording", "code", "urgency")) == known
    assert len(known) == 3
