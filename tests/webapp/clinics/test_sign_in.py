import pytest
from django.urls import reverse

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
