"""What a person may say about a recording. Pages and the API share these checks."""

from typing import Any

from django import forms

from webapp.patients.forms import MatchForm
from webapp.recordings.models import Kind


class ProblemsForm(forms.Form):
    def problems(self) -> str:
        """Every error in one line, for callers that show no form."""
        return " ".join(
            f"{name}: {error}" if name in self.fields else str(error)
            for name, errors in self.errors.items()
            for error in errors
        )


class ReadingForm(ProblemsForm):
    fs = forms.FloatField(label="Sampling rate (Hz)", required=False, min_value=1, max_value=100_000)
    kind = forms.ChoiceField(
        label="Signal", required=False, choices=[("", "As the file says"), *Kind.choices]
    )


class UploadForm(ReadingForm, MatchForm):
    cohort = forms.CharField(required=False, max_length=120)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.get("cohort") and data.get("patient") == "":
            self.add_error("cohort", "A cohort holds patients: give a patient ID too, or choose no cohort.")
        return data

    def arguments(self) -> dict[str, Any]:
        """For ``uploads.accept``."""
        return {
            "patient": self.details(),
            "cohort": self.cleaned_data["cohort"],
            "fs_hz": self.cleaned_data["fs"],
            "kind": self.cleaned_data["kind"],
        }
