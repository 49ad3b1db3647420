"""Where the PDFs go. No file that exists is ever replaced."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from webapp.cli._analyze.stopping import uninterrupted

# At four bytes each, these and the ending stay within the 255 bytes of a file's name.
_MOST_STEM_CHARACTERS = 56


class PdfFiles:
    def __init__(self, target: str, arguments: Sequence[str], *, is_batch: bool) -> None:
        """Refuses a target that will not do, before any time is spent on an analysis."""
        path = Path(target)
        # Unlike ``Path.is_dir``, this raises nothing for a name that is too long or out of reach.
        is_folder = os.path.isdir(path)  # noqa: PTH112
        self._is_one_file = target.lower().endswith(".pdf") and not is_folder
        self._path = path
        self._inputs = {os.path.realpath(argument) for argument in arguments}
        self._n_tried: Counter[str] = Counter()
        if not target:
            raise InputError("--pdf needs a file or a folder. For the current folder, give --pdf . instead.")
        if self._is_one_file and (os.path.lexists(path) or os.path.realpath(path) in self._inputs):
            raise InputError(
                f"'{target}' exists or is an input, and is never replaced. Give --pdf a new name."
            )
        if self._is_one_file and is_batch:
            raise InputError(f"'{target}' can hold one report, and there are several. Give --pdf a folder.")
        _make_folder(path.parent if self._is_one_file else path)

    def first_choice(self, recording_name: str) -> Path:
        if self._is_one_file:
            return self._path
        stem = Path(Path(recording_name).absolute().name.removesuffix(".gz")).stem
        plain_stem = re.sub(r"[^\w.-]+", "_", stem)[:_MOST_STEM_CHARACTERS].strip("._-") or "recording"
        return self._path / f"{plain_stem}-report.pdf"

    def write(self, recording_name: str, content: bytes) -> Path:
        """Under the first choice of name, or where that is taken, with the next free number."""
        first = self.first_choice(recording_name)
        while True:
            self._n_tried[first.name] += 1
            number = self._n_tried[first.name]
            path = first if number == 1 else first.with_stem(f"{first.stem}-{number}")
            if os.path.realpath(path) not in self._inputs and _create(path, content):
                return path


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(
            f"'{folder}' is a file. Give --pdf a folder, or a new name ending in .pdf."
        ) from None
    except OSError as error:
        raise InputError(f"'{folder}' cannot be made: {error.strerror}. Give --pdf another place.") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"'{folder}' cannot be written to. Give --pdf another place.")


def _create(path: Path, content: bytes) -> bool:
    """False if the name is taken. Half a report is never left."""
    with uninterrupted():
        try:
            file = path.open("xb")
        except FileExistsError:
            return False
        try:
            with file:
                file.write(content)
        except OSError:
            path.unlink()
            raise
    return True
