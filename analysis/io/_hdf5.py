"""HDF5 files, which include MATLAB 7.3.

A damaged file can crash the HDF5 library or send it round in circles, so it runs in a process of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.io._arrays import fields_of, recording_of
from analysis.io._request import Request
from analysis.io.guard import check_value_count
from analysis.io.text import read_head
from analysis.limits import MAX_VALUES
from analysis.recording import Recording

_EXTRACTOR = Path(__file__).with_name("_hdf5_extractor.py")
_BASE_CPU_S = 5
_CPU_S_PER_BYTE = 2e-7
_MOST_CPU_S = 60
# The limit on processor time stops a loop. This one only ends a wait that nothing else would.
_MOST_WAIT_S = 300


def read(path: Path, request: Request) -> Recording:
    format_name = "MATLAB 7.3" if read_head(path, 6) == b"MATLAB" else "HDF5"
    with tempfile.TemporaryDirectory(prefix="afscreen-") as folder:
        listing = Path(folder, "listing.json")
        if not _extract(path, listing):
            raise InputError(
                f"'{path.name}' is a damaged or unsupported {format_name} file. Export it again."
            )
        found = json.loads(listing.read_text())
        check_value_count(path, found["n_values"])
        variables: dict[str, np.ndarray] = {}
        for number, place in enumerate(found["places"]):
            variables.update(fields_of(place, np.load(Path(folder, f"{number}.npy"), allow_pickle=False)))
    return recording_of(variables, path, request, format_name, found["unread"])


def _extract(path: Path, listing: Path) -> bool:
    cpu_s = min(_BASE_CPU_S + round(_CPU_S_PER_BYTE * path.stat().st_size), _MOST_CPU_S)
    command = [sys.executable, "-P", str(_EXTRACTOR), str(path), str(listing), str(MAX_VALUES), str(cpu_s)]
    # The second setting keeps a file from having a compression plug-in loaded.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "HDF5_PLUGIN_PRELOAD": "::"}
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, timeout=_MOST_WAIT_S, check=False
        )
    except subprocess.TimeoutExpired:
        return False
    return done.returncode == 0
