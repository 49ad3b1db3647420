"""Unpacking zip archives, within limits."""

import shutil
import stat
import zipfile
from pathlib import Path, PurePosixPath

from analysis.errors import InputError
from analysis.io.guard import refusing_damage
from analysis.io.text import read_head
from analysis.limits import MAX_ARCHIVE_FILES, MAX_ARCHIVE_RATIO, MAX_UNPACKED_BYTES

# Below this size any ratio is harmless, and a flat signal does compress a thousandfold.
_HARMLESS_BYTES = 2**28


def is_archive(path: Path) -> bool:
    """Office documents are zip files too, but are not archives of recordings."""
    if read_head(path, 4) not in (b"PK\x03\x04", b"PK\x05\x06"):
        return False
    with refusing_damage(path, "zip"), zipfile.ZipFile(path) as archive:
        return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())


def check_size(path: Path, members: list[zipfile.ZipInfo]) -> None:
    """zipfile never yields more than a member's stated size, so the stated sizes can be trusted."""
    total_bytes = sum(member.file_size for member in members)
    if len(members) > MAX_ARCHIVE_FILES:
        raise InputError(
            f"'{path.name}' holds {len(members):,} files and the limit is {MAX_ARCHIVE_FILES:,}. Split it."
        )
    if total_bytes > min(MAX_UNPACKED_BYTES, max(_HARMLESS_BYTES, MAX_ARCHIVE_RATIO * path.stat().st_size)):
        raise InputError(
            f"'{path.name}' would unpack to {total_bytes / 1e9:.1f} GB, which is past the limit. "
            "Send its files apart."
        )


def unpack(path: Path, folder: Path) -> list[Path]:
    """Write the archive's files below ``folder`` and list them."""
    with refusing_damage(path, "zip"), zipfile.ZipFile(path) as archive:
        check_size(path, archive.infolist())
        targets: dict[Path, zipfile.ZipInfo] = {}
        for member in archive.infolist():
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


def is_clutter(path: PurePosixPath | Path) -> bool:
    """What operating systems add to a folder."""
    return (
        "__MACOSX" in path.parts
        or path.name.startswith(".")
        or path.name.lower() in ("thumbs.db", "desktop.ini")
    )
