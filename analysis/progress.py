"""Turns each stage's own progress into progress of the whole."""

from collections.abc import Callable
from functools import partial

from analysis._types import Tick, ignore_tick, part_of

Progress = Callable[[str, float], None]
Begin = Callable[[str, float], Tick]

READING = "Reading the file"
# Parsing a day of ECG as text takes about twice as long as analysing it.
_READING_SHARE = 0.65


class Stages:
    def __init__(self, progress: Progress | None, total: float) -> None:
        self._total = total
        self._progress = progress
        self._reached = 0.0

    def begin(self, name: str, ends_at: float) -> Tick:
        """Announce a stage that takes the whole from where it is to ``ends_at``, out of the total."""
        ends_at /= self._total
        progress = self._progress
        starts_at = self._reached
        self._reached = ends_at
        if progress is None:
            return ignore_tick
        progress(name, starts_at)
        return part_of(partial(progress, name), starts_at, ends_at)


def spanning_both(progress: Progress) -> Progress:
    """One fraction over ``read`` and then ``analyze``. Reading has a share only if it reports any."""
    read_share = 0.0

    def report(stage: str, fraction: float) -> None:
        nonlocal read_share
        if stage == READING:
            read_share = _READING_SHARE
            progress(stage, read_share * fraction)
        else:
            progress(stage, read_share + (1 - read_share) * fraction)

    return report
