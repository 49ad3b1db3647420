"""The times that an edit names, as text for its row. One group can hold a million beats."""

import base64
import zlib

import numpy as np

_STEP_MS = np.dtype("<u4")


def packed(beats_s: np.ndarray) -> str:
    """The steps between sorted times, in whole milliseconds."""
    steps_ms = np.diff(np.rint(1000 * beats_s), prepend=0).astype(_STEP_MS)
    # With the bytes of one rank side by side, the high ones compress to nearly nothing.
    by_rank = steps_ms.view(np.uint8).reshape(-1, _STEP_MS.itemsize).T
    return base64.b64encode(zlib.compress(by_rank.tobytes(), 1)).decode()


def unpacked(text: str) -> np.ndarray:
    by_rank = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(_STEP_MS.itemsize, -1)
    steps_ms = np.frombuffer(by_rank.T.tobytes(), _STEP_MS)
    return np.cumsum(steps_ms, dtype=np.int64) / 1000
