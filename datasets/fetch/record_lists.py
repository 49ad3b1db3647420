"""The names of the records that the published figures used. The splits depend on having just these."""

from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).with_name("records")


@cache
def listed(name: str) -> tuple[str, ...]:
    return tuple((_FOLDER / f"{name}.txt").read_text().split())
