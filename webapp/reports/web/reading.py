"""What the report page gives the clinic to conclude with: the previous recording, a draft, and the strips."""

from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import Q

from webapp.recordings import neighbours
from webapp.recordings.models import StoredResult
from webapp.reports.content import interpretation, strips
from webapp.reports.content.interpretation import Earlier
from webapp.reports.content.measures import Measures
from webapp.symptoms import entries
from webapp.wording.quantities import duration, percent
from webapp.wording.rhythms import SIGNAL_NAMES, burden_name, verdict_label

_MOST_FINDINGS_NAMED = 4


def context(stored: StoredResult, measures: Measures) -> dict[str, Any]:
    """To be added to ``page.context``."""
    report = measures.report
    earlier = earlier_than(stored) if report.audience.sees_identity else None
    if not report.audience.can_edit:
        return {"earlier": earlier}
    return {
        "earlier": earlier,
        "proposed": interpretation.propose(measures, earlier),
        "is_text_stale": _is_text_stale(stored),
        "pdf_strips": strips.offered(report) if strips.can_choose(report) else [],
    }


def earlier_than(stored: StoredResult) -> Earlier | None:
    """From the columns that lists use, so that a second result need not be opened."""
    previous = neighbours.previous_of_patient(stored)
    if previous is None:
        return None
    moment = previous.started_at or previous.recording.created_at
    day = moment.astimezone(ZoneInfo(stored.clinic.time_zone))
    when = [
        f"{'' if previous.started_at else 'uploaded '}{day.day} {day:%b %Y}",
        SIGNAL_NAMES[previous.kind],
        duration(previous.duration_s),
        "" if previous.signed_at else "not signed",
    ]
    return Earlier(", ".join(filter(None, when)), _described(previous))


def _described(stored: StoredResult) -> str:
    parts = [verdict_label(stored.kind, stored.verdict, is_possible=stored.is_only_possible)]
    if stored.af_burden_pct and not stored.is_strip:
        parts.append(f"{burden_name(stored.kind)} {percent(stored.af_burden_pct)}")
    notable = [each for each in stored.findings if each.urgency != "routine"]
    parts += [f"{each.title} ({each.description})" for each in notable[:_MOST_FINDINGS_NAMED]]
    if len(notable) > _MOST_FINDINGS_NAMED:
        parts.append("Further findings")
    if not stored.searched_for:
        parts.append("Not searched for urgent rhythms")
    return ". ".join(parts) + "."


def _is_text_stale(stored: StoredResult) -> bool:
    """Whether the findings or the diary changed after the text was saved. To confirm a finding does not."""
    if stored.signed_at or not stored.interpretation:
        return False
    if entries.has_changed_since(stored, stored.interpreted_at):
        return True
    changes = stored.edits.exclude(action="confirm_finding")
    if stored.interpreted_at is None:
        return changes.exists()
    return changes.filter(
        Q(made_at__gt=stored.interpreted_at) | Q(undone_at__gt=stored.interpreted_at)
    ).exists()
