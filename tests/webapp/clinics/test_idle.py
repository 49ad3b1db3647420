import time
from types import SimpleNamespace

import pytest
from django.urls import reverse

from webapp.clinics import idle

POLLING = {"X-Background": "1"}


@pytest.fixture
def visit(owner, monkeypatch):
    """A function that opens the worklist so many minutes after signing in."""
    start_s = time.time()

    def at(minutes, headers=None):
        monkeypatch.setattr(idle, "time", SimpleNamespace(time=lambda: start_s + 60 * minutes))
        return owner.browser.get(reverse("recordings", args=[owner.clinic.pk]), headers=headers, follow=True)

    return at


def test_work_keeps_a_person_signed_in_until_they_stop(visit):
    assert not any(visit(minutes).redirect_chain for minutes in (25, 50, 75))
    assert "left unused" in visit(106).text


def test_polling_does_not_put_off_the_time_out(visit):
    assert not any(visit(minutes, POLLING).redirect_chain for minutes in (10, 20, 29))
    assert visit(31, POLLING).redirect_chain
    assert "left unused" in visit(31).text


def test_a_token_does_not_time_out(visit, owner):
    visit(31)

    assert owner.api.get(reverse("api:patients")).status_code == 200
