from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.urls import reverse

from webapp.clinics import accounts

PASSWORD = "a long enough phrase"


@pytest.fixture
def sign_in(owner, client):
    owner.user.set_password(PASSWORD)
    owner.user.save()
    return lambda email, password: client.post(reverse("sign-in"), {"username": email, "password": password})


def test_the_case_of_the_address_does_not_matter(sign_in):
    assert sign_in("Owner@Example.org", PASSWORD).url == reverse("home")


@pytest.mark.parametrize("email", ["owner@example.org", "nobody@example.org"])
def test_a_wrong_password_and_an_unknown_address_get_the_same_answer(sign_in, email):
    assert "do not match" in sign_in(email, "something else").text


def test_signing_out_ends_the_session(owner):
    owner.browser.post(reverse("sign-out"))

    assert owner.browser.get(reverse("home")).url.startswith(reverse("sign-in"))


def _lock_out(sign_in):
    spellings = (
        "owner@example.org",
        "Owner@example.org",
        " OWNER@example.org",
        "owner@Example.org",
        "oWner@example.org",
    )
    assert [sign_in(email, "a guess").status_code for email in spellings] == [200, 200, 200, 200, 429]


def test_five_wrong_passwords_lock_that_account_for_a_while(sign_in, teammate):
    _lock_out(sign_in)

    assert "Wait 15 minutes" in sign_in("owner@example.org", PASSWORD).text
    assert sign_in(teammate.user.email, "a guess").status_code == 200
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=15))
    assert sign_in("owner@example.org", PASSWORD).status_code == 302


def test_a_password_link_lifts_the_lock(sign_in, owner, client):
    _lock_out(sign_in)
    owner.user.refresh_from_db()
    form_path = client.get(accounts.password_path(owner.user)).url
    client.post(form_path, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    client.logout()

    assert sign_in("owner@example.org", PASSWORD).status_code == 302


def _change(client, old, new="another long phrase"):
    data = {"old_password": old, "new_password1": new, "new_password2": new}
    return client.post(reverse("change-password"), data)


def test_a_changed_password_signs_out_every_browser_but_this_one(sign_in, owner, client):
    sign_in("owner@example.org", PASSWORD)
    owner.browser.force_login(owner.user)

    assert _change(client, PASSWORD).status_code == 302

    assert [each.get(reverse("account")).status_code for each in (client, owner.browser)] == [200, 302]
    assert sign_in("owner@example.org", "another long phrase").status_code == 302


def test_guesses_at_the_current_password_are_throttled_and_not_kept(sign_in, client):
    sign_in("owner@example.org", PASSWORD)

    assert [_change(client, "a guess").status_code for _ in range(5)] == [200, 200, 200, 200, 429]
    assert _change(client, PASSWORD).status_code == 429
    kept = AccessAttempt.objects.get().post_data
    assert "guess" not in kept
    assert "phrase" not in kept
