"""Makes a worker misbehave in mid-analysis, so that the product needs no switch for it.

Python loads this at start-up where its folder is on PYTHONPATH. It acts on a recording's name:
``kill-*`` and ``hang-*`` at every attempt; ``analysing-*`` and ``storing-*`` wait at that step,
once, until the test deletes ``<name>.paused``. Each attempt adds its process to ``<name>.attempts``.
"""

import ctypes
import os
import signal
import sys
import time
from pathlib import Path

_name = None


def _watch(event, arguments):
    global _name
    if event not in ("open", "os.rename") or not isinstance(arguments[0], str | Path):
        return
    # Local storage moves a file that the bucket would read.
    path, mode = Path(arguments[0]), (arguments[1] or "") if event == "open" else "r"
    if path.suffix == ".csv":
        _name = path.name
    elif _name and path.name == "signal.trace" and "w" in mode:
        with _note("attempts").open("a") as file:
            print(os.getpid(), file=file)
        if _name.startswith("kill-"):
            os.kill(os.getpid(), signal.SIGKILL)
        while _name.startswith("hang-"):
            ctypes.CDLL(None).sleep(60)
        _pause("analysing-")
    elif _name and path.name == "result.npz" and mode == "r":
        _pause("storing-")  # The last file: the others are in storage by now.


def _note(kind):
    return Path(os.environ["FAULT_NOTES"], f"{_name}.{kind}")


def _pause(prefix):
    if _name.startswith(prefix) and not _note("has-paused").exists():
        _note("has-paused").touch()
        _note("paused").touch()
        while _note("paused").exists():
            time.sleep(0.05)


if "serve" in sys.orig_argv:
    sys.addaudithook(_watch)
