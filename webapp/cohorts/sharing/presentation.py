"""Lays out a snapshot. Percentages and intervals are worked out here, from shown counts alone."""

from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from webapp.clinics.models import Clinic
from webapp.cohorts.dashboard.proportions import Proportion
from webapp.cohorts.sharing.snapshots import SharedRow, SharedSection, Snapshot

# The first rows of the first section, AF on ECG and AF suggested only, also stand at the top of the page.
_N_HEADLINE_ROWS = 2


def context(snapshot: Snapshot, clinic: Clinic, taken_at: datetime) -> dict[str, Any]:
    """For ``cohorts/sharing/_snapshot.html``."""
    sections = [_section(section) for section in snapshot["sections"]]
    return {
        "snapshot": snapshot,
        "taken_on": taken_at.astimezone(ZoneInfo(clinic.time_zone)).date(),
        "first_day": _day(snapshot["first_day"]),
        "last_day": _day(snapshot["last_day"]),
        "headlines": [_row(row) for row in snapshot["sections"][0]["rows"][:_N_HEADLINE_ROWS]],
        "sections": [section for section in sections if section["shown"]],
        "hidden_sections": [section["title"] for section in sections if not section["shown"]],
    }


def _section(section: SharedSection) -> dict[str, Any]:
    rows = section["rows"]
    return {
        "title": section["title"],
        "note": section["note"],
        "shown": [_row(row) for row in rows if row["n"]],
        "empty": [row["label"] for row in rows if row["n"] == 0],
        "hidden": [row["label"] for row in rows if row["n"] is None],
    }


def _row(row: SharedRow) -> dict[str, Any]:
    share = Proportion(row["n"], row["out_of"]) if row["n"] is not None and row["out_of"] else None
    return {**row, "share": share}


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None
