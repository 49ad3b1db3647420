"""Unpacking zip archives, within limits."""

import shutil
import stat
import zipfile
from pathlib import Path, PurePosixPath

from analysis.errors import InputError
from analysis.io._other_documents import APPLE_HEALTH_ADVICE, is_health_summary, is_other_document
from analysis.io.guard import refusing_damage
from analysis.io.text import read_head
from analysis.limits import MAX_ARCHIVE_FILES, most_unpacked_bytes

_NUMPY_DATE = (1980, 1, 1)


def is_archive(path: Path) -> bool:
    """Office documents and NumPy's .npz are zip files too, but are not archives of recordings."""
    if read_head(path, 4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return False
    with refusing_damage(path, "zip"), zipfile.ZipFile(path) as archive:
        return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist()) and not is_npz(path)


def is_npz(path: Path) -> bool:
    """NumPy leaves its members undated, which tells them from separate recordings that someone zipped."""
    with refusing_damage(path, "zip"), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    is_undated = all(member.date_time[:3] == _NUMPY_DATE for member in members)
    holds_arrays = bool(members) and all(member.filename.endswith(".npy") for member in members)
    return holds_arrays and (is_undated or path.suffix.lower() == ".npz")


def check_size(path: Path, members: list[zipfile.ZipInfo]) -> None:
    """zipfile never yields more than a member's stated size, so the stated sizes can be trusted."""
    total_bytes = sum(member.file_size for member in members)
    if len(members) > MAX_ARCHIVE_FILES:
        raise InputError(
            f"'{path.name}' holds {len(members):,} files and the limit is {MAX_ARCHIVE_FILES:,}. Split it."
        )
    if total_bytes > most_unpacked_bytes(path.stat().st_size):
        raise InputError(
            f"'{path.name}' would unpack to {total_bytes / 1e9:.1f} GB, which is past the limit. "
            "Send its files apart."
        )


def unpack(path: Path, folder: Path) -> list[Path]:
    """Write the archive's files below ``folder`` and list them."""
    with refusing_damage(path, "zip"), zipfile.ZipFile(path) as archive:
        members = _without_other_documents(path, archive)
        check_size(path, members)
        targets: dict[Path, zipfile.ZipInfo] = {}
        for member in members:
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if name.is_absolute() or ".." in name.parts or stat.S_ISLNK(member.external_attr >> 16):
                raise InputError(
                    f"'{path.name}' names a path outside itself, '{str(name)[:80]}'. "
                    "Zip the files again from their folder."
                )
            if member.flag_bits & 1:
                raise InputError(f"'{path.name}' is protected by a password. Unpack it and send its files.")
            if member.is_dir() or is_clutter(name):
                continue
            if (
                targets.setdefault(folder / name, member) is not member
                or len(name.parts) > 20
                or len(name.name.encode()) > 255
            ):
                raise InputError(
                    f"'{path.name}' holds a doubled or overlong name, '{str(name)[:80]}'. "
                    "Rename it and zip again."
                )
        if any(parent in targets for target in targets for parent in target.parents):
            raise InputError(f"'{path.name}' uses one name for a file and a folder. Zip the files again.")
        for target, member in targets.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        return sorted(targets)


def _without_other_documents(path: Path, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Apple Health's export.xml can run to gigabytes, so it is neither counted nor unpacked."""
    members = archive.infolist()
    if len(members) > MAX_ARCHIVE_FILES:
        return members
    kept = []
    is_apple_health = False
    for member in members:
        head = b""
        if member.filename.lower().endswith((".xml", ".gpx")) and not member.flag_bits & 1:
            with archive.open(member) as file:
                head = file.read(8192)
        is_apple_health |= is_health_summary(head)
        if not is_other_document(head):
            kept.append(member)
    if is_apple_health and all(member.is_dir() or member.filename.endswith(".json") for member in kept):
        raise InputError(f"'{path.name}' holds no ECG. {APPLE_HEALTH_ADVICE} Record one and export again.")
    return kept


def is_clutter(path: PurePosixPath | Path) -> bool:
    """What operating systems add to a folder."""
    return (
        "__MACOSX" in path.parts
        or path.name.startswith(".")
        or path.name.lower() in ("thumbs.db", "desktop.ini")
    )
