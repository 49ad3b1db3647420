"""Bearer secrets. Only their hashes are stored; they are random, so a fast hash is enough."""

import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone

from webapp.clinics.models import ApiToken, Membership

# Finer would turn every read into a write.
_LAST_USE_STEP = timedelta(minutes=5)


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_api_token(member: Membership, name: str = "Command line") -> str:
    token = f"afs_{new_secret()}"
    ApiToken.objects.create(member=member, sha256=digest(token), name=name)
    return token


def member_for_api_token(token: str) -> Membership | None:
    rows = ApiToken.objects.filter(sha256=digest(token), member__is_active=True, member__user__is_active=True)
    found = rows.select_related("member__user", "member__clinic").first()
    if found is None:
        return None
    now = timezone.now()
    if found.last_used_at is None or now - found.last_used_at > _LAST_USE_STEP:
        ApiToken.objects.filter(pk=found.pk).update(last_used_at=now)
    return found.member
