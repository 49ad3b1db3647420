"""Checking every stored file against what the database says of it. Nothing is changed."""

import errno
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from uuid import UUID

from django.db.models import Q

from webapp.files import scratch
from webapp.files.local import checksum
from webapp.recordings import storage
from webapp.recordings.models import Original, Recording, StoredResult


@dataclass(frozen=True)
class Checked:
    key: str
    role: str
    """``original``, ``result`` or ``waveform``."""
    trouble: str
    """``missing``, ``refused`` or ``damaged``. Empty for a file that is whole."""
    recording_ids: tuple[UUID, ...] = ()
    """Those that a troubled file belongs to."""


def check_files() -> Iterator[Checked]:
    """Raises ``OSError`` if the storage as a whole cannot be used."""
    for key, sha256 in list(Original.objects.values_list("key", "sha256")):
        trouble = _trouble(partial(_fetched_passes, key, partial(_has_checksum, sha256)))
        yield from _checked(key, "original", trouble, Q(originals__key=key))
    # An amendment shares the files of the version that it amends.
    seen = {""}
    columns = ("recording_id", "key", "signed_key", "trace_keys")
    for recording_id, key, signed_key, trace_keys in list(StoredResult.objects.values_list(*columns)):
        for each in sorted({key, signed_key} - seen):
            trouble = _trouble(partial(_fetched_passes, each, _is_whole_archive))
            yield from _checked(each, "result", trouble, Q(pk=recording_id))
        for each in sorted(set(trace_keys.values()) - seen):
            yield from _checked(each, "waveform", _trouble(partial(_opens, each)), Q(pk=recording_id))
        seen |= {key, signed_key, *trace_keys.values()}


def _checked(key: str, role: str, trouble: str, is_owner: Q) -> Iterator[Checked]:
    owners = tuple(Recording.objects.filter(is_owner).values_list("pk", flat=True)) if trouble else ()
    # A file whose recording was erased since the listing is rightly gone.
    if owners or not trouble:
        yield Checked(key, role, trouble, owners)


def _trouble(is_whole: Callable[[], bool]) -> str:
    try:
        return "" if is_whole() else "damaged"
    except FileNotFoundError:
        return "missing"
    except PermissionError:
        return "refused"


def _fetched_passes(key: str, check: Callable[[Path], bool]) -> bool:
    with scratch.folder() as folder:
        storage.backend.fetch(key, folder / "file", may_link=True)
        return check(folder / "file")


def _has_checksum(sha256: str, path: Path) -> bool:
    return checksum(path) == sha256


def _is_whole_archive(path: Path) -> bool:
    """A result is a zip file, which holds a checksum of each of its parts."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError):
        return False


def _opens(key: str) -> bool:
    """A waveform has no checksum, so this finds only one that is cut short or has a broken header."""
    try:
        trace = storage.open_trace(key)
        duration_s = trace.n_samples / trace.fs_hz
        # The coarsest view of the whole lies at the file's end.
        whole = trace.window(0, duration_s, max_points=1)
    except OSError as error:
        if error.errno != errno.ERANGE:
            raise
        return False
    except Exception:  # Stray bytes can fail in any of the ways that JSON and arrays can.
        return False
    return whole.values.shape[1] * whole.step_s >= duration_s - 1 / trace.fs_hz
