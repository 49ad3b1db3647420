"""The address of the patients behind a figure."""

from collections.abc import Mapping
from urllib.parse import urlencode

from django.urls import reverse

from webapp.cohorts.selection import Selection


def query(selection: Selection, more: Mapping[str, object]) -> str:
    cohort = selection.cohort.pk if selection.cohort else "all"
    given = {"cohort": cohort, "first_day": selection.first_day, "last_day": selection.last_day, **more}
    return urlencode({name: value for name, value in given.items() if value is not None})


def behind(selection: Selection, wanted: Mapping[str, object]) -> str:
    return f"{reverse('dashboard-patients', args=[selection.clinic.pk])}?{query(selection, wanted)}"
