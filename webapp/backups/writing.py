"""Making a backup while the server runs.

The rows are one snapshot. Stored files never change, and exist before the rows that name them,
so they can be copied afterwards. Only an erasure can take one away meanwhile; the snapshot is
then taken again, and the files already copied are kept if it still names them.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone

from analysis import __version__
from webapp.backups import layout
from webapp.backups.layout import BackupError, Manifest
from webapp.files.local import checksum, sync
from webapp.recordings import storage


@dataclass(frozen=True)
class _Snapshot:
    made_at: str
    migrations: list[layout.Migration]
    n_rows: dict[str, int]
    keys: set[str]
    uploaded_sha256: dict[str, str]
    """Of the originals, by key."""


def write_backup(folder: Path) -> Manifest:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise BackupError(f"{folder} exists and is not an empty folder: name a new one.")
    if ("recordings", "0001_initial") not in layout.applied_migrations():
        raise BackupError("There is no installation here: check AFSCREEN_DATA_DIR and AFSCREEN_DATABASE_URL.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        folder.chmod(0o700)
        return _fill(folder)
    except BaseException as error:
        for name in (layout.ROWS, layout.FILES):
            shutil.rmtree(folder / name, ignore_errors=True)
        for name in (layout.SECRET_KEY, layout.MANIFEST) if folder.is_dir() else ():
            (folder / name).unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise BackupError(
                f"No backup was made ({error.strerror}): check the storage and the space in {folder}."
            ) from error
        raise


def _fill(folder: Path) -> Manifest:
    files, copied, missing = folder / layout.FILES, set[str](), set[str]()
    snapshot = _write_rows(folder / layout.ROWS)
    while wanted := snapshot.keys - copied - missing:
        fetched = {key for key in sorted(wanted) if _fetch(key, files / key)}
        copied, missing = copied | fetched, missing | (wanted - fetched)
        if fetched != wanted:
            snapshot = _write_rows(folder / layout.ROWS)
    for key in copied - snapshot.keys:
        (files / key).unlink()
    (folder / layout.SECRET_KEY).write_text(settings.SECRET_KEY)
    written = sorted(folder.rglob("*"))
    sha256 = {path.relative_to(folder).as_posix(): checksum(path) for path in written if path.is_file()}
    damaged_keys = [
        key
        for key, uploaded in snapshot.uploaded_sha256.items()
        if sha256.get(f"{layout.FILES}/{key}", uploaded) != uploaded
    ]
    manifest = Manifest(
        __version__,
        snapshot.made_at,
        snapshot.migrations,
        snapshot.n_rows,
        sha256,
        sorted(missing & snapshot.keys),
        sorted(damaged_keys),
    )
    for path in written:
        sync(path)
    manifest.save(folder / layout.MANIFEST)
    sync(folder / layout.MANIFEST)
    sync(folder)
    return manifest


def _fetch(key: str, destination: Path) -> bool:
    destination.parent.mkdir(parents=True, exist_ok=True)
    try:
        storage.backend.fetch(key, destination)
    # A bucket that may not be listed answers "denied" for a file that it has lost.
    except (FileNotFoundError, PermissionError):
        return False
    return True


def _write_rows(folder: Path) -> _Snapshot:
    folder.mkdir(exist_ok=True)
    with _one_moment():
        migrations, made_at = layout.applied_migrations(), timezone.now().isoformat(" ", "seconds")
        tables, n_rows = layout.tables_after(migrations), {}
        for label, model in tables.items():
            n_rows[label] = 0
            with (folder / f"{label}.jsonl").open("w") as file:
                for row in model._base_manager.order_by("pk").values().iterator():
                    # Django's own encoder would cut times to milliseconds.
                    file.write(json.dumps(row, default=str) + "\n")
                    n_rows[label] += 1
        uploaded_sha256 = dict(tables["recordings.original"].objects.values_list("key", "sha256"))
        keys = {*uploaded_sha256, *storage.result_keys(tables["recordings.storedresult"].objects.all())}
    return _Snapshot(made_at, migrations, n_rows, keys, uploaded_sha256)


@contextmanager
def _one_moment() -> Iterator[None]:
    """Reads see one state and hold up nobody. ``atomic`` would take SQLite's one write lock."""
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")
