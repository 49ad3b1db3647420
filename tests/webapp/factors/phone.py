"""An authenticator app, written from RFC 6238 so that the server's codes are checked against another's."""

import base64
import hmac
import time

from django.test import Client
from django.urls import reverse

PASSWORD = "a long enough phrase"


def code_at(key, time_s):
    mac = hmac.digest(base64.b32decode(key.replace(" ", "")), int(time_s // 30).to_bytes(8), "sha1")
    offset = mac[-1] & 15
    return f"{(int.from_bytes(mac[offset : offset + 4]) & 0x7FFFFFFF) % 10**6:06}"


def with_password(person):
    person.user.set_password(PASSWORD)
    person.user.save()
    person.browser.force_login(person.user)
    return person


def enrol(browser, **proof):
    """The key and the recovery codes."""
    key = browser.get(reverse("factor-set-up")).context["key"]
    page = browser.post(reverse("factor-set-up"), {"code": code_at(key, time.time()), **proof})
    return key, page.context["codes"]


def after_password(person):
    """A new browser in which only the password has been given."""
    browser = Client()
    response = browser.post(reverse("sign-in"), {"username": person.user.email, "password": PASSWORD})
    assert response.status_code == 302
    return browser


def give(browser, code):
    return browser.post(reverse("factor-code"), {"code": code})


def stop_of(browser):
    """The name of the page at which the browser ends up when it asks for its account."""
    return browser.get(reverse("account"), follow=True).resolver_match.url_name
