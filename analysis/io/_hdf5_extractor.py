"""Copies the arrays of an HDF5 file into .npy files. ``_hdf5`` runs it as a script, in its own process.

Only what lies in the file itself is read: links, external storage and virtual arrays are never followed.
"""

import contextlib
import json
import math
import resource
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

_MOST_OBJECTS = 2000
_MOST_MEMORY_BYTES = 2**32
_LONGEST_TEXT = 100


def extract(path: str, listing: Path, most_values: int) -> None:
    """Writes the listing and, unless the file has more than ``most_values``, the arrays beside it."""
    unread: list[str] = []
    arrays: dict[str, Any] = {}
    with h5py.File(path, "r", locking=False) as file:
        for place, item in _objects(file, unread):
            arrays.update(_attributes(place, item))
            if isinstance(item, h5py.Dataset) and item.shape is not None:
                if item.external or item.is_virtual or (item.dtype.hasobject and not _is_text(item)):
                    unread.append(place)
                elif not item.dtype.hasobject or item.size == 1:
                    arrays[place] = item
        n_values = sum(map(_size, arrays.values()))
        if n_values <= most_values:
            for number, item in enumerate(arrays.values()):
                np.save(listing.with_name(f"{number}.npy"), _values(item), allow_pickle=False)
    listing.write_text(json.dumps({"places": list(arrays), "unread": unread, "n_values": n_values}))


def _objects(file: Any, unread: list[str]) -> list[tuple[str, Any]]:
    found = [("", file["/"])]
    seen = {found[0][1].id}
    for place, group in found:
        for name in group if isinstance(group, h5py.Group) else ():
            inner = f"{place}/{name}".lstrip("/")
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                unread.append(inner)
            # MATLAB keeps the insides of cells and objects in groups whose names start with "#".
            elif isinstance(link, h5py.HardLink) and not inner.startswith("#") and group[name].id not in seen:
                found.append((inner, group[name]))
                seen.add(found[-1][1].id)
            if len(found) + len(unread) > _MOST_OBJECTS:
                raise ValueError("too many objects")
    return found


def _attributes(place: str, item: Any) -> Iterator[tuple[str, np.ndarray]]:
    """Single numbers and short texts, such as a rate or a unit."""
    for name in item.attrs:
        stored = item.attrs.get_id(name)
        is_single = stored.shape is not None and math.prod(stored.shape) == 1
        if is_single and (stored.dtype.kind in "iuf" or _is_text(stored)) and not name.startswith("MATLAB_"):
            yield f"{place}/{name}".lstrip("/"), _plain(item.attrs[name])


def _is_text(item: Any) -> bool:
    return h5py.check_string_dtype(item.dtype) is not None


def _size(item: Any) -> int:
    """A chunk is unpacked whole, so it counts where it is larger than its array."""
    n_items = max(math.prod(item.shape), math.prod(getattr(item, "chunks", None) or ()))
    return n_items * math.ceil(item.dtype.itemsize / 8)


def _values(item: Any) -> np.ndarray:
    if not isinstance(item, h5py.Dataset):
        return item
    matlab_class = item.attrs.get("MATLAB_class")
    if matlab_class in (b"char", "char"):
        return np.array("".join(map(chr, np.ravel(item[()])[:_LONGEST_TEXT])))
    return _plain(item[()]).astype(bool) if matlab_class in (b"logical", "logical") else _plain(item[()])


def _plain(value: Any) -> np.ndarray:
    values = np.asarray(value)
    return np.array(values.item()[:_LONGEST_TEXT]) if values.dtype.hasobject else values


if __name__ == "__main__":
    for limit, amount in (
        (resource.RLIMIT_CPU, int(sys.argv[4])),
        (resource.RLIMIT_AS, _MOST_MEMORY_BYTES),
        (resource.RLIMIT_CORE, 0),
    ):
        # A system may hold a lower limit already, or not know this one.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(limit, (amount, amount))
    extract(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
