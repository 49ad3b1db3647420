"""Entries as people read them. Entries hold only ids, so names are looked up as they are now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django.apps import apps

from webapp.audit.models import AuditEntry

_NOUNS = {"storedresult": "Report", "membership": "Member"}
# The field that names a subject, by its kind.
_NAMED_BY = {"membership": "user__email", "invitation": "email", "cohort": "name"}


@dataclass(frozen=True)
class Line:
    entry: AuditEntry
    noun: str
    name: str
    recording: str | None
    """This and ``patient`` are None once their row is erased."""
    patient: str | None


def lines_of(entries: Sequence[AuditEntry]) -> list[Line]:
    # The apps that own the subjects stand above this one, so their models are looked up and not imported.
    models = {model._meta.model_name: model for model in apps.get_models()}
    titles = _names(models["recording"], "title", [entry.recording_id for entry in entries])
    identifiers = _names(models["patient"], "identifier", [entry.patient_id for entry in entries])
    names: dict[UUID | None, str] = {}
    for kind in _NAMED_BY.keys() & {entry.subject_kind for entry in entries}:
        names |= _names(models[kind], _NAMED_BY[kind], [entry.subject_id for entry in entries])
    nouns = {kind: str(model._meta.verbose_name).capitalize() for kind, model in models.items()} | _NOUNS
    return [
        Line(
            entry,
            nouns.get(entry.subject_kind, entry.subject_kind),
            names.get(entry.subject_id, ""),
            titles.get(entry.recording_id),
            identifiers.get(entry.patient_id),
        )
        for entry in entries
    ]


def _names(model: Any, field: str, ids: Sequence[UUID | None]) -> dict[UUID | None, str]:
    return dict(model.objects.filter(pk__in=ids).values_list("pk", field))
