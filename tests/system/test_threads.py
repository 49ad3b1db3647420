import os
import subprocess
import sys

import pytest

from tests.system.server import CHECKOUT

# Prints the variables as they stand at the moment NumPy is first imported.
_WATCH = """
import os, sys
seen = []
def watch(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        seen.append([os.environ.get(name) for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")])
sys.addaudithook(watch)
import {module}
import numpy
print(*seen[0])
"""


@pytest.mark.parametrize("module", ["webapp.cli", "webapp.celery"])
@pytest.mark.parametrize(("given", "expected"), [({}, ["1", "1"]), ({"OMP_NUM_THREADS": "3"}, ["3", "1"])])
def test_numpy_loads_with_one_thread_unless_told_otherwise(module, given, expected):
    inherited = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", _WATCH.format(module=module)]

    assert (
        subprocess.check_output(command, env=inherited | given, cwd=CHECKOUT, text=True).split() == expected
    )
