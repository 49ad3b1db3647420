"""Bearer secrets. Only their hashes are stored; they are random, so a fast hash is enough."""

import hashlib
import secrets

from webapp.clinics.models import ApiToken, Membership


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def issue_api_token(member: Membership) -> str:
    token = f"afs_{new_secret()}"
    ApiToken.objects.create(member=member, sha256=digest(token))
    return token


def member_for_api_token(token: str) -> Membership | None:
    holders = Membership.objects.filter(apitoken__sha256=digest(token), is_active=True, user__is_active=True)
    return holders.select_related("user", "clinic").first()
