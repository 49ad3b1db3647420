"""What a person may say about a recording. Pages and the API share these checks."""

from typing import Any

from django import forms

from webapp.clinics import roles
from webapp.clinics.models import Membership
from webapp.patients.forms import MatchForm
from webapp.recordings.models import Kind

PATIENT_SOURCES = {
    "identity": "As each file says",
    "folders": "By folder",
    "sheet": "By a sheet of file names",
}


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
    assign = forms.ChoiceField(
        label="Whose files", required=False, choices=[("", "One patient, or none"), *PATIENT_SOURCES.items()]
    )
    folders = forms.JSONField(required=False, help_text="The folder of each file, in the files' order.")

    def clean_folders(self) -> list[str]:
        folders = self.cleaned_data["folders"] or []
        if not isinstance(folders, list) or not all(isinstance(each, str) for each in folders):
            raise forms.ValidationError("Give a list with the folder of each file.")
        return folders

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.get("assign") and data.get("patient"):
            self.add_error(None, "Give one patient ID or assign the files one by one, but not both.")
        if data.get("cohort") and data.get("patient") == "" and not data.get("assign"):
            self.add_error("cohort", "A cohort holds patients: give a patient ID too, or choose no cohort.")
        return data

    def check_role(self, member: Membership) -> None:
        """Naming a patient would show whether the clinic knows them, and could add to their details."""
        if self.cleaned_data["patient"] or self.cleaned_data["assign"]:
            roles.check(member, roles.Can.SEE_IDENTITY)

    def arguments(self) -> dict[str, Any]:
        """For ``uploads.accept``."""
        return {
            "patient": self.details(),
            "cohort": self.cleaned_data["cohort"],
            "fs_hz": self.cleaned_data["fs"],
            "kind": self.cleaned_data["kind"],
            "folders": self.cleaned_data["folders"],
            "reads_identities": bool(self.cleaned_data["assign"]),
        }
