"""Writing the audit trail. It holds ids and fixed words only, so it can outlive an erased patient."""

import re
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from webapp.audit.models import Action, AuditEntry
from webapp.clinics.models import Clinic, ClinicRow, Membership, User

# Views this close together are one entry, because readers go back and forth and API clients poll.
_SAME_VIEW = timedelta(minutes=10)
_FIXED_WORD = re.compile(r"[a-z0-9_. -]{0,40}")


def record(
    request: HttpRequest | None, action: Action, subject: ClinicRow | Clinic, detail: str = ""
) -> None:
    """Note that the request's user, or its token's, did ``action`` to ``subject``.

    ``request`` is None for someone with no account, such as the holder of a share link.
    ``detail`` is a word from the code, such as ``"pdf"`` or ``"undo"``: never what a person typed.
    """
    record_each(request, action, [subject], detail)


def record_each(
    request: HttpRequest | None, action: Action, subjects: Iterable[ClinicRow | Clinic], detail: str = ""
) -> None:
    """Like ``record`` for many subjects, in one statement: an upload may hold hundreds of recordings."""
    entries = (_entry(request, action, each, detail) for each in subjects)
    recent = AuditEntry.objects.filter(created_at__gt=timezone.now() - _SAME_VIEW)
    AuditEntry.objects.bulk_create(
        [
            AuditEntry(**each)
            for each in entries
            if action != Action.VIEW or not recent.filter(**each).exists()
        ]
    )


def record_for(actor: User, action: Action, subject: ClinicRow, detail: str, *, by_token: bool) -> None:
    """Note a step that the server takes later, on a person's earlier request."""
    AuditEntry.objects.create(
        **_entry(None, action, subject, detail) | {"actor": actor, "by_token": by_token}
    )


def _entry(
    request: HttpRequest | None, action: Action, subject: ClinicRow | Clinic, detail: str
) -> dict[str, Any]:
    if not _FIXED_WORD.fullmatch(detail):
        raise ValueError("An audit detail is a short lower-case word from the code, not free text.")
    holder = getattr(request, "auth", None)
    actor = holder.user if isinstance(holder, Membership) else getattr(request, "user", None)
    kind = subject._meta.model_name
    recording = subject if kind == "recording" else getattr(subject, "recording", None)
    return {
        "clinic_id": subject.pk if isinstance(subject, Clinic) else subject.clinic_id,
        "actor": actor if isinstance(actor, User) else None,
        "by_token": holder is not None,
        "action": action,
        "detail": detail,
        "subject_kind": kind,
        "subject_id": subject.pk,
        "recording_id": getattr(recording, "pk", None),
        "patient_id": subject.pk if kind == "patient" else getattr(recording, "patient_id", None),
        "version": subject.version if kind == "storedresult" else None,  # type: ignore[union-attr]
    }
