"""A page of a clinic's recordings by need of attention, in a constant number of queries."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import Count, Q, QuerySet

from webapp.clinics.models import Clinic, User
from webapp.patients import matching
from webapp.recordings.models import Attention, Kind, Recording

PAGE_SIZE = 50
_VERDICTS = {
    "af": "AF, or suggestive of it",
    "flutter": "Atrial flutter",
    "other": "Other findings",
    "sinus": "Sinus rhythm, or no AF",
    "inconclusive": "Inconclusive",
}
_STATUSES = {
    "stuck": ("Needs input or failed", [Attention.STUCK]),
    "analysing": ("Being analysed", [Attention.ANALYSING]),
    "unsigned": ("Not signed", [Attention.PRIORITY, Attention.UNCLEAR, Attention.ROUTINE]),
    "signed": ("Signed", [Attention.SIGNED]),
    "aside": ("Set aside", [Attention.SET_ASIDE]),
}
_NOBODY = "nobody"


class FilterForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Patient ID, name or title"}),
    )
    verdict = forms.ChoiceField(label="Finding", required=False, choices=[("", "Any"), *_VERDICTS.items()])
    status = forms.ChoiceField(
        required=False, choices=[("", "Any"), *((name, label) for name, (label, _) in _STATUSES.items())]
    )
    kind = forms.ChoiceField(required=False, choices=[("", "Any"), *Kind.choices])

    def __init__(self, clinic: Clinic, data: Mapping[str, Any]) -> None:
        super().__init__(data, auto_id="filter_%s")
        self._clinic = clinic
        # Former members too: their signatures remain.
        members = User.objects.filter(membership__clinic=clinic).order_by("name", "email")
        choices = [("", "Any"), (_NOBODY, "Nobody yet"), *((str(each.pk), each.label) for each in members)]
        self.fields["reviewer"] = forms.ChoiceField(required=False, choices=choices)

    def narrow(self, rows: QuerySet[Recording]) -> QuerySet[Recording]:
        """A filter with a mistake in it shows its error and is left out."""
        self.is_valid()
        data = self.cleaned_data
        if text := data.get("q"):
            rows = rows.filter(Q(title__icontains=text) | Q(patient__in=matching.search(self._clinic, text)))
        if status := data.get("status"):
            rows = rows.filter(attention__in=_STATUSES[status][1])
        for name in ("verdict", "kind", "reviewer"):
            if value := data.get(name):
                rows = rows.filter(**{f"latest_result__{name}": None if value == _NOBODY else value})
        return rows


@dataclass(frozen=True)
class Group:
    attention: Attention
    n_recordings: int
    """On all pages."""
    recordings: list[Recording]


def page_of(rows: QuerySet[Recording], number: str | None) -> tuple["Page[Any]", list[Group]]:
    counts = dict(rows.values_list("attention").annotate(n_recordings=Count("*")))
    order = ("attention", "-created_at", "id")
    paginator = Paginator(rows.order_by(*order).values_list("pk", flat=True), PAGE_SIZE)
    paginator.count = sum(counts.values())
    page = paginator.get_page(number)
    # Ids first, so that a late page does not join every row that it skips.
    shown = with_findings(Recording.objects.filter(pk__in=list(page))).order_by(*order)
    groups = []
    for rank, members in groupby(shown, lambda recording: recording.attention):
        recordings = list(members)
        # A job may finish between the count and the page.
        groups.append(Group(Attention(rank), max(counts.get(rank, 0), len(recordings)), recordings))
    return page, groups


def with_findings(rows: QuerySet[Recording]) -> QuerySet[Recording]:
    """With all that a table row shows."""
    related = rows.select_related("patient", "latest_job", "latest_result__reviewer")
    return related.defer("latest_job__preview", "latest_result__options", "latest_result__interpretation")
