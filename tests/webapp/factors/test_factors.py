import time
from datetime import timedelta

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.webapp.conftest import Person
from tests.webapp.factors.phone import PASSWORD, after_password, code_at, enrol, give, stop_of, with_password
from webapp.audit.models import AuditEntry
from webapp.cli import main
from webapp.clinics import accounts, links, members
from webapp.clinics.models import ApiToken
from webapp.factors import codes
from webapp.factors.models import Authenticator, RecoveryCode, Requirement

NEW_PASSWORD = dict.fromkeys(("new_password1", "new_password2"), "another long phrase")


@pytest.fixture
def enrolled(teammate):
    teammate.key, teammate.codes = enrol(with_password(teammate).browser)
    return teammate


def _next_code(person):
    return code_at(person.key, time.time() + 30)


def _audited(clinic):
    entries = AuditEntry.objects.filter(clinic=clinic).order_by("created_at")
    return list(entries.values_list("detail", "actor__email"))


def _require(admin):
    admin.browser.post(reverse("clinic-factor", args=[admin.clinic.pk]), {"is_required": "on"})


@pytest.mark.parametrize(("now_s", "step"), [(29, 1), (59, 1), (89, 1), (90, None)])
def test_the_code_in_the_standard_holds_for_one_step_either_way(monkeypatch, now_s, step):
    monkeypatch.setattr("django_otp.oath.time", lambda: now_s)

    assert codes.matching_step("GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "287 082") == step


def test_a_password_leads_to_the_code_and_the_code_to_the_page_asked_for(enrolled):
    browser = Client()
    form = {"username": enrolled.user.email, "password": PASSWORD, "next": reverse("account")}
    asked = browser.post(reverse("sign-in"), form)
    held_key = browser.session.session_key

    assert stop_of(browser) == "factor-code"
    assert browser.post(asked.url, {"code": _next_code(enrolled)}).url == reverse("account")
    assert stop_of(browser) == "account"
    assert browser.session.session_key != held_key

    browser.post(reverse("sign-in"), form)
    assert stop_of(browser) == "factor-code"


@pytest.mark.parametrize("target", ["https://example.org/", "//example.org/", "/\\example.org", "sign-out"])
def test_the_code_page_leads_nowhere_but_to_a_path_here(teammate, target):
    assert teammate.browser.get(reverse("factor-code"), {"next": target}).url == reverse("home")


def test_no_code_works_twice(enrolled):
    enrolment_code = code_at(enrolled.key, Authenticator.objects.get().last_step * 30)
    assert give(after_password(enrolled), enrolment_code).status_code == 200

    for code in (_next_code(enrolled), enrolled.codes[0].upper().replace("-", " ")):
        assert give(after_password(enrolled), code).status_code == 302
        assert "wrong or has been used" in give(after_password(enrolled), code).text

    assert RecoveryCode.objects.count() == 9
    assert "recovery code used" in dict(_audited(enrolled.clinic))


@pytest.mark.parametrize("typed", ["", "١٢٣٤٥٦", "²²²²²²", "1\x002", "9" * 5000, "-"])
def test_odd_text_is_only_a_wrong_code(enrolled, typed):
    assert give(after_password(enrolled), typed).context["form"].errors


def test_wrong_codes_lock_the_account_for_ever_longer_whatever_the_browser(enrolled):
    pages = [give(after_password(enrolled), "wrong") for _ in range(5)]
    assert ["Wait 1 minute " in page.text for page in pages] == [False] * 4 + [True]
    browser = after_password(enrolled)
    assert "too often" in give(browser, _next_code(enrolled)).text
    assert "too often" in give(browser, enrolled.codes[0]).text

    Authenticator.objects.update(locked_until=timezone.now())
    assert "Wait 2 minutes" in give(browser, "wrong").text

    Authenticator.objects.update(locked_until=timezone.now() - timedelta(seconds=1))
    assert give(browser, enrolled.codes[0]).status_code == 302
    assert Authenticator.objects.get().n_failures == 0
    assert "too many wrong codes" in dict(_audited(enrolled.clinic))


def test_a_wrong_first_code_turns_nothing_on(teammate):
    key = teammate.browser.get(reverse("factor-set-up")).context["key"]

    page = teammate.browser.post(reverse("factor-set-up"), {"code": code_at(key, time.time() - 300)})

    assert page.context["key"] == key
    assert not Authenticator.objects.exists()


def test_an_old_session_gives_the_password_to_set_up_and_other_browsers_then_owe_a_code(
    teammate, monkeypatch
):
    other = after_password(with_password(teammate))
    monkeypatch.setattr("webapp.factors.gate._RECENT_S", 0)
    for proof in ({}, {"password": "wrong"}):
        with pytest.raises(KeyError, match="codes"):
            enrol(teammate.browser, **proof)

    enrol(teammate.browser, password=PASSWORD)

    assert stop_of(teammate.browser) == "account"
    assert stop_of(other) == "factor-code"


def test_turning_off_needs_a_code(enrolled):
    enrolled.browser.post(reverse("factor-off"), {"code": "wrong"})
    assert Authenticator.objects.exists()

    enrolled.browser.post(reverse("factor-off"), {"code": _next_code(enrolled)})

    assert stop_of(enrolled.browser) == "account"
    assert stop_of(after_password(enrolled)) == "account"
    email = enrolled.user.email
    assert _audited(enrolled.clinic) == [("second factor on", email), ("second factor off", email)]


def test_new_recovery_codes_need_a_code_and_end_the_old_ones(enrolled):
    assert "codes" not in enrolled.browser.post(reverse("factor-renew"), {"code": "wrong"}).context

    new = enrolled.browser.post(reverse("factor-renew"), {"code": enrolled.codes[0]}).context["codes"]

    assert give(after_password(enrolled), enrolled.codes[1]).status_code == 200
    assert give(after_password(enrolled), new[0]).status_code == 302
    assert new[1].replace("-", "") not in str(list(RecoveryCode.objects.values()))


def test_moving_to_another_app_needs_the_old_one_and_signs_other_browsers_out(enrolled):
    other = after_password(enrolled)
    give(other, enrolled.codes[0])
    with pytest.raises(KeyError, match="codes"):
        enrol(enrolled.browser, old_code="wrong")

    key, _ = enrol(enrolled.browser, old_code=enrolled.codes[1])

    assert Authenticator.objects.get().key == key.replace(" ", "") != enrolled.key.replace(" ", "")
    assert stop_of(enrolled.browser) == "account"
    assert stop_of(other) == "sign-in"


@pytest.mark.parametrize("maker", ["administrator", "operator"])
def test_a_password_link_neither_passes_nor_replaces_a_factor(owner, enrolled, maker):
    browser = Client()
    enrolled.user.refresh_from_db()
    before = Authenticator.objects.get()
    if maker == "operator":
        path = browser.get(accounts.password_path(enrolled.user)).url
    else:
        path = links.issue_reset(owner.member, enrolled.member)

    assert browser.post(path, NEW_PASSWORD).url.startswith(reverse("factor-code"))

    for name in ("factor-set-up", "factor-off", "factor-renew"):
        page = browser.post(reverse(name), {"code": enrolled.codes[0]}, follow=True)
        assert page.resolver_match.url_name == "factor-code"
    assert Authenticator.objects.get() == before
    give(browser, enrolled.codes[0])
    assert stop_of(browser) == "account"


def test_the_set_up_link_does_not_pass_a_factor(enrolled):
    browser = Client()
    form = {"clinic": "New", "email": enrolled.user.email, "password": PASSWORD, "password_again": PASSWORD}

    browser.post(accounts.issue_setup_path(), form)

    assert stop_of(browser) == "factor-code"


def test_an_invitation_is_not_accepted_before_the_code(enrolled, outsider):
    _, path = links.invite(outsider.member, enrolled.user.email, "clinician")

    assert after_password(enrolled).post(path).status_code == 403


def test_a_requirement_reaches_open_sessions_and_newcomers_but_not_existing_tokens(owner, teammate, outsider):
    _, path = links.invite(owner.member, "new@example.org", "clinician")
    newcomer = Client()

    _require(owner)
    _require(owner)
    newcomer.post(path, NEW_PASSWORD)
    teammate.browser.post(reverse("tokens", args=[owner.clinic.pk]), {"name": "Way round"})

    assert {stop_of(each) for each in (owner.browser, teammate.browser, newcomer)} == {"factor-set-up"}
    assert stop_of(outsider.browser) == "account"
    assert not ApiToken.objects.filter(name="Way round").exists()
    assert teammate.api.get(reverse("api:recordings")).status_code == 200

    enrol(owner.browser)
    owner.browser.post(reverse("clinic-factor", args=[owner.clinic.pk]))
    assert stop_of(teammate.browser) == "account"
    details = [detail for detail, _ in _audited(owner.clinic) if detail.startswith("second")]
    assert details == ["second factor required", "second factor on", "second factor optional"]


def test_one_clinics_requirement_holds_the_whole_account_while_the_person_is_active_there(teammate, outsider):
    elsewhere = accounts.add_member(teammate.user.email, "South", "researcher")
    _require(outsider)
    assert stop_of(teammate.browser) == "factor-set-up"

    _, recovery_codes = enrol(teammate.browser)
    teammate.browser.post(reverse("factor-off"), {"code": recovery_codes[0]})
    assert Authenticator.objects.exists()

    members.change(elsewhere, is_active=False)
    teammate.browser.post(reverse("factor-off"), {"code": recovery_codes[0]})
    assert not Authenticator.objects.exists()
    assert stop_of(teammate.browser) == "account"


def test_an_administrator_removes_a_lost_factor_which_ends_every_session(owner, enrolled):
    guesser = after_password(enrolled)
    path = reverse("member-factor", args=[enrolled.member.pk])
    assert path in owner.browser.get(reverse("members", args=[owner.clinic.pk])).text

    owner.browser.post(path)

    assert stop_of(enrolled.browser) == stop_of(guesser) == "sign-in"
    assert ("second factor removed", owner.user.email) in _audited(owner.clinic)
    Requirement.objects.create(clinic=owner.clinic)
    assert stop_of(after_password(enrolled)) == "factor-set-up"


def test_only_the_operator_removes_the_factor_of_someone_in_another_clinic(
    owner, enrolled, outsider, monkeypatch, capsys
):
    members.change(Person(enrolled.user.email, "South", "clinician").member, is_active=False)
    enrol(owner.browser)
    for member, reason in ((enrolled.member, "do not administer"), (owner.member, "your own")):
        refused = owner.browser.post(reverse("member-factor", args=[member.pk]))
        assert refused.status_code == 409
        assert reason in refused.text
    assert Authenticator.objects.count() == 2
    monkeypatch.setattr("webapp.cli._installation.open_database", lambda: None)

    assert main(["reset-sign-in", "nobody@example.org", "--second-factor"]) == 1
    assert main(["reset-sign-in", enrolled.user.email.upper(), "--second-factor"]) == 0

    assert "No account has the address" in capsys.readouterr().err
    assert Authenticator.objects.get().user == owner.user
    for clinic in (owner.clinic, outsider.clinic):
        assert ("second factor removed by operator", None) in _audited(clinic)
