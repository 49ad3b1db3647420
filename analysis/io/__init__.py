"""Reading recordings. The reader is chosen by a file's content, never by its name."""

import errno
import math
import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from analysis._types import Floats, ignore_tick
from analysis.errors import InputError
from analysis.io import _gzip
from analysis.io._archive import is_archive
from analysis.io._formats import format_of
from analysis.io._grouping import companions_of, group_files, recordings_inside, split_recordings
from analysis.io._marks import with_marks
from analysis.io._pieces import Source
from analysis.io._request import Request
from analysis.io._select import select
from analysis.io._wfdb_header import header_for
from analysis.io.guard import passing_errors_of
from analysis.limits import check_recording
from analysis.progress import READING, Progress
from analysis.recording import Kind, Recording

__all__ = ["group_files", "read", "split_recordings"]

_PathLike = str | os.PathLike[str]


def read(
    path: _PathLike | Sequence[_PathLike],
    *,
    fs_hz: float | None = None,
    kind: Kind | None = None,
    channels: Sequence[str] = (),
    progress: Progress | None = None,
) -> Recording:
    """Open one recording, in any format that afscreen reads.

    Most binary formats are read by range as they are analysed, so leave the files in place until then.

    Args:
        path: A file, a zip, a folder, or a list of the files that make up the recording. For WFDB, the
            ``.hea`` file is enough.
        fs_hz: The sampling rate in hertz, for a file that states none. A file's own rate wins, with a
            warning.
        kind: What to analyse: ``"ecg"``, ``"ppg"``, or ``"rr"`` for beat intervals. Where a file has ECG
            and PPG, ECG decides unless this is ``"ppg"``.
        channels: The names of the channels to use. By default, all of the kind that is analysed.
        progress: As for ``analyze``. It is called while text is parsed, which can take long.

    Returns:
        The chosen channels, or the list of intervals.

    Raises:
        NeedsInputError: The file is ambiguous, and ``fs_hz``, ``kind`` or ``channels`` would settle it.
        InputError: The file is missing, damaged, of an unknown format or past a limit, or it holds several
            recordings.
        OSError: The disk is full or faulty.

    Example:
        ```python
        recording = analysis.read("holter.edf", channels=["ECG II"])
        print(recording.kind, recording.fs_hz, recording.duration_s)
        ```
    """
    if fs_hz is not None and not (math.isfinite(fs_hz) and fs_hz > 0):
        raise InputError(f"{fs_hz} is not a sampling rate: give a positive number of hertz.")
    if kind not in (None, "ecg", "ppg", "rr"):
        raise InputError(f"'{kind}' is not a kind of recording: use ecg, ppg or rr.")
    names = (channels,) if isinstance(channels, str) else tuple(channels)
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(item) for item in path]
    with passing_errors_of(partial(progress, READING) if progress else ignore_tick) as tick:
        return _read(paths, Request(fs_hz, kind, names, tick))


def _read(paths: list[Path], request: Request) -> Recording:
    try:
        with ExitStack() as scratch:
            main = _main_file(paths, scratch)
            contents = format_of(main).read(main, request)
            recording = select(contents, request)
            check_recording(recording)
            return _keeping(with_marks(recording, contents.channels), scratch.pop_all())
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EIO):
            raise  # The machine's fault, not the file's.
        raise InputError(
            f"'{paths[0].name}' cannot be opened: {error.strerror or error}. Check the file."
        ) from error


def _main_file(paths: list[Path], scratch: ExitStack) -> Path:
    for path in paths:
        if not path.is_file() and not path.is_dir():
            raise InputError(f"There is no file '{path.name}'. Check its name and folder.")
    if len(paths) == 1 and (paths[0].is_dir() or _is_packed_archive(paths[0])):
        container = _uncompressed(paths[0], scratch)
        is_container = container.is_dir() or is_archive(container)
        groups = recordings_inside(container, _new_folder(scratch)) if is_container else [[container]]
    else:
        groups = group_files(paths)
    if len(groups) != 1:
        raise InputError(f"These files hold {len(groups)} recordings. Give one recording at a time.")
    return _uncompressed(header_for(groups[0][0]) or groups[0][0], scratch)


def _is_packed_archive(path: Path) -> bool:
    return _gzip.head_inside(path).startswith(b"PK") if _gzip.is_gzip(path) else is_archive(path)


def _uncompressed(main: Path, scratch: ExitStack) -> Path:
    """The main file itself, or where it or a companion is in gzip, its copy among unpacked companions."""
    files = [main, *(path for path in companions_of(main) if path.is_file())] if main.is_file() else []
    if not any(map(_gzip.is_gzip, files)):
        return main
    return _gzip.unpack_all(files, _new_folder(scratch))[0]


def _new_folder(scratch: ExitStack) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="afscreen-"))
    scratch.callback(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _keeping(recording: Recording, scratch: ExitStack) -> Recording:
    """Unpacked files last as long as any channel that reads them."""
    holder = _Scratch()
    weakref.finalize(holder, scratch.close)
    channels = tuple(
        replace(channel, source=partial(holder.read, channel.source)) for channel in recording.channels
    )
    return replace(recording, channels=channels)


class _Scratch:
    def read(self, source: Source, start: int, stop: int) -> Floats:
        return source(start, stop)
