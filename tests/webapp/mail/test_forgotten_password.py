import pytest
from django.contrib.auth import SESSION_KEY
from django.test import Client
from django.urls import reverse

from tests.mail_server import link_in
from tests.webapp.factors.phone import enrol, stop_of, with_password
from webapp.audit.models import AuditEntry
from webapp.clinics import members
from webapp.mail import resets
from webapp.mail.models import OutgoingMail, ResetRequest

NEW = {"new_password1": "a new long password", "new_password2": "a new long password"}


@pytest.fixture
def forgetful(teammate):
    teammate.user.set_password("the forgotten one")
    teammate.user.save()
    teammate.browser.force_login(teammate.user)
    return teammate


def _ask(address, **extra):
    return Client().post(reverse("forgotten"), {"email": address}, follow=True, **extra)


def test_the_sign_in_page_offers_it_only_with_mail(db, request):
    assert reverse("forgotten") not in Client().get(reverse("sign-in")).text
    request.getfixturevalue("mailbox")
    assert reverse("forgotten") in Client().get(reverse("sign-in")).text


def test_the_link_sets_a_password_once_and_signs_nobody_in(forgetful, deliver):
    _ask("Teammate@example.org", HTTP_HOST="localhost")
    _ask("teammate@example.org")
    link, other_link = map(link_in, deliver())
    browser = Client()

    assert link.startswith("http://afscreen.example.org/reset/")
    assert link.split("/")[-2] not in str(list(ResetRequest.objects.values()))
    assert "too short" in browser.post(link, dict.fromkeys(NEW, "short")).text
    assert browser.post(link, NEW).url == reverse("sign-in")
    assert SESSION_KEY not in browser.session
    forgetful.user.refresh_from_db()
    assert forgetful.user.check_password(NEW["new_password1"])
    assert forgetful.browser.get(reverse("account")).status_code == 302
    assert browser.post(link, NEW).status_code == 404
    assert browser.get(other_link).status_code == 404
    assert AuditEntry.objects.get(detail="password reset by mail").actor == forgetful.user


def test_of_two_requests_at_once_one_sets_the_password(forgetful, deliver):
    _ask(forgetful.user.email)
    secret = link_in(deliver()[0]).split("/")[-2]
    first = resets.user_for(secret)
    second = resets.user_for(secret)

    assert resets.set_password(first, "the first password")
    assert not resets.set_password(second, "the second password")


def test_the_answer_is_the_same_whoever_has_an_account(forgetful, outsider, deliver):
    members.change(forgetful.member, is_active=False)
    # They are in no clinic, have never had a password, and are unknown.
    addresses = (forgetful.user.email, outsider.user.email, "nobody@example.org")

    for address in addresses:
        assert "If that address has an account" in _ask(address).text
    assert not deliver()
    assert not OutgoingMail.objects.exists()


@pytest.mark.parametrize(("address", "n_mails"), [("teammate@example.org", 3), ("nobody@example.org", 0)])
def test_an_address_can_be_asked_for_three_times_an_hour(forgetful, deliver, wait, address, n_mails):
    statuses = [_ask(address, REMOTE_ADDR=f"192.0.2.{number}").status_code for number in range(4)]

    assert statuses == [200, 200, 200, 429]
    assert len(deliver()) == n_mails
    wait(hours=1)
    assert _ask(address).status_code == 200


def test_one_client_cannot_go_through_a_list(db, mailbox):
    assert all(resets.ask(f"{number}@example.org", "127.0.0.1") for number in range(20))
    assert _ask("another@example.org").status_code == 429
    assert _ask("another@example.org", REMOTE_ADDR="192.0.2.1").status_code == 200


def test_a_link_ends_after_an_hour_and_leaves_no_row(forgetful, deliver, wait):
    _ask(forgetful.user.email)
    link = link_in(deliver()[0])
    wait(minutes=59)
    assert Client().get(link).status_code == 200
    wait(minutes=1)

    assert Client().get(link).status_code == 404
    deliver()
    assert not ResetRequest.objects.exists()


def test_a_link_ends_when_its_person_is_deactivated(forgetful, deliver):
    _ask(forgetful.user.email)
    link = link_in(deliver()[0])
    members.change(forgetful.member, is_active=False)

    assert Client().post(link, NEW).status_code == 404


def test_the_second_factor_is_still_asked_for(teammate, deliver):
    enrol(with_password(teammate).browser)
    _ask(teammate.user.email)
    browser = Client()
    browser.post(link_in(deliver()[0]), NEW)

    browser.post(reverse("sign-in"), {"username": teammate.user.email, "password": NEW["new_password1"]})

    assert stop_of(browser) == "factor-code"
