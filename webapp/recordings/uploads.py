"""Turns a set of files into recordings with queued jobs: all of them, or nothing."""

import logging
import re
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile
from django.dispatch import Signal

import analysis.io
from analysis import InputError
from analysis.io.identity import Identity
from analysis.simulation import write_demo_day, write_demo_recordings
from webapp.clinics.models import Clinic, Membership
from webapp.files import scratch
from webapp.files.local import checksum
from webapp.patients import matching
from webapp.patients.models import Patient
from webapp.recordings import copies, identities, storage
from webapp.recordings.models import Job, Original, Recording
from webapp.recordings.storable import storable

_log = logging.getLogger(__name__)
_MAX_NAME_BYTES = 255
_MAX_TITLE_LENGTH = 255
# The workers read the identities that a request has no time for.
_LONGEST_IDENTITY_READING_S = 15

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
    folders: Sequence[str] = (),
    reads_identities: bool = False,
    token_id: uuid.UUID | None = None,
) -> list[Recording]:
    """Store one dropped set of files. What is inside them is judged later, by the worker.

    ``folders`` has the folder that each file lay in. With ``reads_identities``, whom the files name is
    known at once, and not only when a worker reaches them. ``token_id`` is the API token that sent them.
    """
    if not files:
        raise InputError("No file was sent: choose at least one.")
    if folders and len(folders) != len(files):
        raise InputError("The list of folders does not fit the files: choose the files again.")
    try:
        with scratch.folder() as staging:
            found = _split(files, folders or [""] * len(files), staging)
            groups = [_Group(title, paths, patient, cohort) for title, paths in found]
            if not groups:
                raise InputError("None of these files is a recording: choose the device's export.")
            stated = list(_identities(groups)) if reads_identities else []
            return _create(member, groups, fs_hz=fs_hz, kind=kind, stated=stated, token_id=token_id)
    except OSError as error:
        raise StorageError.logged(error) from error


def add_simulated(member: Membership) -> list[Recording]:
    with scratch.folder() as folder:
        groups = []
        # The day comes last, so that the short recordings do not wait for its analysis.
        for demo in (*write_demo_recordings(folder), write_demo_day(folder)):
            who = demo.patient
            # Confirmed, since an earlier year's demo gave them another birth date.
            details = matching.Details(who.identifier, "", who.birth_date, who.sex, is_confirmed=True)
            groups.append(_Group(demo.title, demo.paths, details, who.cohort))
        return _create(member, groups, is_simulated=True)


def _split(
    files: Sequence["UploadedFile[bytes]"], folders: Sequence[str], staging: Path
) -> Iterator[tuple[str, list[Path]]]:
    """Each recording's title and files. A folder's name goes into titles only, and never onto the disk."""
    by_folder: dict[str, list[UploadedFile[bytes]]] = {}
    for file, folder in zip(files, folders, strict=True):
        by_folder.setdefault(folder, []).append(file)
    for number, (folder, members) in enumerate(by_folder.items()):
        staged = staging / f"files-{number}"
        unpacked = staging / f"unpacked-{number}"
        staged.mkdir()
        unpacked.mkdir()
        for paths in analysis.io.split_recordings([_stage(file, staged) for file in members], unpacked):
            yield _title(folder, paths[0], unpacked), paths


def _identities(groups: Sequence[_Group]) -> Iterator[Identity]:
    """Those of the first groups, for as long as there is time."""
    end_s = time.monotonic() + _LONGEST_IDENTITY_READING_S
    for group in groups:
        if time.monotonic() > end_s:
            return
        yield identities.read(group.paths)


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


def _title(folder: str, main: Path, unpacked: Path) -> str:
    """A member of a folder or an archive goes by its path, since every E4 export has a BVP.csv."""
    # The first folder below ``unpacked`` only numbers the archive.
    parts = main.relative_to(unpacked).parts[1:] if main.is_relative_to(unpacked) else (main.name,)
    title = storable("/".join([*re.findall(r"[^/\\]+", folder), *parts]))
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
    stated: Sequence[Identity] = (),
    token_id: uuid.UUID | None = None,
) -> list[Recording]:
    clinic = member.clinic
    upload_id = uuid.uuid4()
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
                upload_id=upload_id,
                upload_token_id=token_id,
                is_simulated=is_simulated,
            )
            for group in groups
        ]
        _save_with_first_jobs(recordings, fs_hz=fs_hz, kind=kind)
        identities.store(list(zip(recordings, stated, strict=False)))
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
