"""Turns each stage's own progress into progress of the whole."""

from collections.abc import Callable

from analysis._types import Tick, ignore_tick

Progress = Callable[[str, float], None]
Begin = Callable[[str, float], Tick]


class Stages:
    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._reached = 0.0

    def begin(self, name: str, ends_at: float) -> Tick:
        """Announce a stage that takes the whole from where it is to ``ends_at``."""
        progress, starts_at, self._reached = self._progress, self._reached, ends_at
        if progress is None:
            return ignore_tick
        progress(name, starts_at)
        return lambda share: progress(name, starts_at + share * (ends_at - starts_at))
