"""A page of a clinic's recordings by need of attention, in a constant number of queries."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, cast

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import Count, Q, QuerySet

from analysis.findings.catalogue import KINDS
from webapp.clinics.models import Clinic, User
from webapp.patients import matching
from webapp.patients.pseudonyms import begins_with
from webapp.recordings import identities, pseudonyms
from webapp.recordings.models import (
    ACTIVE,
    Attention,
    FindingSummary,
    Job,
    Kind,
    Recording,
    Status,
    StoredResult,
    Urgency,
)
from webapp.recordings.search_key import search_key

PAGE_SIZE = 50
_VERDICTS = {
    "af": "AF, or suggestive of it",
    "flutter": "Atrial flutter",
    "other": "Other findings",
    "sinus": "Sinus rhythm, or no AF",
    "inconclusive": "Inconclusive",
}
NOT_SEARCHED = "not_searched"
"""Stands for the empty urgency of a result that lists no findings."""
_URGENCIES: dict[str, tuple[str, list[str]]] = {
    "critical_or_urgent": ("Critical or urgent", [Urgency.CRITICAL, Urgency.URGENT]),
    **{urgency.value: (urgency.label, [urgency]) for urgency in Urgency},
    NOT_SEARCHED: ("Not searched", [NOT_SEARCHED]),
}
# These rank by their findings even during a re-analysis, so their job's status is looked up.
_ON_TOP = (Attention.CRITICAL, Attention.URGENT)
_IS_ANALYSING = Q(
    attention__in=(*_ON_TOP, Attention.ANALYSING), latest_job__in=Job.objects.filter(status__in=ACTIVE)
)
_STUCK_JOBS = Job.objects.filter(status__in=(Status.NEEDS_INPUT, Status.FAILED), is_cancelled=False)
_UNSIGNED = (
    *_ON_TOP,
    Attention.PRIORITY,
    Attention.UNCLEAR,
    Attention.NOT_SEARCHED,
    Attention.ROUTINE,
    Attention.REPEATS_SIGNED,
)
_STATUSES = {
    "stuck": (
        "Needs input or failed",
        Q(attention=Attention.STUCK)
        | Q(attention__in=_ON_TOP, latest_job__in=_STUCK_JOBS, is_set_aside=False),
    ),
    "analysing": ("Being analysed", _IS_ANALYSING),
    "unsigned": ("Not signed", Q(attention__in=_UNSIGNED)),
    "signed": ("Signed", Q(attention=Attention.SIGNED)),
    "aside": ("Set aside", Q(attention=Attention.SET_ASIDE)),
    "no_patient": ("No patient", Q(patient=None)),
}
_MISMATCH = "mismatch"
_NOBODY = "nobody"


class FilterForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Patient ID, name or title"}),
    )
    urgency = forms.ChoiceField(
        required=False, choices=[("", "Any"), *((name, label) for name, (label, _) in _URGENCIES.items())]
    )
    finding = forms.ChoiceField(
        required=False, choices=lambda: [("", "Any"), *((code, kind.title) for code, kind in KINDS.items())]
    )
    verdict = forms.ChoiceField(required=False, choices=[("", "Any"), *_VERDICTS.items()])
    status = forms.ChoiceField(
        required=False,
        choices=[
            ("", "Any"),
            *((name, label) for name, (label, _) in _STATUSES.items()),
            (_MISMATCH, "File names someone else"),
        ],
    )
    kind = forms.ChoiceField(required=False, choices=[("", "Any"), *Kind.choices])

    def __init__(self, clinic: Clinic, data: Mapping[str, Any], *, sees_identity: bool = True) -> None:
        super().__init__(data, auto_id="filter_%s")
        self._clinic = clinic
        self._sees_identity = sees_identity
        if not sees_identity:
            self.fields["q"].widget.attrs["placeholder"] = "Pseudonym"
            status = cast(forms.ChoiceField, self.fields["status"])
            status.choices = [("", "Any"), *((name, label) for name, (label, _) in _STATUSES.items())]
        # Former members are offered too, because their signatures remain.
        members = User.objects.filter(membership__clinic=clinic).order_by("name", "email")
        choices = [("", "Any"), (_NOBODY, "Nobody yet"), *((str(each.pk), each.label) for each in members)]
        self.fields["reviewer"] = forms.ChoiceField(required=False, choices=choices)

    def narrow(self, rows: QuerySet[Recording]) -> QuerySet[Recording]:
        """A filter with a mistake in it shows its error and is left out."""
        self.is_valid()
        data = self.cleaned_data
        if text := data.get("q"):
            patients = matching.search(self._clinic, text, sees_identity=self._sees_identity)
            is_meant = Q(patient__in=patients) | begins_with(pseudonyms.LETTER, text)
            rows = rows.filter(is_meant | Q(title__icontains=text) if self._sees_identity else is_meant)
        if (status := data.get("status")) == _MISMATCH:
            rows = rows.filter(pk__in=identities.undecided(self._clinic))
        elif status:
            rows = rows.filter(_STATUSES[status][1])
        if urgency := data.get("urgency"):
            rows = rows.filter(has_urgency(self._clinic, _URGENCIES[urgency][1]))
        if code := data.get("finding"):
            rows = rows.filter(has_finding(self._clinic, [code]))
        for name in ("verdict", "kind", "reviewer"):
            if value := data.get(name):
                rows = rows.filter(**{f"latest_result__{name}": None if value == _NOBODY else value})
        return rows


def has_urgency(clinic: Clinic, urgencies: Collection[str]) -> Q:
    """Passes the recordings whose latest version has one of these, which may include ``NOT_SEARCHED``."""
    stored = ["" if urgency == NOT_SEARCHED else urgency for urgency in urgencies]
    return Q(latest_result__in=StoredResult.objects.filter(clinic=clinic, urgency__in=stored))


def has_finding(clinic: Clinic, codes: Collection[str]) -> Q:
    """Passes the recordings whose latest version has a finding of one of these kinds."""
    return Q(latest_result__in=FindingSummary.objects.filter(clinic=clinic, code__in=codes).values("result"))


def has_unsearched_results(clinic: Clinic) -> bool:
    """Whether any recording's latest version is from 0.1.0, even if a reviewer has added a finding to it."""
    unsearched = StoredResult.objects.filter(clinic=clinic, search_key=search_key(()))
    return Recording.objects.filter(clinic=clinic, latest_result__in=unsearched).exists()


def is_any_job_active(clinic: Clinic) -> bool:
    return Recording.objects.filter(_IS_ANALYSING, clinic=clinic).exists()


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
    # The ids are fetched first, so that a late page does not join every row that it skips.
    shown = with_findings(Recording.objects.filter(pk__in=list(page))).order_by(*order)
    groups = []
    for rank, members in groupby(shown, lambda recording: recording.attention):
        recordings = list(members)
        # A job may finish between the count and the page.
        groups.append(Group(Attention(rank), max(counts.get(rank, 0), len(recordings)), recordings))
    return page, groups


def with_findings(rows: QuerySet[Recording]) -> QuerySet[Recording]:
    """With all that a table row shows."""
    related = rows.select_related("patient", "file_identity", "latest_job", "latest_result__reviewer")
    related = related.prefetch_related("latest_result__finding_summaries")
    return related.defer("latest_job__preview", "latest_result__options", "latest_result__interpretation")
