"""Where the public databases lie on this machine."""

import os
from pathlib import Path
from typing import Self

_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"

DATA = Path(os.environ.get("AFSCREEN_REFERENCE_DATA") or _BESIDE_THE_CHECKOUT).expanduser().absolute()


class MissingDatabaseError(SystemExit, Exception):
    """Ends a benchmark or a training run with advice in place of a traceback. A test skips on it.

    It is an ``Exception`` too, since pytest remembers only those for the next user of a fixture.
    """

    @classmethod
    def named(cls, database: str) -> Self:
        return cls(
            f"Needs the set '{database}' in {DATA}. docs/research/data.md says how to get it, "
            "and AFSCREEN_REFERENCE_DATA names another folder."
        )


def folder_of(database: str) -> Path:
    folder = DATA / database
    if not folder.is_dir() or not any(folder.iterdir()):
        raise MissingDatabaseError.named(database)
    return folder
