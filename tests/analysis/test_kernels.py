"""Compiling happens once, ahead of any recording, wherever the package is installed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import analysis

CHECKOUT = Path(__file__).resolve().parents[2]

_AFTER_WARM_UP = """
import sys
from pathlib import Path
import numba.core.dispatcher
import analysis
from analysis.simulation.ecg import TWELVE_LEADS, simulate_ecg
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm

analysis.warm_up()
compile = numba.core.dispatcher.Dispatcher.compile
def announce(kernel, signature):
    print(kernel.__name__, signature)
    return compile(kernel, signature)
numba.core.dispatcher.Dispatcher.compile = announce

rhythm = simulate_rhythm([("sinus", 20), ("af", 100)], seed=3)
recordings = [
    simulate_ecg(simulate_rhythm([("af", 10)], seed=3), seed=3, leads=TWELVE_LEADS).recording(),
    simulate_ecg(rhythm, seed=3, leads=("II",), fs_hz=511.3).recording(),
    simulate_ecg(rhythm, seed=3, leads=("I", "II", "V1")).recording(),
    simulate_ppg(rhythm.beats_s, seed=3),
    analysis.Recording(intervals=analysis.Intervals.from_beats(rhythm.beats_s)),
    analysis.Recording((analysis.Channel.from_array([float("nan")] * 500 + [0.0] * 5000, 250),)),
]
for recording in recordings:
    analysis.analyze(recording, trace_folder=Path(sys.argv[1]))
Path(sys.argv[1], "table.csv").write_text("ECG\\n" + "0.5\\n" * 3000)
analysis.read(Path(sys.argv[1], "table.csv"), fs_hz=250)
for option in analysis.Settings().describe():
    for choice in option.choices:
        for recording in recordings[2:4]:
            try:
                analysis.analyze(recording, analysis.Settings.from_options({option.name: choice}))
            except analysis.InputError:
                pass
"""

_KERNEL = """
from analysis._jit import kernel

@kernel
def double(value):
    return 2 * value

print(double(2), sum(double.stats.cache_hits.values()))
"""


def test_after_warming_up_no_recording_and_no_method_compiles_or_loads_a_kernel(tmp_path):
    command = [sys.executable, "-c", _AFTER_WARM_UP, tmp_path]
    assert subprocess.check_output(command, cwd=CHECKOUT, text=True) == ""


def test_the_web_process_has_no_kernels():
    code = "import sys, webapp.wsgi, webapp.urls; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=CHECKOUT, text=True).strip() == "False"


def _run_read_only(folder, user_cache):
    """A file in the place of a folder stops even root from writing there."""
    if not (folder / "module.py").exists():
        (folder / "module.py").write_text(_KERNEL)
        (folder / "__pycache__").touch()
    environment = os.environ | {"PYTHONPATH": str(CHECKOUT), "XDG_CACHE_HOME": str(user_cache)}
    environment.pop("NUMBA_CACHE_DIR", None)
    command = [sys.executable, folder / "module.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_a_read_only_package_compiles_once(tmp_path):
    runs = [_run_read_only(tmp_path, tmp_path / "cache") for _ in range(2)]
    assert [(run.stdout, run.stderr) for run in runs] == [("4 0\n", ""), ("4 1\n", "")]


def test_with_nowhere_to_write_it_still_runs_and_names_the_remedy(tmp_path):
    run = _run_read_only(tmp_path, tmp_path / "module.py")
    assert run.stdout == "4 0\n"
    assert "Set NUMBA_CACHE_DIR" in run.stderr


_LOADED = """
import sys
from numba.core.dispatcher import Dispatcher
from analysis import _first_calls

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("analysis.")]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    return {(each.py_func.__qualname__, signature) for each in kernels for signature in each.signatures}
"""


@pytest.fixture(scope="module")
def _compiled():
    analysis.warm_up()


def _printed(source):
    return subprocess.check_output([sys.executable, "-c", _LOADED + source], cwd=CHECKOUT, text=True).split(
        "\n"
    )


@pytest.mark.usefixtures("_compiled")
def test_the_parts_that_compile_apart_make_what_the_chain_needs_and_nothing_else():
    each = "\nprint(*loaded(), sep='\\n')"
    by_parts = set(_printed("for call, _ in _first_calls.ECG_PARTS.values(): call()" + each))
    by_chain = set(_printed("_first_calls.whole_ecg()" + each))

    assert by_parts <= by_chain
    assert len(by_chain - by_parts) <= 3


@pytest.mark.usefixtures("_compiled")
def test_an_ecg_is_analysed_without_the_libraries_that_are_slow_to_load():
    slow = {"pandas", "scipy.linalg", "scipy.ndimage", "scipy.fft", "sklearn"}

    assert _printed(f"_first_calls.whole_ecg()\nprint(sorted({slow} & set(sys.modules)))")[0] == "[]"


def test_a_cold_start_compiles_in_other_processes_and_tells_its_progress(tmp_path):
    source = """
from analysis import _first_calls, warmup

warmup.available_cores = lambda: 2
parts = {name: _first_calls.ECG_PARTS[name] for name in ("indexes", "table")}
before = warmup._is_compiled(parts["table"][0])
shares = list(warmup._compile_apart(parts))
print(before, len(shares), shares[-1], all(warmup._is_compiled(call) for call, _ in parts.values()))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}

    printed = subprocess.check_output(
        [sys.executable, "-c", source], cwd=CHECKOUT, env=environment, text=True
    )

    assert printed.split() == ["False", "2", "1.0", "True"]
