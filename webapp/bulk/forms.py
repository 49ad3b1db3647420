"""Which recordings to re-analyse."""

from typing import Any

from django import forms

from webapp.bulk.control import Choice
from webapp.bulk.models import Scope
from webapp.clinics.models import Clinic
from webapp.cohorts.models import Cohort


class ChoiceForm(forms.Form):
    cohort = forms.ChoiceField(label="Patients", required=False)
    scope = forms.ChoiceField(
        label="Recordings", choices=Scope, initial=Scope.OUTDATED, widget=forms.RadioSelect
    )

    def __init__(self, clinic: Clinic, data: Any = None) -> None:
        super().__init__(data)
        self._clinic = clinic
        self._cohorts = {str(cohort.pk): cohort for cohort in Cohort.objects.filter(clinic=clinic)}
        choices = [("", "Whole clinic"), *((key, cohort.label) for key, cohort in self._cohorts.items())]
        self.fields["cohort"] = forms.ChoiceField(label="Patients", required=False, choices=choices)

    def choice(self) -> Choice:
        return Choice(
            self._clinic, self._cohorts.get(self.cleaned_data["cohort"]), self.cleaned_data["scope"]
        )
