"""Every route of the API, with each kind of limited token. Its holder has every role."""

from datetime import timedelta
from types import SimpleNamespace

from django.core.files.storage import FileSystemStorage
from django.test import Client
from django.utils import timezone

from tests.webapp.conftest import Person
from tests.webapp.isolation.answers import API, RECORDING, ROLES, SIGN_IN
from tests.webapp.isolation.test_isolation import _SUBJECTS, _ask, _table, _values
from webapp.clinics import tokens
from webapp.recordings.models import Recording

_PUBLIC = {f"{API}/", f"{API}/docs", f"{API}/openapi.json"}
# The upload has no files.
_OPEN_TO_UPLOADERS = {("POST", f"{API}/recordings"): 400, ("GET", f"{API}{RECORDING}"): 200}


def _holding(secret):
    return SimpleNamespace(api=Client(headers={"Authorization": f"Bearer {secret}"}))


def test_every_route_keeps_a_token_to_its_scope(fibrillating, owner, teammate, monkeypatch):
    researcher = Person("researcher@example.org", "North", "researcher")
    values = _values(fibrillating, owner, teammate)
    for subject in _SUBJECTS:
        if hasattr(subject, "values"):
            values |= subject.values(values, dict(zip(ROLES, (owner, teammate, researcher), strict=True)))
    monkeypatch.setattr(FileSystemStorage, "delete", lambda storage, key: None)
    holder = Person("holder@example.org", "North", ROLES)
    upload_secret = tokens.issue_api_token(holder.member, scope="upload")
    Recording.objects.update(upload_token_id=tokens.find_api_token(upload_secret).pk)
    uploader = _holding(upload_secret)
    standard = _holding(tokens.issue_api_token(holder.member))
    yesterday = timezone.now() - timedelta(days=1)
    expired = _holding(tokens.issue_api_token(holder.member, scope="review", expires_at=yesterday))
    calls = {
        (method, route): answers.data
        for route, by_method in _table().items()
        for method, answers in by_method.items()
        if route.startswith(API) and route not in _PUBLIC
    }

    def walk(person):
        return {call: _ask(person, call[0], call[1].format(**values), data) for call, data in calls.items()}

    assert walk(uploader) == {call: (_OPEN_TO_UPLOADERS.get(call, 403), False) for call in calls}
    assert walk(expired) == dict.fromkeys(calls, (SIGN_IN, False))
    refused = {call: has_written for call, (status, has_written) in walk(standard).items() if status == 403}
    assert refused == {call: False for call in calls if "/review" in call[1]}
    assert ("POST", f"{API}{RECORDING}/results/{{version}}/review/sign") in refused
