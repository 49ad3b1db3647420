"""ISHNE Holter files: a fixed header, then frames of 16-bit samples."""

import contextlib
import struct
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from analysis._types import Floats
from analysis.errors import InputError
from analysis.io._request import Request
from analysis.io.guard import cut_short, refusing_damage
from analysis.io.text import read_head
from analysis.recording import Channel, Recording

_HEADER_BYTES = 522
_LEAD_FAULT = -32768
_LEADS = (
    "ECG", "ECG", "X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF",
    "V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI",
)  # fmt: skip


def read(path: Path, request: Request) -> Recording:
    header = read_head(path, _HEADER_BYTES)
    with refusing_damage(path, "ISHNE"):
        stated, _, offset = struct.unpack_from("<3i", header, 14)
        day, month, year, _, _, _, hour, minute, second, n_leads, *codes = struct.unpack_from(
            "<22h", header, 138
        )
        nanovolts, (fs_hz,) = struct.unpack_from("<12h", header, 206), struct.unpack_from("<h", header, 272)
    if not 1 <= n_leads <= 12 or fs_hz <= 0 or not _HEADER_BYTES <= offset < path.stat().st_size:
        raise InputError(f"'{path.name}' has a damaged ISHNE header. Export it again.")
    n_samples = (path.stat().st_size - offset) // (2 * n_leads)

    def source(row: int, start: int, stop: int) -> Floats:
        digital = np.fromfile(path, "<i2", (stop - start) * n_leads, offset=offset + 2 * n_leads * start)[
            row::n_leads
        ]
        return np.where(
            digital == _LEAD_FAULT,
            np.float32(np.nan),
            digital * np.float32(nanovolts[row] / 1000 if nanovolts[row] > 0 else 1),
        )

    channels = tuple(
        Channel(
            _LEADS[code] if 0 <= code < len(_LEADS) else "ECG",
            "ecg",
            float(fs_hz),
            n_samples,
            "uV" if nanovolts[row] > 0 else "counts",
            partial(source, row),
        )
        for row, code in enumerate(codes[:n_leads])
    )
    start = None
    with contextlib.suppress(ValueError):
        start = datetime(year, month, day, hour, minute, second)
    # Writers differ on whether the stated count is of one lead or of all.
    is_cut = stated > n_samples and abs(stated - n_samples * n_leads) > n_leads
    return Recording(
        channels, None, "ISHNE", start, cut_short(path, n_samples / fs_hz, stated / fs_hz) if is_cut else ()
    )
