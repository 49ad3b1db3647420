import pytest
from django.urls import reverse


@pytest.fixture
def report_of(owner, with_result):
    return lambda result: owner.browser.get(reverse("report", args=[with_result(result).pk]))
