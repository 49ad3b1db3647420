from django.test import Client
from django.urls import reverse

from tests.mail_server import link_in
from tests.webapp.factors.phone import enrol, give, stop_of, with_password

NEW_PASSWORD = "a new long password"


def test_a_mailed_link_neither_passes_nor_replaces_a_factor(teammate, deliver):
    _, recovery_codes = enrol(with_password(teammate).browser)
    browser = Client()
    browser.post(reverse("forgotten"), {"email": teammate.user.email})
    (mail,) = deliver()

    browser.post(link_in(mail), dict.fromkeys(("new_password1", "new_password2"), NEW_PASSWORD))
    browser.post(reverse("sign-in"), {"username": teammate.user.email, "password": NEW_PASSWORD})

    assert stop_of(browser) == "factor-code"
    assert browser.get(reverse("factor-set-up"), follow=True).resolver_match.url_name == "factor-code"
    give(browser, recovery_codes[0])
    assert stop_of(browser) == "account"
