"""Files in and out of Django's storage. Keys hold ids only, never text from a user."""

import logging
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from analysis.result import Result
from analysis.traces import Trace
from webapp.recordings.models import StoredResult

_log = logging.getLogger(__name__)


class _MovableFile(File):  # type: ignore[type-arg]
    def temporary_file_path(self) -> str:
        """Lets local storage rename the file instead of copying it."""
        return str(self.name)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=settings.FILE_UPLOAD_TEMP_DIR) as folder:
        yield Path(folder)


@contextmanager
def storing(clinic_id: uuid.UUID, category: str) -> Iterator[Callable[[Path], str]]:
    """Give a function that moves a file into storage and returns its key.

    If the block fails, what it stored is deleted. Write the rows inside the block.
    """
    keys: list[str] = []

    def store(path: Path) -> str:
        keys.append(f"{clinic_id}/{category}/{uuid.uuid4()}")
        with path.open("rb") as stream:
            keys[-1] = default_storage.save(keys[-1], _MovableFile(stream, str(path)))
        return keys[-1]

    try:
        yield store
    except Exception:
        for key in keys:
            try:
                default_storage.delete(key)
            except OSError:
                _log.exception("Could not delete the unused file %s.", key)
        raise


def fetch(key: str, destination: Path) -> None:
    """Make a stored file readable at ``destination``, without copying where storage is local."""
    try:
        os.link(default_storage.path(key), destination)
    except (NotImplementedError, OSError):
        with default_storage.open(key) as source, destination.open("wb") as target:
            shutil.copyfileobj(source, target)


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
    with default_storage.open(key) as file:
        return Result.load(file)


@contextmanager
def open_trace(key: str) -> Iterator[Trace]:
    with default_storage.open(key) as file:

        def read_bytes(offset: int, length: int) -> bytes:
            file.seek(offset)
            return file.read(length)

        yield Trace(read_bytes)
