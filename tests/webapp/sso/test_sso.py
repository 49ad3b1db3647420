"""Against oidc-provider-mock on loopback."""

import base64
import hashlib
import socket
import subprocess
import sys
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest
import requests
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from django.urls import reverse
from joserfc import jwt
from oidc_provider_mock import run_server_in_thread

from tests.webapp.factors.phone import PASSWORD, after_password, enrol, give, stop_of, with_password
from webapp.audit.models import AuditEntry
from webapp.cli import main
from webapp.clinics import links, members
from webapp.clinics.models import User
from webapp.factors.models import Requirement
from webapp.sso import configuration
from webapp.sso.models import Identity

pytestmark = pytest.mark.filterwarnings("ignore:get_jwt_config")  # The mock still defines it.
EMAIL = "teammate@example.org"


@pytest.fixture(scope="module")
def issuer():
    with run_server_in_thread(require_nonce=True) as server:
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def provider(settings, issuer, db, monkeypatch):
    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    settings.OIDC = configuration.Provider(issuer, "afscreen", "secret", "Hospital login")
    return settings.OIDC


def _return_address(browser, provider, subject="7", onward="/", **claims):
    claims = {"email": EMAIL, "email_verified": True} | claims
    stated = {name: value for name, value in claims.items() if value is not None}
    requests.put(f"{provider.issuer}/users/{subject}", json=stated).raise_for_status()
    address = browser.get(reverse("sso-start"), {"next": onward}).url
    return requests.post(address, {"sub": subject}, allow_redirects=False).headers["Location"]


def _sign_on(provider, **arguments):
    browser = Client()
    return browser, browser.get(_return_address(browser, provider, **arguments))


def test_a_member_is_found_by_address_once_and_by_subject_afterwards(provider, teammate, owner):
    browser, answer = _sign_on(provider, email=EMAIL.upper(), onward="/account/")
    assert answer.url == "/account/"
    assert stop_of(browser) == "account"

    browser, _ = _sign_on(provider, email=owner.user.email)

    assert browser.get(reverse("account")).context["user"] == teammate.user
    assert AuditEntry.objects.get().detail == "single sign-on linked"


def test_another_subject_with_the_address_is_refused_until_the_operator_unlinks(
    provider, teammate, monkeypatch
):
    _sign_on(provider)
    assert "linked to another identity" in _sign_on(provider, subject="8")[1].text
    monkeypatch.setattr("webapp.cli._installation.open_database", lambda: None)

    assert main(["reset-sign-in", EMAIL, "--single-sign-on"]) == 0

    assert stop_of(_sign_on(provider, subject="8")[0]) == "account"


def test_a_subject_of_another_issuer_is_not_the_same_person(provider, teammate):
    Identity.objects.create(user=teammate.user, issuer="https://id.example.org", subject="7")

    assert _sign_on(provider, email="stranger@example.org")[1].status_code == 403


@pytest.mark.parametrize(
    ("verified", "domains", "stop"),
    [
        (None, (), "sign-in"),
        (None, ("ample.org",), "sign-in"),
        (None, ("example.org",), "account"),
        (False, ("example.org",), "sign-in"),
        ("false", (), "sign-in"),
        ("true", (), "account"),
    ],
)
def test_the_first_sign_in_needs_a_verified_address(provider, settings, teammate, verified, domains, stop):
    settings.OIDC = replace(provider, trusted_domains=domains)

    browser, answer = _sign_on(provider, email_verified=verified)

    assert stop_of(browser) == stop
    assert ("did not confirm your e-mail address" in answer.text) == (stop == "sign-in")


def test_a_stranger_gets_no_account_and_a_deactivated_member_no_session(provider, teammate):
    assert "not an active member" in _sign_on(provider, email="stranger@example.org")[1].text
    assert User.objects.count() == 1
    assert not Identity.objects.exists()

    _sign_on(provider)
    members.change(teammate.member, is_active=False)

    assert stop_of(_sign_on(provider)[0]) == "sign-in"


def test_an_invitation_is_accepted_with_no_password_and_by_its_addressee_only(provider, owner):
    _, path = links.invite(owner.member, EMAIL, "researcher")
    for other in ("stranger@example.org", owner.user.email):
        assert "This invitation is for" in _sign_on(provider, onward=path, email=other)[1].text

    browser, _ = _sign_on(provider, onward=path, name="Test name")

    user = browser.get(reverse("account")).context["user"]
    assert user.name == "Test name"
    assert not user.has_usable_password()
    assert user.membership_set.get().roles == ["researcher"]
    assert Client().get(path).status_code == 404


@pytest.mark.parametrize("gives_password", [False, True])
def test_a_password_that_someone_else_may_have_chosen_does_not_open_the_next_clinic(
    provider, teammate, outsider, gives_password
):
    chooser = after_password(with_password(teammate))
    _, path = links.invite(outsider.member, EMAIL, "clinician")
    browser, _ = _sign_on(provider, onward=path)
    assert "joining removes this account’s password" in browser.get(path).text
    if gives_password:
        browser.post(reverse("sign-in"), {"username": EMAIL, "password": PASSWORD})

    browser.post(path)

    assert browser.get(reverse("recordings", args=[outsider.clinic.pk])).status_code == 200
    assert User.objects.get(email=EMAIL).check_password(PASSWORD) == gives_password
    assert stop_of(chooser) == ("account" if gives_password else "sign-in")


def test_a_second_factor_is_still_owed_even_to_accept_an_invitation(provider, teammate, outsider):
    Requirement.objects.create(clinic=teammate.clinic)
    assert stop_of(_sign_on(provider)[0]) == "factor-set-up"
    _, recovery_codes = enrol(teammate.browser)
    _, path = links.invite(outsider.member, EMAIL, "clinician")

    browser, _ = _sign_on(provider, onward=path)

    assert stop_of(browser) == "factor-code"
    assert teammate.user.membership_set.count() == 1
    give(browser, recovery_codes[0])
    browser.post(path)
    assert teammate.user.membership_set.count() == 2


def test_an_answer_works_once_and_only_in_the_browser_that_asked(provider, teammate):
    browser = Client()
    address = _return_address(browser, provider)
    other = Client()
    other.get(reverse("sso-start"))

    assert other.get(address).status_code == 403
    assert browser.get(address).status_code == 302
    assert browser.get(address).status_code == 403


def test_the_verifier_that_is_sent_answers_the_challenge(provider, teammate, monkeypatch):
    sent = []
    send = requests.Session.send
    monkeypatch.setattr(
        requests.Session,
        "send",
        lambda self, request, **more: sent.append(request) or send(self, request, **more),
    )

    assert _sign_on(provider)[1].status_code == 302

    asked = next(dict(parse_qsl(urlsplit(each.url).query)) for each in sent if "/authorize" in each.url)
    verifier = next(
        dict(parse_qsl(each.body))["code_verifier"] for each in sent if each.url.endswith("/token")
    )
    challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"=").decode()
    assert (asked["code_challenge_method"], asked["code_challenge"]) == ("S256", challenge)


def test_a_token_with_another_nonce_is_refused(provider, teammate, caplog):
    browser = Client()
    address = _return_address(browser, provider)
    session = browser.session
    session["sso_attempts"] = [session["sso_attempts"][0] | {"nonce": "another"}]
    session.save()

    assert browser.get(address).status_code == 502
    assert "invalid_claim" in caplog.text
    assert stop_of(browser) == "sign-in"


@pytest.mark.parametrize("claim", [{"aud": "another"}, {"iss": "https://id.example.org"}, {"exp": 1}])
def test_a_token_that_is_not_for_here_and_now_is_refused(provider, teammate, monkeypatch, caplog, claim):
    encode = jwt.encode
    monkeypatch.setattr(
        jwt,
        "encode",
        lambda header, claims, *more, **named: encode(header, {**claims, **claim}, *more, **named),
    )

    browser, answer = _sign_on(provider)

    assert answer.status_code == 502
    assert "the exchange ended with the error" in caplog.text
    assert stop_of(browser) == "sign-in"


def test_a_refusal_at_the_provider_is_explained(provider):
    browser = Client()
    denied = requests.post(browser.get(reverse("sso-start")).url, {"action": "deny"}, allow_redirects=False)

    assert "did not sign you in (access_denied)" in browser.get(denied.headers["Location"]).text


def test_a_provider_that_is_down_is_named_and_passwords_still_work(provider, settings, teammate):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.OIDC = replace(provider, issuer=f"http://127.0.0.1:{deaf.getsockname()[1]}")

        answer = Client().get(reverse("sso-start"))

        assert answer.status_code == 502
        assert "cannot be reached" in answer.text
        assert stop_of(after_password(with_password(teammate))) == "account"


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"CLIENT_SECRET": ""}, "also needs AFSCREEN_OIDC_CLIENT_SECRET"),
        ({"ISSUER": "", "CLIENT_ID": ""}, "AFSCREEN_OIDC_ISSUER and AFSCREEN_OIDC_CLIENT_ID"),
        ({"ISSUER": "http://id.example.org"}, "write it as https"),
        ({"ISSUER": "https://["}, "write it as https"),
        ({"ISSUER": "https://id.example.org/.well-known/openid-configuration"}, "without /.well-known"),
        ({"TRUSTED_DOMAINS": "*.example.org"}, "whole domains"),
    ],
)
def test_a_faulty_configuration_is_named(monkeypatch, changes, complaint):
    whole = {"ISSUER": "https://id.example.org", "CLIENT_ID": "afscreen", "CLIENT_SECRET": "$ecret"}
    for name, value in (whole | changes).items():
        monkeypatch.setenv(f"AFSCREEN_OIDC_{name}", value)

    with pytest.raises(ImproperlyConfigured, match=complaint):
        configuration.read()


def test_it_is_off_by_default_and_its_libraries_are_not_loaded(db):
    source = (
        "import os, sys, django; os.environ['DJANGO_SETTINGS_MODULE'] = 'webapp.settings'; django.setup();"
        "import webapp.sso.urls, webapp.factors.urls;"
        "print({'authlib', 'joserfc', 'segno'} & set(sys.modules))"
    )

    assert subprocess.check_output([sys.executable, "-c", source], text=True) == "set()\n"
    assert reverse("sso-start") not in Client().get(reverse("sign-in")).text
