import pytest
from django.core.handlers.wsgi import WSGIRequest
from django.urls import reverse

from tests.webapp import samples
from webapp.recordings.models import Recording


@pytest.mark.parametrize("way", ["page", "api"])
def test_an_upload_past_4_gb_is_refused_unread(owner, monkeypatch, way):
    monkeypatch.setattr(WSGIRequest, "read", lambda *args: pytest.fail("The body was read."))
    client, url = (
        (owner.api, reverse("api:recordings"))
        if way == "api"
        else (owner.browser, reverse("upload", args=[owner.clinic.pk]))
    )
    client.handler.enforce_csrf_checks = True
    response = client.post(url, {"files": [samples.unreadable_file()]}, CONTENT_LENGTH=str(4 * 10**9 + 1))

    assert response.status_code == 413
    assert "limit of 4 GB" in response.json()["error"]
    assert not Recording.objects.exists()
