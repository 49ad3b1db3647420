"""The manual's Python reference is complete, and its examples work on a simulated recording."""

import dataclasses
import inspect
import re
import textwrap
import typing
from pathlib import Path

import edfio
import numpy as np
import pytest

import analysis
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm

_MANUAL = Path(__file__).parents[2] / "docs/research"
_PUBLIC = [name for name in analysis.__all__ if name != "__version__"]
_FIRST_WORDS = {
    "Channel.from_array": "60.0 (500,)",
    "InputError": "There is no file 'missing.edf'.",
    "Intervals.from_beats": "af\n",
    "NeedsInputError": "fs\n",
    "Recording": "af\n",
    "Result": "af review\naf ",
    "Result.save": "af\n",
    "Settings.describe": "filtering.cascade default The ",
    "Settings.from_options": "svd\n",
    "analyze": "af 100.0\n",
    "read": "ecg 250.0 60.0\n",
}


def _code_in(text):
    return textwrap.dedent("".join(re.findall(r"```python\n(.*?) *```", text or "", re.DOTALL)))


def _examples():
    documented = {name: getattr(analysis, name) for name in _PUBLIC}
    for name, owner in list(documented.items()):
        methods = inspect.getmembers(owner, inspect.isroutine)
        documented |= {f"{name}.{method}": value for method, value in methods if not method.startswith("_")}
    return {name: code for name, value in documented.items() if (code := _code_in(value.__doc__))}


def _classes_within(annotation):
    if dataclasses.is_dataclass(annotation):
        yield annotation.__name__
        parts = typing.get_type_hints(annotation).values()
    else:
        parts = typing.get_args(annotation)
    for part in parts:
        yield from _classes_within(part)


@pytest.fixture(scope="module")
def minute_of_af():
    return simulate_ecg(simulate_rhythm([("af", 60)], seed=1), seed=1, leads=("II",))


@pytest.fixture
def assumed_names(minute_of_af, tmp_path, monkeypatch):
    """What the reference says that its examples assume."""
    monkeypatch.chdir(tmp_path)
    lead_mv = minute_of_af.leads_mv[0]
    signal = edfio.EdfSignal(lead_mv, 250, label="ECG II", physical_dimension="mV", physical_range=(-8, 8))
    edfio.Edf([signal]).write("holter.edf")
    np.savetxt("samples.csv", lead_mv, fmt="%.4f", header="ECG", comments="")
    return {"analysis": analysis, "samples_mv": lead_mv, "beat_times_s": minute_of_af.rhythm.beats_s}


@pytest.mark.parametrize("name", sorted({*_examples(), *_FIRST_WORDS}))
def test_an_example_prints_what_was_simulated(name, assumed_names, capsys):
    exec(_examples()[name], assumed_names)
    assert capsys.readouterr().out.startswith(_FIRST_WORDS[name])


def test_the_examples_of_the_introduction_work(assumed_names):
    exec(_code_in((_MANUAL / "library.md").read_text(encoding="utf-8")), assumed_names)
    assert analysis.Result.load("holter.npz").verdict == "af"


def test_the_reference_has_every_public_name_and_all_that_a_result_holds():
    page = (_MANUAL / "reference.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"^::: \S+\.(\w+)$", page, re.MULTILINE))
    assert {*_PUBLIC, *_classes_within(analysis.Result)} - listed == set()
