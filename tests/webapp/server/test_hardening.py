import re

import pytest
from django.urls import reverse

from tests.system.server import CHECKOUT
from webapp.clinics.throttle import client_address


def test_the_policy_allows_no_inline_script(db, client):
    policy = client.get(reverse("sign-in"))["Content-Security-Policy"].split("; ")

    assert {"default-src 'self'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)


def test_no_template_has_any():
    inline = re.compile(r"<script(?![^>]*(src=|application/json))|\son[a-z]+=|javascript:")
    templates = list((CHECKOUT / "templates").rglob("*.html"))

    assert templates
    assert not [path.name for path in templates if inline.search(path.read_text())]


@pytest.mark.parametrize(
    ("n_proxies", "forwarded", "expected"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "192.0.2.9, 192.0.2.1", "192.0.2.1"),
        (2, "192.0.2.9, 192.0.2.1, 192.0.2.2", "192.0.2.1"),
        (1, "192.0.2.1:4711", "192.0.2.1"),
        (1, "[2001:db8::7]:4711", "2001:db8::7"),
        (1, "2001:db8::7", "2001:db8::7"),
        (1, "", "127.0.0.1"),
        (2, "192.0.2.1", "127.0.0.1"),
    ],
)
def test_only_what_the_proxies_heard_is_believed(rf, settings, n_proxies, forwarded, expected):
    settings.PROXIES = n_proxies

    assert client_address(rf.get("/", headers={"X-Forwarded-For": forwarded})) == expected
