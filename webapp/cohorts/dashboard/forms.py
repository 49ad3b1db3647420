"""The forms that choose the dashboard's recordings and a figure's patients. The API shares their checks."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

from django import forms

from analysis.findings.catalogue import KINDS
from webapp.clinics import roles
from webapp.clinics.models import Membership
from webapp.clinics.roles import Can
from webapp.cohorts.dashboard.definitions import (
    AF_STATUSES,
    AGE_GROUPS,
    BURDEN_BANDS,
    COUNTED_URGENCIES,
    SEXES,
    SOURCES,
)
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.recordings.forms import ProblemsForm
from webapp.recordings.models import Kind

_HAVING = {
    "watched": "High or rising burden",
    "inconclusive": "With an inconclusive recording",
    "unsigned": "With an unsigned report",
    "signed": "With a signed report",
}
_NO_DATES = (
    "This clinic shows researchers pseudonyms only, and choosing dates would tell when a patient was "
    "recorded. Leave the dates out, or ask an administrator."
)


class _DayField(forms.DateField):
    def __init__(self, label: str) -> None:
        widget = forms.DateInput({"type": "date"})
        super().__init__(label=label, required=False, input_formats=["%Y-%m-%d"], widget=widget)

    def validate(self, value: date | None) -> None:
        if value and not 1900 <= value.year <= 9000:
            raise forms.ValidationError("Give a year from 1900 to 9000.")


class SelectionForm(ProblemsForm):
    first_day = _DayField("From")
    last_day = _DayField("To")

    def __init__(self, member: Membership, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        clinic = member.clinic
        self._clinic = clinic
        self.shows_dates = roles.allows(member, Can.SEE_IDENTITY)
        if not self.shows_dates:
            del self.fields["first_day"], self.fields["last_day"]
        self.cohorts = {str(cohort.pk): cohort for cohort in Cohort.objects.filter(clinic=clinic)}
        choices = [("all", "Whole clinic"), *((key, cohort.label) for key, cohort in self.cohorts.items())]
        messages = {"invalid_choice": "This clinic has no such cohort: choose another."}
        self.fields["cohort"] = forms.ChoiceField(required=False, choices=choices, error_messages=messages)
        self.fields["versus"] = forms.ChoiceField(
            label="Compare with", required=False, choices=[("", "Nothing"), *choices], error_messages=messages
        )
        self.order_fields(["cohort", "versus"])

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.shows_dates and (self.data.get("first_day") or self.data.get("last_day")):
            raise forms.ValidationError(_NO_DATES)
        if data.get("first_day") and data.get("last_day") and data["first_day"] > data["last_day"]:
            self.add_error("last_day", "The end is before the start: swap them.")
        return data

    def selections(self) -> list[Selection]:
        """The chosen cohort, and then the one to compare it with if that is another."""
        data = self.cleaned_data
        keys = dict.fromkeys(filter(None, (data["cohort"] or "all", data["versus"])))
        return [
            Selection(self._clinic, self.cohorts.get(key), data.get("first_day"), data.get("last_day"))
            for key in keys
        ]


def _choice(options: Mapping[Any, str], coerce: Callable[[Any], Any] = str) -> forms.TypedChoiceField:
    choices = [(str(key), label) for key, label in options.items()]
    return forms.TypedChoiceField(required=False, choices=choices, coerce=coerce, empty_value=None)


class CriteriaForm(ProblemsForm):
    """Which of the screened patients a figure counts. The fields are the parameters of its address."""

    having = _choice(_HAVING)
    # This is the patient's AF status. The parameter keeps the name that saved links use.
    finding = _choice(AF_STATUSES, int)
    age_band = _choice({band: f"Age: {label}" for band, label in AGE_GROUPS.items()}, int)
    sex = _choice({key: f"Sex: {label}" for key, label in SEXES.items()})
    kind = _choice({key: f"Signal: {label}" for key, label in Kind.choices})
    source = _choice({key: f"Burden measured by {label}" for key, label in SOURCES.items()})
    burden_band = _choice(dict(enumerate(BURDEN_BANDS)), int)
    month = forms.RegexField(r"^[0-9]{4}-(0[1-9]|1[0-2])\Z", required=False)
    urgency = _choice(COUNTED_URGENCIES)

    def __init__(self, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        self.fields["finding_code"] = _choice({code: kind.title for code, kind in KINDS.items()})

    def description(self) -> str:
        """The criteria in words, as the heading of the list."""
        words = [
            dict(getattr(self.fields[name], "choices", ())).get(str(value), value)
            for name, value in self.cleaned_data.items()
            if value not in (None, "")
        ]
        return " · ".join(words) or "Patients screened"
