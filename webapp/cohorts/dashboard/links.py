"""The addresses that lead from a figure to its patients, and back."""

from collections.abc import Mapping
from urllib.parse import urlencode

from django.urls import reverse

from webapp.cohorts.selection import Selection


def query_string(selection: Selection, criteria: Mapping[str, object]) -> str:
    parameters = {
        "cohort": selection.cohort.pk if selection.cohort else "all",
        "first_day": selection.first_day,
        "last_day": selection.last_day,
        **criteria,
    }
    return urlencode({name: value for name, value in parameters.items() if value is not None})


def patients_url(selection: Selection, criteria: Mapping[str, object]) -> str:
    path = reverse("dashboard-patients", args=[selection.clinic.pk])
    return f"{path}?{query_string(selection, criteria)}"
