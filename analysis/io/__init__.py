"""Reading recordings. The reader is chosen by a file's content, never by its name."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from analysis.io._formats import format_of, group_files
from analysis.io._request import Request
from analysis.io._select import select
from analysis.limits import check_recording
from analysis.recording import Kind, Recording

__all__ = ["group_files", "read"]

_PathLike = str | os.PathLike[str]


def read(
    path: _PathLike | Sequence[_PathLike],
    *,
    fs_hz: float | None = None,
    kind: Kind | None = None,
    channels: Sequence[str] = (),
) -> Recording:
    """Open one recording: a file, or a list of the files that make it up.

    ``fs_hz`` is for files that state no rate. ``kind`` and ``channels`` choose what to analyse.
    Raises :class:`InputError`, or :class:`NeedsInputError` where one of those would settle it.
    """
    if fs_hz is not None and not (math.isfinite(fs_hz) and fs_hz > 0):
        raise InputError(f"{fs_hz} is not a sampling rate: give a positive number of hertz.")
    if kind not in (None, "ecg", "ppg", "rr"):
        raise InputError(f"'{kind}' is not a kind of recording: use ecg, ppg or rr.")
    request = Request(fs_hz, kind, (channels,) if isinstance(channels, str) else tuple(channels))
    main = _main_file([Path(path)] if isinstance(path, str | os.PathLike) else [Path(item) for item in path])
    try:
        recording = select(format_of(main).read(main, request), request)
    except OSError as error:
        raise InputError(
            f"'{main.name}' cannot be opened: {error.strerror or error}. Check the file."
        ) from error
    check_recording(recording)
    return recording


def _main_file(paths: list[Path]) -> Path:
    if len(paths) == 1 and paths[0].is_dir():
        paths = sorted(item for item in paths[0].iterdir() if item.is_file())
    for path in paths:
        if not path.is_file():
            raise InputError(f"There is no file '{path.name}'. Check its name and folder.")
    groups = group_files(paths)
    if len(groups) != 1:
        raise InputError(f"These files hold {len(groups)} recordings. Give one recording at a time.")
    return groups[0][0]
