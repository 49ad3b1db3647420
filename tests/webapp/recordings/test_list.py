from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from tests.webapp import samples


def _list(person):
    return person.browser.get(reverse("recordings", args=[person.clinic.pk])).text


def test_it_shows_the_clinic_its_recordings_and_nobody_else(analysed, teammate, outsider):
    assert "strip.csv" in _list(teammate)
    assert "Sinus rhythm" in _list(teammate)
    assert "strip.csv" not in _list(outsider)


def test_it_refreshes_only_while_there_is_work(queued, owner, work):
    assert "data-live" in _list(owner)
    work()
    assert "data-live" not in _list(owner)


def test_names_stay_text(owner):
    owner.upload(samples.ecg_csv("<i>a.csv"), patient="<b>P")

    page = _list(owner)
    assert "&lt;i&gt;a.csv" in page
    assert "&lt;b&gt;P" in page


def test_more_recordings_take_no_more_queries(analysed, owner, work, django_assert_num_queries):
    _list(owner)  # The first view also writes to the audit trail.
    with CaptureQueriesContext(connection) as queries:
        _list(owner)
    n_queries = len(queries)
    owner.upload(samples.ecg_csv("a.csv"), samples.ecg_csv("b.csv"), patient="P-1")
    work()

    with django_assert_num_queries(n_queries):
        _list(owner)
