"""Storage in a folder of this machine."""

import hashlib
import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.files import File
from django.core.files.storage import FileSystemStorage

OnProgress = Callable[[int], None]
"""Told of each batch of bytes that crosses a network, from any thread."""


def sync(path: Path) -> None:
    """Return only once a file, or a folder's list of files, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class _MovableFile(File):  # type: ignore[type-arg]
    def temporary_file_path(self) -> str:
        """Makes Django rename the file instead of copying it."""
        return str(self.name)


class LocalStorage(FileSystemStorage):
    def _save(self, name: str, content: Any) -> str:
        key: str = super()._save(name, content)  # type: ignore[misc]
        # Or a power cut could leave a committed row with an empty file.
        path = Path(self.path(key))
        sync(path)
        sync(path.parent)
        return key

    def take_in(self, keys: Mapping[Path, str], on_progress: OnProgress | None = None) -> None:
        """Move files to these keys. Syncing comes last, so the disk's journal is written once for all."""
        for path, key in keys.items():
            super()._save(key, _MovableFile(None, str(path)))  # type: ignore[misc]
        stored = [Path(self.path(key)) for key in keys.values()]
        for path in (*stored, *{path.parent for path in stored}):
            sync(path)

    def read_bytes(self, key: str, offset: int = 0, length: int | None = None) -> bytes:
        with self.open(key) as file:
            file.seek(offset)
            return file.read(length)

    def delete_unfinished(self, begun_before: datetime) -> None:
        """Only a bucket keeps the parts of a file apart from its key."""

    def fetch(
        self, key: str, destination: Path, *, may_link: bool = False, on_progress: OnProgress | None = None
    ) -> None:
        if may_link:
            with suppress(OSError):  # As between two disks.
                os.link(self.path(key), destination)
                return
        shutil.copyfile(self.path(key), destination)
