import pytest

from tests.browser import driving
from tests.system.server import Installation


# Playwright keeps an event loop running, under which Django refuses to query: end it with the module.
@pytest.fixture(scope="module")
def browser(chromium):
    with driving.launch(chromium) as launched:
        yield launched


@pytest.fixture(scope="session")
def shared_server(chromium, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("server")).serving() as running:
        yield running


@pytest.fixture(scope="module")
def server(request, browser, tmp_path_factory):
    """A module that uses the one-time link sets ``NEEDS_NEW_SERVER``."""
    if getattr(request.module, "NEEDS_NEW_SERVER", False):
        with Installation(tmp_path_factory.mktemp("server")).serving() as running:
            yield running
    else:
        yield request.getfixturevalue("shared_server")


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
    driving.join_new_clinic(page, server, "clinician")
    return page
