"""How far a first start is with compiling the analysis, for the pages of recordings that wait for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings


def share_done() -> float | None:
    """None unless a process that shares this data folder is compiling."""
    try:
        return float(_path().read_text())
    except (OSError, ValueError):
        return None


@contextmanager
def published() -> Iterator[Callable[[float], None]]:
    """Gives the function that notes the share. What a killed process noted goes at the next start."""

    def note(share: float) -> None:
        _path().write_text(str(share))

    try:
        yield note
    finally:
        _path().unlink(missing_ok=True)


def _path() -> Path:
    return settings.DATA_DIR / "run" / "compiling"
