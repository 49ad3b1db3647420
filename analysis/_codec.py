"""Dataclasses to and from plain JSON values, with arrays kept beside them."""

import dataclasses
import math
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

Arrays = dict[str, np.ndarray]


def encode(value: Any, arrays: Arrays, path: str = "") -> Any:
    """Return ``value`` as JSON data. Arrays move into ``arrays`` and leave their key behind."""
    if isinstance(value, np.ndarray):
        arrays[path] = value
        return {"array": path}
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: encode(item, arrays, f"{path}.{key}".lstrip(".")) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [encode(item, arrays, f"{path}.{index}") for index, item in enumerate(value)]
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def decode(data: Any, annotation: Any, arrays: Arrays) -> Any:
    """Rebuild a value. A field that the data lacks takes its default, so older results open."""
    if data is None:
        return math.nan if annotation is float else None
    if isinstance(data, dict) and data.keys() == {"array"}:
        return arrays[data["array"]]
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return decode(data, next(option for option in arguments if option is not NoneType), arrays)
    if origin is tuple:
        return tuple(decode(item, arguments[0], arrays) for item in data)
    if origin is dict:
        return {key: decode(item, arguments[1], arrays) for key, item in data.items()}
    if annotation is datetime:
        return datetime.fromisoformat(data)
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        hints = _hints(annotation)
        return annotation(**{key: decode(item, hints[key], arrays) for key, item in data.items()})
    return data


_hints = cache(get_type_hints)
