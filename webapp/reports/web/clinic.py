"""What the report page shows to the clinic's members only: the recording's versions and the log of edits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.beat_edits import BEAT_ACTIONS
from analysis.findings.catalogue import kind_of
from analysis.result import Beats
from webapp.recordings import options, storage
from webapp.recordings.models import Kind, Recording, ReviewEdit, StoredResult
from webapp.reports.loading import edited_result
from webapp.reports.web.forms import MAX_INTERPRETATION
from webapp.wording.quantities import counted
from webapp.wording.rhythms import BEAT_CLASSES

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
_BEAT_EDIT_WORDS = {
    "relabel_beats": "Relabelled {beats} as {beat_class}",
    "artefact_beats": "Marked {beats} as artefact",
    "delete_beats": "Deleted {beats}",
    "add_beat": "Added a {beat_class} beat",
}
# The findings that are runs of beats of one class. Rejecting one leaves its beats in the counts.
_RUN_CLASSES = {"vt": "V", "svt": "S"}


@dataclass(frozen=True)
class Version:
    stored: StoredResult
    changed: dict[str, Any]
    """The settings that differ from the defaults."""


@dataclass(frozen=True)
class BeatsLink:
    """What the report says beside its link to the page of beats."""

    n_groups: int
    counts: list[tuple[str, str, int]]
    """The letter, name and count of each class but the normal one, where it has beats."""
    rejected_runs: list[tuple[ReviewEdit, str, str]]
    """The rejections of runs whose beats still have their class, with its letter and name."""


def context(stored: StoredResult) -> dict[str, Any]:
    """To be added to ``page.context``."""
    recording = stored.recording
    rows = stored.edits.select_related("made_by", "undone_by").defer("beat_times")
    edits = list(rows.order_by("-position"))
    return {
        "stored": stored,
        "clinic": recording.clinic,
        "recording": recording,
        "versions": versions(recording),
        "edits": [(edit, _edit_words(edit, stored.kind)) for edit in edits],
        "beats_link": _beats_link(edited_result(stored).beats, edits),
        "max_interpretation": MAX_INTERPRETATION,
    }


def versions(recording: Recording) -> list[Version]:
    """The newest first."""
    return [
        Version(stored, options.changed(storage.load_options(stored)))
        for stored in recording.results.order_by("-version")
    ]


def beat_edit_words(action: str, n_beats: int, letter: str) -> str:
    beat_class = BEAT_CLASSES.get(letter, "normal").lower()
    return _BEAT_EDIT_WORDS[action].format(beats=counted(n_beats, "beat"), beat_class=beat_class)


def _beats_link(beats: Beats, edits: list[ReviewEdit]) -> BeatsLink | None:
    if beats.classes is None or beats.groups is None:
        return None
    codes = beats.classes.view(np.uint8)
    counts = [
        (letter, name, count)
        for letter, name in BEAT_CLASSES.items()
        if (count := int(np.count_nonzero(codes == ord(letter))))
    ]
    rejected_runs = []
    for edit in edits:
        if edit.action == "reject_finding" and not edit.undone_at and edit.code in _RUN_CLASSES:
            letter = _RUN_CLASSES[edit.code]
            inside = slice(*np.searchsorted(beats.time_s, [edit.start_s - 1e-6, edit.end_s + 1e-6]))
            if (codes[inside] == ord(letter)).any():
                rejected_runs.append((edit, letter, BEAT_CLASSES[letter]))
    return BeatsLink(int(np.count_nonzero(np.bincount(beats.groups + 1))), counts, rejected_runs)


def _edit_words(edit: ReviewEdit, kind: str) -> str:
    if edit.action in BEAT_ACTIONS:
        return beat_edit_words(edit.action, edit.n_beats, edit.beat_class)
    af = "AF" if kind == Kind.ECG else "an episode"
    rhythm = "flutter" if edit.rhythm == "flutter" else af
    return _EDIT_WORDS[edit.action].format(rhythm=rhythm, finding=kind_of(edit.code).title)
