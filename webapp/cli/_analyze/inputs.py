"""The recordings that the command's arguments hold, unpacked only as their turn comes."""

import shutil
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from analysis.io import split_recordings
from webapp import _interrupts

_OWN_REPORT_MARK = b"/Creator (afscreen)"
_LARGEST_REPORT_BYTES = 2**25


@dataclass(frozen=True)
class Input:
    """One recording. One from a zip or folder of several is named by its place inside."""

    name: str
    paths: list[Path]
    scratch: Path
    """Where its argument was unpacked, if it had to be."""
    error: str = ""
    """Why its argument could not be unpacked."""


class Inputs:
    """A queue of recordings. An unpacked zip is deleted once each of its recordings is released."""

    def __init__(self, arguments: Sequence[str], scratch: Path) -> None:
        self._arguments = enumerate(arguments)
        self._scratch = scratch
        self._waiting: deque[Input] = deque()
        self._n_unreleased: Counter[Path] = Counter()

    def peek(self, most: int) -> list[Input]:
        """The next recordings, which stay in the queue."""
        while len(self._waiting) < most and (numbered := next(self._arguments, None)):
            number, argument = numbered
            scratch = self._scratch / f"input-{number}"
            found = _recordings_of(argument, scratch)
            self._n_unreleased[scratch] = len(found)
            self._waiting += found
        return list(islice(self._waiting, most))

    def take(self) -> Input:
        """The first that ``peek`` gave."""
        return self._waiting.popleft()

    def release(self, finished: Input) -> None:
        self._n_unreleased[finished.scratch] -= 1
        if not self._n_unreleased[finished.scratch]:
            del self._n_unreleased[finished.scratch]
            shutil.rmtree(finished.scratch, ignore_errors=True)


def _recordings_of(argument: str, scratch: Path) -> list[Input]:
    try:
        with _interrupts.unwrapped():
            return list(_split(argument, scratch))
    except OSError as error:
        shutil.rmtree(scratch, ignore_errors=True)
        problem = (
            f"It cannot be opened or unpacked: {error.strerror or error}. "
            "Check the file, and that the folder TMPDIR has room."
        )
        return [Input(argument, [], scratch, problem)]
    except Exception:
        # Reading it meets the same fault, which then costs only this argument.
        return [Input(argument, [Path(argument)], scratch)]


def _split(argument: str, scratch: Path) -> Iterator[Input]:
    given = Path(argument)
    groups = split_recordings([given], scratch)
    for paths in [group for group in groups if not _is_own_report(group[0])] or groups:
        root = scratch / "0" / given.name if paths[0].is_relative_to(scratch) else given
        name = argument if paths[0] == root else str(given / paths[0].relative_to(root))
        yield Input(name, paths, scratch)


def _is_own_report(path: Path) -> bool:
    """The strips in a report from an earlier run would pass for a device's PDF of an ECG."""
    try:
        is_candidate = (
            path.suffix == ".pdf" and path.is_file() and path.stat().st_size < _LARGEST_REPORT_BYTES
        )
        return is_candidate and _OWN_REPORT_MARK in path.read_bytes()
    except OSError:
        return False
