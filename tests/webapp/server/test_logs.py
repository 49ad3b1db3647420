import io
import logging

import pytest
from django.db import IntegrityError, OperationalError
from django.test import Client
from django.urls import get_resolver, reverse

import analysis
from tests.webapp import samples
from webapp.server.logs import PrivateFormatter

PLANTED = "Qzx7"


@pytest.fixture
def log():
    handler = logging.StreamHandler(text := io.StringIO())
    handler.setFormatter(PrivateFormatter())
    logging.root.addHandler(handler)
    yield text.getvalue
    logging.root.removeHandler(handler)


def _raise(error):
    def fail(*args, **kwargs):
        raise RuntimeError(PLANTED) from error

    return fail


def test_the_server_formats_every_line_this_way(settings):
    assert {each["formatter"] for each in settings.LOGGING["handlers"].values()} == {"private"}
    assert settings.LOGGING["formatters"]["private"]["class"] == "webapp.server.logs.PrivateFormatter"


@pytest.mark.parametrize(
    "cause", [IntegrityError(f"Key (identifier)=({PLANTED})"), FileNotFoundError(2, "No such file", PLANTED)]
)
def test_a_fault_in_an_analysis_is_logged_by_kind_and_place(owner, work, log, monkeypatch, cause):
    recording = owner.add_recording(samples.ecg_csv(f"{PLANTED}.csv"), patient=PLANTED)
    monkeypatch.setattr(analysis, "read", _raise(cause))

    work()

    assert all(each in log() for each in (str(recording.job.pk), type(cause).__name__, "runner.py"))
    assert PLANTED not in log()


def test_a_failed_request_is_logged_by_its_route(db, log, monkeypatch):
    monkeypatch.setattr("webapp.shares.links.find_active", _raise(None))

    response = Client(raise_request_exception=False).get(f"/shared/{PLANTED}/?q={PLANTED}")

    assert response.status_code == 500
    assert "500 for GET /shared/<slug:share_secret>/" in log()
    assert PLANTED not in log()


def test_a_refused_form_is_logged_without_its_secret(db, log):
    assert Client(enforce_csrf_checks=True).post(f"/join/{PLANTED}/").status_code == 403

    assert "403 for POST /join/" in log()
    assert PLANTED not in log()


def test_no_secret_link_survives_in_a_line_from_the_web_server(log):
    routes = [
        pattern
        for entries in map(get_resolver().reverse_dict.getlist, get_resolver().reverse_dict)
        for ((pattern, names), *_), *_ in entries
        if any("secret" in name or name == "token" for name in names)
    ]
    for route in routes:
        path = "/" + route.replace("%(", PLANTED).replace(")s", "")
        logging.getLogger("gunicorn.error").error("Error handling request GET %s", path)
    logging.getLogger("gunicorn.error").error("Error handling request GET /patients/?q=%s", PLANTED)

    assert log().count("Error handling") == len(routes) + 1 > 5
    assert PLANTED not in log()


@pytest.mark.parametrize("accept", ["text/html", "application/json"])
def test_a_database_in_trouble_is_explained(owner, log, monkeypatch, accept):
    def fail(*args, **kwargs):
        raise OperationalError("database or disk is full")

    monkeypatch.setattr("webapp.audit.trail.record", fail)
    path = reverse("queue", args=[owner.clinic.pk]) if "html" in accept else reverse("api:recordings")

    response = (owner.browser if "html" in accept else owner.api).get(path, headers={"Accept": accept})

    assert (response.status_code, response["Content-Type"].partition(";")[0]) == (503, accept)
    assert "its disk may be full" in response.text
    assert "database or disk is full" in log()
