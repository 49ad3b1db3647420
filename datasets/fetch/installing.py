"""Putting a set in its place whole or not at all, since a part of one would give other splits."""

import csv
import fcntl
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from datasets.fetch.catalogue import Database, Table
from datasets.fetch.conversion import Row
from datasets.fetch.errors import FetchError
from datasets.fetch.server import RemoteFile, Server

Progress = Callable[[str, int, int], None]
"""Takes the step's name, how many are done, and of how many."""

_UNFINISHED = ".unfinished"
_CONNECTIONS = 4


def is_installed(database: Database, data: Path) -> bool:
    """Raises if the set's folder holds something else, which is never overwritten."""
    folder = data / database.name
    if not folder.exists() or not any(folder.iterdir()):
        return False
    found = {path.stem for path in folder.glob(f"*{database.record_suffix}")}
    wanted = set(database.records)
    if found != wanted:
        raise FetchError(
            f"{folder} lacks {len(wanted - found)} of the {len(wanted)} records that the figures used, and "
            f"holds {len(found - wanted)} others. It was left alone. Move it away to fetch this set."
        )
    if database.table and not (folder / database.table.name).exists():
        raise FetchError(f"{folder} lacks {database.table.name}. Move the folder away to fetch this set.")
    return True


@contextmanager
def locked(data: Path) -> Iterator[None]:
    """Two commands would write the same unfinished files."""
    data.mkdir(parents=True, exist_ok=True)
    with (data / ".fetch.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FetchError(f"Another command is fetching into {data}. Wait for it to end.") from None
        yield


def install(database: Database, server: Server, data: Path, progress: Progress) -> int:
    """Returns how many files had no checksum. After a failure the downloads stay, for the next try."""
    work = data / _UNFINISHED / database.name
    downloads = work / "downloads"
    converted = work / "converted"
    files = list(dict.fromkeys(file for record in database.records for file in database.sources(record)))
    n_unchecked = _download(files, server, downloads, progress)
    shutil.rmtree(converted, ignore_errors=True)
    converted.mkdir()
    rows = []
    for n_done, record in enumerate(database.records, 1):
        if row := _convert(database, record, downloads, converted):
            rows.append(row)
        progress("converting", n_done, len(database.records))
    if database.table:
        _write_table(database.table, rows, converted)
    converted.rename(data / database.name)
    shutil.rmtree(work)
    # Another set may still be unfinished.
    with suppress(OSError):
        work.parent.rmdir()
    return n_unchecked


def _download(files: Sequence[RemoteFile], server: Server, downloads: Path, progress: Progress) -> int:
    n_unchecked = 0
    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        outcomes = pool.map(lambda file: server.download(file, file.below(downloads)), files)
        for n_done, was_checked in enumerate(outcomes, 1):
            n_unchecked += not was_checked
            progress("downloading", n_done, len(files))
    finally:
        pool.shutdown(cancel_futures=True)
    return n_unchecked


def _convert(database: Database, record: str, downloads: Path, converted: Path) -> Row | None:
    files = [file.below(downloads) for file in database.sources(record)]
    try:
        return database.convert(record, files, converted)
    # wfdb signals damage with any type of exception.
    except Exception as error:
        if isinstance(error, OSError) and not isinstance(error, FileNotFoundError):
            raise
        # Without a checksum, a damaged file would be taken as finished on every later try.
        for file in files:
            file.unlink(missing_ok=True)
        raise FetchError(
            f"Record {record} is not laid out as expected ({error!r:.200}). "
            "Run the command again to download it anew. If it happens again, report it."
        ) from error


def _write_table(table: Table, rows: Sequence[Row], folder: Path) -> None:
    with (folder / table.name).open("w", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([table.columns, *rows] if table.columns else rows)
