"""Naming a recording's patient, and editing a patient's details."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils import timezone

from webapp.patients import matching
from webapp.patients.models import Patient, Sex


class _BirthDateField(forms.DateField):
    def __init__(self) -> None:
        widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
        super().__init__(label="Birth date", required=False, input_formats=["%Y-%m-%d"], widget=widget)

    def validate(self, value: date | None) -> None:
        # East of UTC it is already tomorrow.
        if value and not date(1880, 1, 1) <= value <= timezone.now().date() + timedelta(days=1):
            raise forms.ValidationError("Give a birth date between 1880 and today.")


class _PersonForm(forms.Form):
    name = forms.CharField(required=False, max_length=200, widget=forms.TextInput({"autocomplete": "off"}))
    birth_date = _BirthDateField()
    sex = forms.ChoiceField(required=False, choices=[("", "Not stated"), *Sex.choices])


class MatchForm(_PersonForm):
    patient = forms.CharField(
        label="Patient ID (optional)",
        required=False,
        max_length=100,
        widget=forms.TextInput({"autocomplete": "off", "list": "known-patients"}),
    )
    same_person = forms.BooleanField(required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("patient") == "" and any(data.get(name) for name in _PersonForm.base_fields):
            self.add_error("patient", "Give a patient ID too, or leave the patient’s details empty.")
        return data

    def details(self) -> matching.Details:
        names = ("patient", "name", "birth_date", "sex", "same_person")
        return matching.Details(*(self.cleaned_data[name] for name in names))


class PatientForm(_PersonForm):
    identifier = forms.CharField(label="Patient ID", max_length=100)
    field_order = ("identifier",)

    def __init__(self, patient: Patient, data: Any = None) -> None:
        super().__init__(data, initial={name: getattr(patient, name) for name in self.base_fields})
        self._patient = patient

    def clean_identifier(self) -> str:
        identifier: str = self.cleaned_data["identifier"]
        if matching.find(self._patient.clinic, identifier).exclude(pk=self._patient.pk).exists():
            raise forms.ValidationError(
                "Another patient has this ID. If they are one person, change the patient of each recording.",
                "taken",
            )
        return identifier

    def save(self) -> None:
        for name, value in self.cleaned_data.items():
            setattr(self._patient, name, value)
        self._patient.save()
