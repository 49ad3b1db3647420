"""Bearer secrets. Only their hashes are stored; they are random, so a fast hash is enough."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.utils import timezone

from webapp.clinics.models import ApiToken, Membership, TokenScope

# Finer would turn every read into a write.
_LAST_USE_STEP = timedelta(minutes=5)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_api_token(
    member: Membership,
    name: str = "Command line",
    *,
    scope: TokenScope = TokenScope.STANDARD,
    expires_at: datetime | None = None,
) -> str:
    token = f"afs_{new_secret()}"
    ApiToken.objects.create(
        member=member, sha256=digest(token), name=name, scope=TokenScope(scope), expires_at=expires_at
    )
    return token


def find_api_token(token: str) -> ApiToken | None:
    """The row of an active member's token. The caller must check its expiry and its scope."""
    rows = ApiToken.objects.filter(sha256=digest(token), member__is_active=True, member__user__is_active=True)
    return rows.select_related("member__user", "member__clinic").first()


def note_use(token: ApiToken) -> None:
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > _LAST_USE_STEP:
        ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)


def member_for_api_token(token: str) -> Membership | None:
    """The member as whom a token may read. One that has expired, or only uploads, gives None."""
    found = find_api_token(token)
    if found is None or found.has_expired or found.scope == TokenScope.UPLOAD:
        return None
    note_use(found)
    return found.member
