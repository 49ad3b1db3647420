"""The form that imports a patient list. The page and the API share its checks."""

from django import forms
from django.utils import timezone

from webapp.cohorts import enrolment
from webapp.cohorts.importing import birth_dates, patient_list, sheets
from webapp.cohorts.models import Cohort
from webapp.recordings.forms import ProblemsForm


class ImportForm(ProblemsForm):
    file = forms.FileField(label="Patient list", widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}))
    date_order = forms.ChoiceField(
        label="Order of dates",
        required=False,
        choices=[("", "As the file shows"), *birth_dates.ORDERS.items()],
    )
    code_page = forms.ChoiceField(
        required=False, choices=[("", "Unicode, or plain letters"), *sheets.CODE_PAGES.items()]
    )
    keep_stored = forms.BooleanField(required=False)

    def apply(self, cohort: Cohort) -> tuple[enrolment.Outcome, list[str]]:
        """Add the listed patients. Return what was done, and the headings of the unused columns."""
        data = self.cleaned_data
        listed = patient_list.read(
            data["file"].name,
            data["file"].read(sheets.MAX_BYTES + 1),
            timezone.now().date(),
            code_page=data["code_page"],
            date_order=data["date_order"],
        )
        outcome = enrolment.add_listed(cohort, listed.rows, keep_stored=data["keep_stored"])
        return outcome, listed.ignored_columns
