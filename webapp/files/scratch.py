"""Temporary files, which hold patient data and must not outlive a process that is killed.

Whoever uses an entry of the folder holds a lock on it. The system lifts that lock at any death.
"""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings

# An entry is locked a moment after it is made.
_GRACE_S = 3


def hold(descriptor: int) -> None:
    """Keep an entry from being swept until the descriptor is closed."""
    fcntl.flock(descriptor, fcntl.LOCK_SH)


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def folder() -> Iterator[Path]:
    path = Path(tempfile.mkdtemp(dir=settings.FILE_UPLOAD_TEMP_DIR))
    with _opened(path) as descriptor:
        try:
            hold(descriptor)
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def as_default() -> Iterator[None]:
    """Send this process's other temporary files here: they run to gigabytes, and /tmp is often memory."""
    with folder() as path:
        usual, tempfile.tempdir = tempfile.tempdir, str(path)
        try:
            yield
        finally:
            tempfile.tempdir = usual


def sweep() -> None:
    for path in settings.FILE_UPLOAD_TEMP_DIR.iterdir():
        with suppress(OSError), _opened(path) as descriptor:
            if time.time() - os.fstat(descriptor).st_mtime > _GRACE_S:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(path) if path.is_dir() else path.unlink()
