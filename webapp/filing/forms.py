"""The choice of where the patients come from."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils import timezone

from analysis import InputError
from webapp.clinics.models import Clinic
from webapp.cohorts.importing import birth_dates, sheets
from webapp.filing import file_sheet, proposals
from webapp.filing.proposals import Proposal
from webapp.patients.matching import Details
from webapp.recordings.forms import PATIENT_SOURCES
from webapp.recordings.models import Recording

_N_EXAMPLES = 3


class SourceForm(forms.Form):
    source = forms.ChoiceField(
        label="Whose files", choices=[*PATIENT_SOURCES.items(), ("one", "One patient")]
    )
    patient = forms.CharField(label="Patient ID", required=False, max_length=100)
    sheet = forms.FileField(
        required=False,
        help_text="CSV or xlsx, with the columns File and Patient ID. Name, Birth date and Sex are optional.",
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
    )
    date_order = forms.ChoiceField(
        label="Order of dates",
        required=False,
        choices=[("", "As the file shows"), *birth_dates.ORDERS.items()],
    )
    code_page = forms.ChoiceField(
        required=False, choices=[("", "Unicode, or plain letters"), *sheets.CODE_PAGES.items()]
    )

    def __init__(self, clinic: Clinic, recordings: Sequence[Recording], data: Any, files: Any = None) -> None:
        levels = proposals.folder_levels(recordings)
        super().__init__({"level": proposals.likeliest_level(clinic, levels), **data}, files)
        self._recordings = recordings
        choices = [
            (level, ", ".join(names[:_N_EXAMPLES]) + (", …" if len(names) > _N_EXAMPLES else ""))
            for level, names in enumerate(levels)
        ]
        self.fields["level"] = forms.TypedChoiceField(
            label="Folders named by ID", coerce=int, choices=choices or [(0, "There are no folders")]
        )

    def propose(self) -> tuple[list[Proposal], list[str]]:
        """A proposal for each recording, and a sheet's unused rows. Both are empty while input is lacking."""
        if not self.is_valid():
            return [], []
        data = self.cleaned_data
        if data["source"] == "identity":
            return [proposals.from_identity(each) for each in self._recordings], []
        if data["source"] == "folders":
            return [proposals.from_folder(each, data["level"]) for each in self._recordings], []
        if data["source"] == "one" and data["patient"]:
            return [Proposal(Details(data["patient"]))] * len(self._recordings), []
        if data["source"] == "sheet" and data["sheet"]:
            try:
                return file_sheet.match(self._lines(), self._recordings)
            except InputError as error:
                self.add_error("sheet", str(error))
        return [], []

    def _lines(self) -> list[file_sheet.Line]:
        data = self.cleaned_data
        return file_sheet.read(
            data["sheet"].name,
            data["sheet"].read(sheets.MAX_BYTES + 1),
            timezone.now().date(),
            code_page=data["code_page"],
            date_order=data["date_order"],
        )
