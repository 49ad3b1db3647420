"""Turns a set of files into recordings with queued jobs: all of them, or nothing."""

import logging
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.dispatch import Signal

import analysis.io
import analysis.simulation
from analysis import InputError
from webapp.clinics.models import Clinic, Membership
from webapp.files import scratch
from webapp.files.local import checksum
from webapp.patients import matching
from webapp.patients.models import Patient
from webapp.recordings import copies, storage
from webapp.recordings.models import Job, Original, Recording

_log = logging.getLogger(__name__)
_MAX_NAME_BYTES = 255
_MAX_TITLE_LENGTH = 255

# Sent inside the transaction, with ``clinic``, ``cohort`` (its name), ``patient`` and ``is_simulated``.
cohort_named = Signal()
# Sent inside the transaction, with ``queued``: the new jobs, for which workers must be woken.
jobs_queued = Signal()


class StorageError(Exception):
    """The server could not keep the files. The message is fit for users."""

    @classmethod
    def logged(cls, cause: OSError) -> "StorageError":
        _log.error("Could not store an upload: %s", cause)
        return cls(
            f"The server could not store the files ({cause.strerror}) and kept none of them. "
            "Tell its operator, then upload them again."
        )


@dataclass(frozen=True)
class _Group:
    """The files of one recording, and whose it is."""

    title: str
    paths: Sequence[Path]
    patient: matching.Details | None
    cohort: str


def accept(
    member: Membership,
    files: Sequence["UploadedFile[bytes]"],
    *,
    patient: matching.Details | None = None,
    cohort: str = "",
    fs_hz: float | None = None,
    kind: str = "",
) -> list[Recording]:
    """Store one dropped set of files. What is inside them is judged later, by the worker."""
    if not files:
        raise InputError("No file was sent: choose at least one.")
    try:
        with scratch.folder() as folder, scratch.folder() as unpacked:
            groups = analysis.io.split_recordings([_stage(file, folder) for file in files], unpacked)
            if not groups:
                raise InputError("None of these files is a recording: choose the device's export.")
            titled = [_Group(_title(group[0], unpacked), group, patient, cohort) for group in groups]
            return _create(member, titled, fs_hz=fs_hz, kind=kind)
    except OSError as error:
        raise StorageError.logged(error) from error


def add_simulated(member: Membership) -> list[Recording]:
    with scratch.folder() as folder:
        groups = []
        for demo in analysis.simulation.write_demo_recordings(folder):
            who = demo.patient
            # Confirmed, since an earlier year's demo gave them another birth date.
            details = matching.Details(who.identifier, "", who.birth_date, who.sex, is_confirmed=True)
            groups.append(_Group(demo.title, demo.paths, details, who.cohort))
        return _create(member, groups, is_simulated=True)


def _stage(file: "UploadedFile[bytes]", folder: Path) -> Path:
    """Put the file under its own name, by which a header finds its signal files."""
    assert isinstance(file, TemporaryUploadedFile), "``receiving`` streams every file to disk."
    name = file.name or ""  # Django has already removed folders and control characters.
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise InputError(f"The file name “{name[:40]}…” is too long: shorten it and upload again.")
    path = folder / name
    if path.exists():
        raise InputError(f"Two files are named “{name}”: rename one, or upload them separately.")
    shutil.move(file.temporary_file_path(), path)
    return path


def _title(main: Path, unpacked: Path) -> str:
    """A member of an archive goes by its path, since every E4 export has a BVP.csv."""
    if not main.is_relative_to(unpacked):
        return main.name
    # The first folder only numbers the archive.
    title = "/".join(main.relative_to(unpacked).parts[1:])
    return title if len(title) <= _MAX_TITLE_LENGTH else "…" + title[1 - _MAX_TITLE_LENGTH :]


def _match(clinic: Clinic, details: matching.Details, cohort: str, is_simulated: bool) -> Patient | None:
    patient = matching.match(clinic, details)
    if patient and cohort:
        cohort_named.send(Patient, clinic=clinic, cohort=cohort, patient=patient, is_simulated=is_simulated)
    return patient


def _create(
    member: Membership,
    groups: Sequence[_Group],
    *,
    fs_hz: float | None = None,
    kind: str = "",
    is_simulated: bool = False,
) -> list[Recording]:
    clinic = member.clinic
    originals = {
        path: _described(clinic, path) for path in {path for group in groups for path in group.paths}
    }
    with storage.storing(clinic.pk, "originals", originals) as keys:
        copies.wait_turn(clinic.pk)
        for path, original in originals.items():
            original.key = keys[path]
        Original.objects.bulk_create(originals.values())
        people = {group.patient: group.cohort for group in groups if group.patient}
        matched = {who: _match(clinic, who, cohort, is_simulated) for who, cohort in people.items()}
        recordings = [
            Recording(
                clinic=clinic,
                title=group.title,
                file_name=group.paths[0].name,
                fingerprint=copies.fingerprint(originals[path] for path in group.paths),
                patient=matched[group.patient] if group.patient else None,
                uploaded_by=member.user,
                is_simulated=is_simulated,
            )
            for group in groups
        ]
        _save_with_first_jobs(recordings, fs_hz=fs_hz, kind=kind)
        link = Recording.originals.through
        link.objects.bulk_create(
            link(recording=recording, original=originals[path])
            for recording, group in zip(recordings, groups, strict=True)
            for path in set(group.paths)
        )
        copied = copies.mark(clinic.pk, (recording.fingerprint for recording in recordings))
        for recording in recordings:
            recording.has_copy = recording.fingerprint in copied
    return recordings


def _save_with_first_jobs(recordings: Sequence[Recording], *, fs_hz: float | None, kind: str) -> None:
    for each in recordings:
        each.latest_job = Job(clinic_id=each.clinic_id, recording=each, fs_hz=fs_hz, kind=kind)
    Recording.objects.bulk_create(recordings)
    jobs_queued.send(Job, queued=Job.objects.bulk_create(each.job for each in recordings))


def _described(clinic: Clinic, path: Path) -> Original:
    return Original(clinic=clinic, name=path.name, size_bytes=path.stat().st_size, sha256=checksum(path))
