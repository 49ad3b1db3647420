"""Corpora take minutes to build, so they are kept in ``.cache/``. Delete a file there to build it again."""

import json
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from datasets.reference import CACHE

_Example = TypeVar("_Example")


def cached_arrays(name: str, build: Callable[[], dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    path = CACHE / f"{name}.npz"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        with path.with_suffix(".part").open("wb") as file:
            np.savez(file, allow_pickle=False, **build())
        path.with_suffix(".part").replace(path)
    with np.load(path) as archive:
        return dict(archive)


def cached_examples(
    name: str, kind: type[_Example], build: Callable[[], Iterable[_Example]]
) -> list[_Example]:
    """Examples are dataclasses of arrays and plain values."""
    plain_names = [field.name for field in fields(kind) if field.type in (str, int, float, bool)]  # type: ignore[arg-type]
    array_names = [field.name for field in fields(kind) if field.name not in plain_names]  # type: ignore[arg-type]

    def packed() -> dict[str, np.ndarray]:
        examples = [vars(example) for example in build()]
        index = [
            ([each[key] for key in plain_names], [each[key].shape for key in array_names])
            for each in examples
        ]
        arrays = {key: np.concatenate([each[key].ravel() for each in examples]) for key in array_names}
        return arrays | {"index": np.array(json.dumps(index).encode())}

    arrays = cached_arrays(name, packed)
    offsets = dict.fromkeys(array_names, 0)
    unpacked = []
    for plain_values, shapes in json.loads(arrays["index"].item()):
        values: dict[str, Any] = dict(zip(plain_names, plain_values, strict=True))
        for key, shape in zip(array_names, shapes, strict=True):
            values[key] = arrays[key][offsets[key] : offsets[key] + int(np.prod(shape))].reshape(shape)
            offsets[key] += values[key].size
        unpacked.append(kind(**values))
    return unpacked
