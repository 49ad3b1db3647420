"""What the report page shows to the clinic's members only: the recording's versions and the log of edits."""

from dataclasses import dataclass
from typing import Any

from webapp.recordings import options, storage
from webapp.recordings.models import Recording, StoredResult
from webapp.reports.web.forms import MAX_INTERPRETATION


@dataclass(frozen=True)
class Version:
    stored: StoredResult
    changed: dict[str, Any]
    """The settings that differ from the defaults."""


def context(stored: StoredResult) -> dict[str, Any]:
    """To be added to ``page.context``."""
    recording = stored.recording
    return {
        "stored": stored,
        "clinic": recording.clinic,
        "recording": recording,
        "versions": versions(recording),
        "edits": list(stored.edits.select_related("made_by", "undone_by").order_by("-position")),
        "max_interpretation": MAX_INTERPRETATION,
    }


def versions(recording: Recording) -> list[Version]:
    """The newest first."""
    return [
        Version(stored, options.changed(storage.load_options(stored)))
        for stored in recording.results.order_by("-version")
    ]
