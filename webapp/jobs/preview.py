"""The samples that come with a question: as a job stores them, and as the page draws them."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from webapp.recordings.storable import storable

MAX_CHANNELS = 24
_HEIGHT = 200


class Stored(TypedDict):
    name: str
    samples: list[float | None]


@dataclass(frozen=True)
class Sketch:
    """One channel as an SVG path, with a unit of width for each sample."""

    name: str
    path: str
    view_box: str
    n_samples: int
    low: float
    high: float


def to_stored(preview: Mapping[str, np.ndarray]) -> list[Stored]:
    """The channels as a list, because PostgreSQL reorders the keys of an object.

    NaN becomes None, because its JSON cannot hold that.
    """
    return [
        Stored(
            name=storable(name),
            samples=[float(f"{value:.7g}") if math.isfinite(value) else None for value in samples.tolist()],
        )
        for name, samples in itertools.islice(preview.items(), MAX_CHANNELS)
        if np.isfinite(samples).sum() > 1
    ]


def sketch(channel: Stored) -> Sketch:
    samples = channel["samples"]
    known = [value for value in samples if value is not None]
    low = min(known)
    high = max(known)
    steps = []
    command = "M"
    for index, value in enumerate(samples):
        if value is not None:
            depth = (high - value) / (high - low) if high > low else 0.5
            steps.append(f"{command}{index} {_HEIGHT * depth:.0f}")
        command = "M" if value is None else "L"
    return Sketch(
        channel["name"], "".join(steps), f"0 0 {len(samples) - 1} {_HEIGHT}", len(samples), low, high
    )
