"""Masking a recording, and the rows that hang from it, for a member who sees pseudonyms only.

Whatever came from a file or a keyboard is overwritten, since any of it can name the patient.
"""

from collections.abc import Sequence
from typing import Any

from analysis import InputError
from webapp.patients import pseudonyms
from webapp.patients.models import pseudonym_of
from webapp.patients.pseudonyms import is_masked, overwrite
from webapp.recordings.models import Job, Recording, StoredResult

LETTER = "R"
_QUESTIONS = {
    "fs": "The file does not state its sampling rate: give it.",
    "kind": "The file does not say what kind of signal it holds: choose one.",
    "channel": "Choose the channels to analyse. Their names are withheld, because they come from the file.",
}
_WITHHELD = (
    "The cause is withheld, because it can quote the file. A clinician or an administrator can read it."
)
_STAFF_PARTS = ("clinic", "time_zone", "signer", "patient_sex")


def mask(recording: Recording) -> Recording:
    """Call it again after anything that reads the row afresh, as the queue does."""
    pseudonym = pseudonym_of(LETTER, recording.pk)
    overwrite(recording, title=pseudonym, file_name=pseudonym)
    # The reverse side has no setter that leaves the other row alone.
    recording._state.fields_cache["file_identity"] = None
    if recording.patient:
        pseudonyms.mask(recording.patient)
    if recording.latest_job and not is_masked(recording.latest_job):
        _mask_job(recording.latest_job)
    if recording.latest_result:
        recording.latest_result.recording = recording
        mask_version(recording.latest_result)
    return recording


def mask_version(stored: StoredResult) -> StoredResult:
    heading = {part: text if part in _STAFF_PARTS else "" for part, text in stored.signed_heading.items()}
    overwrite(stored, interpretation="", signed_heading=heading, started_at=None)
    return stored


def unmasked_answers(job: Job, answers: dict[str, Any]) -> dict[str, Any]:
    """The answers to a job's question, with the file's own names for the channels."""
    if not is_masked(job) or "channels" not in answers:
        return answers
    names = {number: name for name, number in _numbered_channels(Job.objects.get(pk=job.pk)).items()}
    if not set(answers["channels"]) <= names.keys():
        raise InputError("Only a clinician or an administrator can choose channels by their names.")
    return answers | {"channels": [names[number] for number in answers["channels"]]}


def _mask_job(job: Job) -> None:
    numbers = _numbered_channels(job)

    def numbered(names: Sequence[str]) -> list[str]:
        return [numbers[name] for name in names]

    has_own_words = job.is_cancelled or not job.error
    overwrite(
        job,
        error=job.error if has_own_words else _QUESTIONS.get(job.missing, _WITHHELD),
        choices=job.choices if job.missing == "kind" else numbered(job.choices),
        channels=numbered(job.channels),
        preview=[each | {"name": numbers[each["name"]]} for each in _preview(job)],
    )


def _numbered_channels(job: Job) -> dict[str, str]:
    offered = [] if job.missing == "kind" else job.choices
    names = dict.fromkeys([*offered, *job.channels, *(each["name"] for each in _preview(job))])
    return {name: f"Channel {number}" for number, name in enumerate(names, 1)}


def _preview(job: Job) -> list[dict[str, Any]]:
    """Lists leave it out of their query, and reading it here would cost them one for each row."""
    return [] if "preview" in job.get_deferred_fields() else job.preview
