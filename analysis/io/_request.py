from dataclasses import dataclass

from analysis.recording import Kind


@dataclass(frozen=True)
class Request:
    """What the user said about a file."""

    fs_hz: float | None = None
    kind: Kind | None = None
    channels: tuple[str, ...] = ()
