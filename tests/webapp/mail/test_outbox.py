"""Outages, crashes and rival senders, shown on invitations."""

import pytest
from django.db import OperationalError, transaction
from django.test import Client
from django.urls import reverse

from tests.mail_server import link_in
from webapp.clinics import links
from webapp.clinics.models import Invitation
from webapp.mail import outbox, sending
from webapp.mail.models import OutgoingMail


def _queue_page(person):
    return person.browser.get(reverse("queue", args=[person.clinic.pk])).text


def test_an_invitation_is_shown_and_mailed_once(invite, deliver):
    shown = invite().context["link"]
    assert shown.split("/")[-2] not in str(list(OutgoingMail.objects.values()))

    (mail,) = deliver()

    assert mail["To"] == "new@example.org"
    assert link_in(mail) == shown
    assert shown.startswith("http://afscreen.example.org/join/")
    assert Client().get(shown).status_code == 200
    assert not deliver()
    assert not OutgoingMail.objects.exists()


def test_nothing_is_queued_while_mail_is_off(invite, owner):
    assert "Give this invitation" in invite().text
    assert not OutgoingMail.objects.exists()
    assert "Mail is off" in _queue_page(owner)


def test_a_cause_that_is_rolled_back_sends_nothing(owner, deliver):
    with transaction.atomic():
        links.invite(owner.member, "new@example.org", "clinician")
        transaction.set_rollback(True)

    assert not deliver()


def test_a_replaced_or_withdrawn_invitation_is_not_sent(invite, deliver):
    invite("withdrawn@example.org")
    links.spend(Invitation.objects.get())
    invite()
    latest = invite().context["link"]

    assert [link_in(mail) for mail in deliver()] == [latest]


def test_an_outage_is_shown_and_outlived(invite, mailbox, deliver, wait, owner, outsider, caplog):
    mailbox.stop()
    invite()
    pauses_s = []
    for _ in range(8):
        deliver()
        waiting = OutgoingMail.objects.get()
        pauses_s.append((waiting.retry_at - waiting.failed_at).total_seconds())
        wait(seconds=pauses_s[-1])

    assert pauses_s == [10, 20, 40, 80, 160, 320, 600, 600]
    assert outbox.backlog() == (1, pytest.approx(sum(pauses_s), abs=30))
    assert "cannot be reached" in caplog.text
    assert "new@example.org" in _queue_page(owner)
    assert "Mail is failing" in _queue_page(outsider)
    assert "new@example.org" not in _queue_page(outsider)

    mailbox.start()
    assert len(deliver()) == 1
    assert outbox.backlog() == (0, 0)
    assert "Mail is failing" not in _queue_page(owner)


def test_a_refused_mail_holds_up_no_other_and_its_address_is_not_logged(
    invite, mailbox, deliver, owner, caplog
):
    mailbox.refusals["gone@example.org"] = "550 gone@example.org is unknown"
    invite("gone@example.org")
    invite()

    assert [mail["To"] for mail in deliver()] == ["new@example.org"]
    logged = "".join(each.getMessage() for each in caplog.records if each.name.startswith("webapp"))
    assert "SMTP 550" in logged
    assert "@" not in logged + OutgoingMail.objects.get().failure

    mailbox.refusals.clear()
    assert not deliver()
    owner.browser.post(reverse("trial-mail", args=[owner.clinic.pk]))
    assert [mail["To"] for mail in deliver()] == ["gone@example.org"]


def test_a_mail_that_cannot_be_written_holds_up_no_other(invite, deliver):
    invite("first@example.org")
    invite()
    OutgoingMail.objects.filter(invitation__email="first@example.org").update(purpose="unknown", link_seed="")

    assert [mail["To"] for mail in deliver()] == ["new@example.org"]
    assert "could not write" in OutgoingMail.objects.get().failure


def test_a_second_sender_leaves_a_claimed_mail_alone(invite, mailbox, deliver):
    invite()
    seen_by_both = OutgoingMail.objects.get()

    assert sending.claim(seen_by_both)
    assert sending.claim(seen_by_both) is None
    assert not deliver()


def test_a_crash_after_acceptance_repeats_the_very_same_mail(invite, mailbox, deliver, wait, monkeypatch):
    def fail(mail):
        raise OperationalError

    invite()
    with monkeypatch.context() as patch:
        patch.setattr(OutgoingMail, "delete", fail)
        with pytest.raises(OperationalError):
            deliver()
    assert not deliver()
    wait(minutes=3)
    deliver()

    first, second = mailbox.mails
    assert first["Message-ID"] == second["Message-ID"]
    assert first.get_content() == second.get_content()


def test_a_mail_is_given_up_after_a_week_and_then_forgotten(invite, deliver, wait, owner):
    invite()
    wait(days=7)

    assert not deliver()
    assert OutgoingMail.objects.get().link_seed == ""
    owner.browser.force_login(owner.user)
    assert "Given up" in _queue_page(owner)
    wait(days=7)
    deliver()
    assert not OutgoingMail.objects.exists()


def test_a_clinics_name_stays_text_in_the_subject(invite, deliver, owner):
    owner.clinic.name = "Süd & <Ost>\nBcc: x@example.org"
    owner.clinic.save()
    invite()

    (mail,) = deliver()

    assert mail["Subject"].strip() == "afscreen: Invitation to Süd & <Ost> Bcc: x@example.org"
    assert mail["Bcc"] is None
