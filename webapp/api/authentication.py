"""Which tokens a route admits. Unless it says otherwise, it is closed to those that only upload."""

from datetime import UTC

from django.http import HttpRequest
from ninja.errors import HttpError
from ninja.security import HttpBearer

from webapp.clinics import tokens
from webapp.clinics.models import Membership, TokenScope

_REFUSALS: dict[str, str] = {
    TokenScope.UPLOAD: "This token can only upload, and read the status of its own uploads. "
    "For anything else, make another under Settings, API tokens.",
    TokenScope.STANDARD: "This token cannot edit or sign reports. "
    "A clinician can make one with the scope “Edit and sign” under Settings, API tokens.",
}


class ExpiredTokenError(Exception):
    """The message is fit for the token's holder."""


class _TokenAuth(HttpBearer):
    """The scope is checked before the request's fields or any row, so a refusal depends on neither."""

    def __init__(self, *scopes: TokenScope) -> None:
        super().__init__()
        self._scopes = scopes

    def authenticate(self, request: HttpRequest, token: str) -> Membership | None:
        found = tokens.find_api_token(token)
        if found is None:
            return None
        if found.expires_at and found.has_expired:
            raise ExpiredTokenError(
                f"The token expired on {found.expires_at.astimezone(UTC):%Y-%m-%d at %H:%M} UTC. "
                "Make a new one under Settings, API tokens."
            )
        tokens.note_use(found)
        if found.scope not in self._scopes:
            raise HttpError(403, _REFUSALS[found.scope])
        request.token = found  # type: ignore[attr-defined]
        return found.member


BY_DEFAULT = _TokenAuth(TokenScope.STANDARD, TokenScope.REVIEW)
REVIEWERS_ONLY = _TokenAuth(TokenScope.REVIEW)
# A route that takes this must answer an upload-only token through ``api.uploaders``.
UPLOADERS_TOO = _TokenAuth(TokenScope.UPLOAD, TokenScope.STANDARD, TokenScope.REVIEW)
