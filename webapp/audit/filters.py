"""Choosing entries. The page, its CSV file and the API share these filters."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.apps import apps
from django.db.models import Q, QuerySet

from webapp.audit.models import Action, AuditEntry
from webapp.clinics.models import Clinic, User

_NO_ACCOUNT = "none"


class _DayField(forms.DateField):
    def __init__(self, label: str) -> None:
        super().__init__(label=label, required=False, widget=forms.DateInput({"type": "date"}))

    def validate(self, value: date | None) -> None:
        if value and not 2000 <= value.year < 3000:
            raise forms.ValidationError("Give a date between the years 2000 and 2999.")


class FilterForm(forms.Form):
    person = forms.ChoiceField(required=False)
    action = forms.ChoiceField(required=False, choices=[("", "Any"), *Action.choices])
    since = _DayField("From")
    until = _DayField("To")
    about = forms.UUIDField(required=False, widget=forms.HiddenInput)

    def __init__(self, clinic: Clinic, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        self.clinic = clinic
        self._zone = ZoneInfo(clinic.time_zone)
        people = User.objects.filter(membership__clinic=clinic).order_by("name", "email")
        choices = [
            ("", "Anyone"),
            (_NO_ACCOUNT, "No account"),
            *((str(each.pk), each.label) for each in people),
        ]
        self.fields["person"] = forms.ChoiceField(required=False, choices=choices)

    def entries(self) -> QuerySet[AuditEntry]:
        """Newest first. A filter with a mistake in it shows its error and is left out."""
        self.is_valid()
        data = self.cleaned_data
        entries = AuditEntry.objects.filter(clinic=self.clinic)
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
        return entries.select_related("actor").order_by("-created_at", "pk")

    def in_force(self) -> dict[str, str]:
        """The filters that ``entries`` applies, as they stand in an address."""
        self.is_valid()
        return {name: str(value) for name, value in self.cleaned_data.items() if value}
