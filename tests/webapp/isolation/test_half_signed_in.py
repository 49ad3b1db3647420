"""Every route and method, from a session that has given a password and still owes its second factor."""

from types import SimpleNamespace

from django.urls import reverse

from tests.webapp.conftest import Person
from tests.webapp.factors.phone import after_password, enrol, stop_of, with_password
from tests.webapp.isolation.answers import ROLES, SIGN_IN
from tests.webapp.isolation.test_isolation import _METHODS, _SUBJECTS, _ask, _table, _values
from webapp.factors.models import Requirement


def test_it_is_answered_as_a_stranger_is_on_all_but_the_page_that_ends_the_wait(
    fibrillating, owner, teammate
):
    researcher = Person("researcher@example.org", "North", "researcher")
    values = _values(fibrillating, owner, teammate)
    for subject in _SUBJECTS:
        if hasattr(subject, "values"):
            values |= subject.values(values, dict(zip(ROLES, (owner, teammate, researcher), strict=True)))
    enrol(with_password(Person("enrolled@example.org", "North", ROLES)).browser)
    held = {
        "factor-code": after_password(SimpleNamespace(user=SimpleNamespace(email="enrolled@example.org"))),
        "factor-set-up": Person("open@example.org", "North", ROLES).browser,
    }
    Requirement.objects.create(clinic=owner.clinic)
    differences = {page: {} for page in held}

    for route, by_method in _table().items():
        path = route.format(**values)
        for method in (each for each in _METHODS if each in by_method):
            as_stranger, _ = _ask(None, method, path, by_method[method].data)
            for page, browser in held.items():
                # The API is sent the session's cookie too.
                visitor = SimpleNamespace(browser=browser, api=browser)
                status, has_written = _ask(visitor, method, path, by_method[method].data)
                assert not (has_written and status == SIGN_IN), f"{method} {route}"
                if status != as_stranger:
                    differences[page][method, path] = status

    for page, browser in held.items():
        own_page = {("GET", reverse(page)): 200, ("POST", reverse(page)): 200}
        assert differences[page] == {("GET", reverse("sign-in")): SIGN_IN, **own_page}
        assert stop_of(browser) == page, "The walk must not have passed by being signed out."
