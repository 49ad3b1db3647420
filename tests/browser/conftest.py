import uuid

import pytest

from tests.browser import driving
from tests.system.server import Installation


# Playwright keeps an event loop running, under which Django refuses to query: end it with the module.
@pytest.fixture(scope="module")
def browser(chromium):
    with driving.launch(chromium) as launched:
        yield launched


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("server")).serving() as running:
        yield running


@pytest.fixture
def page(browser, server):
    """Fails the test on a console error, or on a request to any other site."""
    problems = []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda sent: sent.url.startswith(server.url) or problems.append(sent.url))
        yield page
    assert not problems


@pytest.fixture
def clinician(page, server):
    """A page signed in to a new, empty clinic."""
    name = uuid.uuid4().hex
    driving.accept_invitation(page, server.add_user(f"{name}@example.org", name)[0])
    return page
