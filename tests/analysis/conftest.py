import numpy as np
import pytest

from analysis import Channel, Recording
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm


@pytest.fixture(scope="session")
def sinus_ecg():
    return simulate_ecg(simulate_rhythm([("sinus", 180)], seed=1), seed=1)


@pytest.fixture(scope="session")
def paroxysmal_ecg():
    return simulate_ecg(simulate_rhythm([("sinus", 200), ("af", 300), ("sinus", 200)], seed=2), seed=2)


@pytest.fixture(scope="session")
def as_recording():
    def wrap(leads, fs_hz=250.0, kind="ecg", unit="mV"):
        rows = enumerate(np.atleast_2d(leads))
        return Recording(
            tuple(Channel.from_array(lead, fs_hz, f"lead {row}", kind, unit) for row, lead in rows)
        )

    return wrap
