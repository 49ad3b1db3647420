from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from tests.mail_server import Mailbox
from webapp.mail import sending
from webapp.mail.configuration import MailServer


@pytest.fixture
def mailbox(settings):
    """Turns mail on."""
    with Mailbox() as running:
        settings.SITE_URL = "http://afscreen.example.org"
        settings.MAIL = MailServer("127.0.0.1", running.port, "plain", "afscreen@example.org")
        yield running


@pytest.fixture
def deliver(mailbox):
    """A function that runs one round of the sender, and returns the mail that arrived in it."""

    def run_round():
        n_before = len(mailbox.mails)
        sending.send_due()
        return mailbox.mails[n_before:]

    return run_round


@pytest.fixture
def wait(monkeypatch):
    """A function that puts the clock forward."""

    def advance(**span):
        now = timezone.now
        monkeypatch.setattr(timezone, "now", lambda: now() + timedelta(**span))

    return advance


@pytest.fixture
def choose():
    def post(person, level):
        person.browser.post(reverse("choose-notices"), {str(person.clinic.pk): level})

    return post


@pytest.fixture
def invite(owner):
    def post(address="new@example.org"):
        form = {"email": address, "role": "clinician"}
        return owner.browser.post(reverse("members", args=[owner.clinic.pk]), form)

    return post
