"""What the report page shows to the clinic's members only: the recording's versions and the log of edits."""

from dataclasses import dataclass
from typing import Any

from analysis.findings.catalogue import kind_of
from webapp.recordings import options, storage
from webapp.recordings.models import Kind, Recording, ReviewEdit, StoredResult
from webapp.reports.web.forms import MAX_INTERPRETATION

_EDIT_WORDS = {
    "confirm": "Confirmed",
    "reject": "Rejected",
    "relabel": "Relabelled as {rhythm}",
    "move": "Moved the ends",
    "add": "Added {rhythm}",
    "noise": "Marked as noise",
    "settle": "Read as showing no further AF",
    "confirm_finding": "Confirmed a finding: {finding}",
    "reject_finding": "Rejected a finding: {finding}",
    "add_finding": "Added a finding: {finding}",
}


@dataclass(frozen=True)
class Version:
    stored: StoredResult
    changed: dict[str, Any]
    """The settings that differ from the defaults."""


def context(stored: StoredResult) -> dict[str, Any]:
    """To be added to ``page.context``."""
    recording = stored.recording
    edits = stored.edits.select_related("made_by", "undone_by").order_by("-position")
    return {
        "stored": stored,
        "clinic": recording.clinic,
        "recording": recording,
        "versions": versions(recording),
        "edits": [(edit, _edit_words(edit, stored.kind)) for edit in edits],
        "max_interpretation": MAX_INTERPRETATION,
    }


def versions(recording: Recording) -> list[Version]:
    """The newest first."""
    return [
        Version(stored, options.changed(storage.load_options(stored)))
        for stored in recording.results.order_by("-version")
    ]


def _edit_words(edit: ReviewEdit, kind: str) -> str:
    af = "AF" if kind == Kind.ECG else "an episode"
    rhythm = "flutter" if edit.rhythm == "flutter" else af
    return _EDIT_WORDS[edit.action].format(rhythm=rhythm, finding=kind_of(edit.code).title)
