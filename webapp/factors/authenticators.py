"""Turning a second factor on and off, and checking its codes. Each change is audited here."""

import math
from datetime import timedelta

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.defaultfilters import pluralize
from django.utils import timezone

from webapp.clinics import accounts
from webapp.clinics.access import memberships
from webapp.clinics.models import Membership, User
from webapp.factors import codes
from webapp.factors.models import Authenticator, RecoveryCode

_N_RECOVERY_CODES = 10
_LONGEST_WAIT_MINUTES = 24 * 60


def of(user: User) -> Authenticator | None:
    return Authenticator.objects.filter(user=user).first()


def requiring(user: User) -> QuerySet[Membership]:
    """The person's memberships of clinics that require a second factor."""
    return memberships(user).filter(clinic__factor_requirement__isnull=False)


@transaction.atomic
def enrol(
    request: HttpRequest, user: User, key: str, step: int, replaced: Authenticator | None
) -> tuple[Authenticator, list[str]]:
    """The authenticator and its recovery codes. ``replaced`` is the one of which a code was just given."""
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if of(user) != replaced:
        raise ValidationError("Your second factor has just been changed in another browser: sign in again.")
    Authenticator.objects.filter(user=user).delete()
    authenticator = Authenticator.objects.create(user=user, key=key, last_step=step)
    accounts.record_change(request, user, "second factor replaced" if replaced else "second factor on")
    return authenticator, _issue_recovery_codes(authenticator)


@transaction.atomic
def renew_recovery_codes(request: HttpRequest, authenticator: Authenticator) -> list[str]:
    authenticator.recovery_codes.all().delete()
    accounts.record_change(request, authenticator.user, "recovery codes made")
    return _issue_recovery_codes(authenticator)


@transaction.atomic
def remove(request: HttpRequest | None, user: User, detail: str) -> bool:
    """False if the person had no second factor."""
    n_deleted, _ = Authenticator.objects.filter(user=user).delete()
    if n_deleted:
        accounts.record_change(request, user, detail)
    return bool(n_deleted)


def spend_code(request: HttpRequest, authenticator: Authenticator, typed: str) -> bool:
    """Take a code once, or raise ``ValidationError``. True if it was a recovery code."""
    # The lock makes requests take turns, so that none shares a code or an attempt with another.
    with transaction.atomic():
        row = Authenticator.objects.select_for_update().filter(pk=authenticator.pk).first()
        if row is None:
            raise ValidationError("Your second factor has just been removed or replaced: sign in again.")
        _refuse_while_locked(row)
        step = codes.matching_step(row.key, typed, row.last_step)
        n_recovered, _ = row.recovery_codes.filter(sha256=codes.recovery_digest(typed)).delete()
        if n_recovered:
            accounts.record_change(request, row.user, "recovery code used")
        if step or n_recovered:
            row.last_step = step or row.last_step
            row.n_failures = 0
            row.save()
            return bool(n_recovered)
        _count_failure(request, row)
    # These are raised outside the transaction, which would otherwise take the count back.
    _refuse_while_locked(row)
    raise ValidationError("That code is wrong or has been used. Wait for the app’s next one, and type that.")


def _count_failure(request: HttpRequest, row: Authenticator) -> None:
    """The count is the account's, so neither another address nor a new sign-in gives more guesses."""
    row.n_failures += 1
    n_doublings = row.n_failures - settings.AXES_FAILURE_LIMIT
    if n_doublings >= 0:
        row.locked_until = timezone.now() + timedelta(minutes=min(2**n_doublings, _LONGEST_WAIT_MINUTES))
        accounts.record_change(request, row.user, "too many wrong codes")
    row.save()


def _refuse_while_locked(row: Authenticator) -> None:
    wait_s = (row.locked_until - timezone.now()).total_seconds() if row.locked_until else 0
    if wait_s > 0:
        minutes = math.ceil(wait_s / 60)
        raise ValidationError(
            f"The code was wrong too often. Wait {minutes} minute{pluralize(minutes)} and try again. "
            "If the attempts were not yours, someone has your password: tell your administrator."
        )


def _issue_recovery_codes(authenticator: Authenticator) -> list[str]:
    issued = [codes.new_recovery_code() for _ in range(_N_RECOVERY_CODES)]
    RecoveryCode.objects.bulk_create(
        RecoveryCode(authenticator=authenticator, sha256=codes.recovery_digest(code)) for code in issued
    )
    return issued
