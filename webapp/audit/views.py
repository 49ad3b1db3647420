"""The audit trail's page. Entries hold only ids, so names are looked up as they are now."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

from django import forms
from django.apps import apps
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from webapp.audit.models import Action, AuditEntry
from webapp.clinics import roles
from webapp.clinics.models import Clinic, User
from webapp.clinics.roles import Can

_PAGE_SIZE = 50
_NO_ACCOUNT = "none"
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


class _DayField(forms.DateField):
    def __init__(self, label: str) -> None:
        super().__init__(label=label, required=False, widget=forms.DateInput({"type": "date"}))

    def validate(self, value: date | None) -> None:
        if value and not 2000 <= value.year < 3000:
            raise forms.ValidationError("Give a date between the years 2000 and 2999.")


class _FilterForm(forms.Form):
    person = forms.ChoiceField(required=False)
    action = forms.ChoiceField(required=False, choices=[("", "Any"), *Action.choices])
    since = _DayField("From")
    until = _DayField("To")
    about = forms.UUIDField(required=False, widget=forms.HiddenInput)

    def __init__(self, clinic: Clinic, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        self._zone = ZoneInfo(clinic.time_zone)
        people = User.objects.filter(membership__clinic=clinic).order_by("name", "email")
        choices = [
            ("", "Anyone"),
            (_NO_ACCOUNT, "No account"),
            *((str(each.pk), each.label) for each in people),
        ]
        self.fields["person"] = forms.ChoiceField(required=False, choices=choices)

    def narrow(self, entries: QuerySet[AuditEntry]) -> QuerySet[AuditEntry]:
        """A filter with a mistake in it shows its error and is left out."""
        self.is_valid()
        data = self.cleaned_data
        if person := data.get("person"):
            entries = entries.filter(actor=None if person == _NO_ACCOUNT else person)
        if action := data.get("action"):
            entries = entries.filter(action=action)
        if day := data.get("since"):
            entries = entries.filter(created_at__gte=datetime.combine(day, time.min, self._zone))
        if day := data.get("until"):
            entries = entries.filter(created_at__lte=datetime.combine(day, time.max, self._zone))
        if about := data.get("about"):
            theirs = apps.get_model("recordings.Recording").objects.filter(patient=about).values("pk")
            entries = entries.filter(Q(patient_id=about) | Q(recording_id=about) | Q(recording_id__in=theirs))
        return entries


@login_required
@require_safe
@never_cache
def audit_trail(request: HttpRequest, clinic_id: UUID) -> HttpResponse:
    clinic = roles.require(request, clinic_id, Can.READ_AUDIT).clinic
    filters = _FilterForm(clinic, request.GET)
    entries = filters.narrow(AuditEntry.objects.filter(clinic=clinic)).select_related("actor")
    page = Paginator(entries.order_by("-created_at", "pk"), _PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"clinic": clinic, "filters": filters, "page": page, "lines": _lines(list(page))}
    return render(request, "audit/trail.html", context)


def _lines(entries: Sequence[AuditEntry]) -> list[Line]:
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
