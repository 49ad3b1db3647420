"""What the report's section on symptoms shows."""

from dataclasses import dataclass

from django import template

from webapp.clinics.models import User
from webapp.recordings.models import StoredResult
from webapp.reports.content import symptom_rows, typed_times
from webapp.reports.content.report import Report
from webapp.symptoms.entries import may_keep_diary
from webapp.symptoms.models import MAX_ENTRY_CHARACTERS

register = template.Library()


@dataclass(frozen=True)
class Section:
    rows: list[symptom_rows.Row]
    notes: list[str]
    can_change: bool
    days: list[typed_times.DayChoice]
    near_heading: str = symptom_rows.NEAR_HEADING
    max_characters: int = MAX_ENTRY_CHARACTERS


@register.simple_tag
def symptoms_section(report: Report, stored: StoredResult, user: User) -> Section:
    """A shared report has neither ``stored`` nor ``user``, and its audience keeps both from being read."""
    rows = symptom_rows.all_rows(report)
    can_change = (
        report.audience.sees_clinic
        and report.audience.sees_identity
        and stored.pk == stored.recording.latest_result_id
        and may_keep_diary(user, stored)
    )
    days = typed_times.day_choices(report.clock)
    return Section(symptom_rows.listed(rows), symptom_rows.notes(report, rows), can_change, days)
