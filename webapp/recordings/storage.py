"""Files in and out of storage. Keys hold ids only, never text from a user."""

import io
import logging
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, cast

from django.core.files.storage import default_storage
from django.db import DatabaseError, transaction
from django.db.models import Q
from django.db.models.functions import Now
from django.utils import timezone

from analysis.result import Result
from analysis.traces import Trace
from webapp.files.local import LocalStorage, OnProgress, checksum
from webapp.recordings.models import ErasedFile, Job, PendingFiles, Recording, Status, StoredResult

_log = logging.getLogger(__name__)
# Longer than the largest upload takes to reach a distant bucket.
_LONGEST_STORING = timedelta(hours=2)
_FORGOTTEN_AFTER = timedelta(days=1)

backend = cast(LocalStorage, default_storage)
"""Or the bucket, which has the same methods."""


class DamagedFileError(Exception):
    """A stored original is no longer what was uploaded. The message is for the clinic."""


@contextmanager
def storing(
    clinic_id: uuid.UUID,
    category: str,
    paths: Iterable[Path],
    lease_token: uuid.UUID | None = None,
    on_progress: OnProgress | None = None,
) -> Iterator[dict[Path, str]]:
    """Move files into storage, then give their keys inside the transaction that must write their rows.

    The keys are listed as pending first, and that transaction strikes them off. So the files are
    deleted if the block fails, and by the sweeper if the process dies.
    """
    keys = {path: f"{clinic_id}/{category}/{uuid.uuid4()}" for path in paths}
    listed = PendingFiles.objects.create(keys=list(keys.values()), lease_token=lease_token)
    pending = PendingFiles.objects.filter(pk=listed.pk)
    may_have_committed = False
    try:
        # Before the transaction: SQLite has one writer, who must not wait for a disk or a network.
        backend.take_in(keys, on_progress)
        with transaction.atomic():
            yield keys
            if not pending.delete()[0]:
                raise TimeoutError(0, "storing took so long that it was given up")
            may_have_committed = True
    except BaseException:
        try:
            if not may_have_committed or pending.exists():
                for key in keys.values():
                    backend.delete(key)
                pending.delete()
        except (OSError, DatabaseError) as error:
            _log.warning("Could not delete unused files (%s). The sweeper will.", error)
            with suppress(DatabaseError):
                pending.update(is_abandoned=True)
        raise


def give_up_pending() -> None:
    """List for deletion the files whose rows will never come."""
    leases = Job.objects.filter(status=Status.RUNNING, lease_token__isnull=False).values("lease_token")
    is_void = Q(lease_token__isnull=False) & ~Q(lease_token__in=leases)
    is_old = Q(lease_token=None, created_at__lt=Now() - _LONGEST_STORING)
    for listed in PendingFiles.objects.filter(is_void | is_old | Q(is_abandoned=True)):
        with transaction.atomic():
            # Of this and the transaction in ``storing``, only one can strike the list off.
            if PendingFiles.objects.filter(pk=listed.pk).delete()[0]:
                ErasedFile.objects.bulk_create(ErasedFile(key=key) for key in listed.keys)


def delete_forgotten_parts() -> None:
    """Of uploads to a bucket that were killed, and whose keys are no longer listed as pending."""
    try:
        backend.delete_unfinished(timezone.now() - _FORGOTTEN_AFTER)
    except OSError as error:
        _log.warning("Could not look for unfinished uploads (%s). The next start will.", error)


def delete_erased_files() -> bool:
    """Delete the files whose rows are gone. Returns False if some are left, for the sweeper to try again."""
    # The order is random, so that a file that cannot be deleted does not hold up the rest for ever.
    for erased in ErasedFile.objects.order_by("?"):
        try:
            backend.delete(erased.key)
        except OSError as error:
            _log.warning(
                "Could not delete the erased file %s (%s). It will be tried again.", erased.key, error
            )
            return False  # Waiting on a dead bucket for each file would hold up the sweeper.
        erased.delete()
    return True


def fetch_originals(recording: Recording, folder: Path, on_progress: OnProgress | None = None) -> list[Path]:
    """The main file comes first. Each is checked against its checksum from the upload."""
    originals = sorted(
        recording.originals.all(), key=lambda each: (each.name != recording.file_name, each.name)
    )
    for original in originals:
        backend.fetch(original.key, folder / original.name, may_link=True, on_progress=on_progress)
        if checksum(folder / original.name) != original.sha256:
            _log.error("The stored file %s is damaged. Run afscreen verify.", original.key)
            raise DamagedFileError(
                f"The stored copy of {original.name} is no longer what was uploaded, so it was not analysed. "
                "Upload it again, or ask the server's operator to restore it from a backup."
            )
    return [folder / original.name for original in originals]


def result_keys(results: Any) -> Iterator[str]:
    """Of every file that a query of stored results points to."""
    for key, signed_key, trace_keys in results.values_list("key", "signed_key", "trace_keys").iterator():
        yield from filter(None, (key, signed_key, *trace_keys.values()))


def load_result(stored: StoredResult) -> Result:
    """The machine's own answer. ``reviewed.result`` gives it with the reviewers' edits."""
    return _load_result(stored.key)


def load_signed_result(stored: StoredResult) -> Result:
    return _load_result(stored.signed_key)


def load_options(stored: StoredResult) -> dict[str, Any]:
    """Every setting that made a version. Only a row without its own copy needs the file."""
    return stored.options or load_result(stored).settings


# Results never change, and the viewer asks for the same one at every step.
@lru_cache(maxsize=4)
def _load_result(key: str) -> Result:
    return Result.load(io.BytesIO(backend.read_bytes(key)))


def open_trace(key: str) -> Trace:
    return Trace(partial(backend.read_bytes, key))
