from dataclasses import dataclass

from analysis._types import Tick, ignore_tick
from analysis.recording import Kind


@dataclass(frozen=True)
class Request:
    """What the caller said about a file."""

    fs_hz: float | None = None
    kind: Kind | None = None
    channels: tuple[str, ...] = ()
    tick: Tick = ignore_tick
    """For readers that must go through the whole file before they return."""
