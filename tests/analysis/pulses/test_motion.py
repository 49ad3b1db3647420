"""Simulated accelerometers, in the forms that devices write."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import Channel, analyze, read
from analysis.pulses.motion import find_motion
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm

LENGTH_S = 300
N_CELLS = 4 * LENGTH_S
GRAVITY_G = np.array([[0.1], [-0.6], [0.79]])


def own_g(running_s=(100, 200), fs_hz=32):
    """Without gravity: the sensor's noise and bias, and an arm's swing in a run."""
    times_s = np.arange(LENGTH_S * fs_hz) / fs_hz
    swing_g = [
        size * np.sin(2 * np.pi * rate_hz * times_s) for size, rate_hz in ((1.5, 1.4), (1.1, 2.8), (0.7, 1.4))
    ]
    is_running = (times_s >= running_s[0]) & (times_s < running_s[1])
    return np.random.default_rng(0).normal(0.004, 0.003, (3, len(times_s))) + is_running * np.array(swing_g)


def axes(samples, unit, fs_hz=32):
    return [Channel.from_array(row, fs_hz, "ACC", "acc", unit) for row in samples]


FORMS = {
    "g": lambda own: axes(own + GRAVITY_G, "g"),
    "m/s²": lambda own: axes(9.81 * (own + GRAVITY_G), "m/s²"),
    "counts": lambda own: axes(np.round(64 * (own + GRAVITY_G)), ""),
    "counts that are called g": lambda own: axes(4096 * (own + GRAVITY_G), "g"),
    "g without gravity": lambda own: axes(own, "g"),
    "mg without gravity": lambda own: axes(1000 * own, "mg"),
    "m/s^2 without gravity": lambda own: axes(9.81 * own, "m/s^2"),
    "one axis": lambda own: axes((own + GRAVITY_G)[1:2], "g"),
    "its size alone": lambda own: axes([np.linalg.norm(own + GRAVITY_G, axis=0)], "g"),
    "no unit and no gravity": lambda own: axes(37 * own, ""),
    "counts from zero": lambda own: axes(np.round(2048 + 200 * (own + GRAVITY_G)), "ADC"),
}
GUESSED = ("no unit and no gravity", "counts from zero")


@pytest.mark.parametrize("form", FORMS)
def test_every_form_finds_the_run_and_only_it(form):
    motion = find_motion(FORMS[form](own_g()), N_CELLS, 0.07)

    assert motion.is_moving[400:800].mean() > 0.95
    assert not motion.is_moving[:390].any()
    assert not motion.is_moving[810:].any()
    assert bool(motion.warnings) == (form in GUESSED)


@pytest.mark.parametrize("form", FORMS)
def test_motion_that_never_stops_is_motion(form):
    assert find_motion(FORMS[form](own_g((0, LENGTH_S))), N_CELLS, 0.07).is_moving.mean() > 0.95


@pytest.mark.parametrize("form", FORMS)
def test_rest_that_never_stops_is_rest(form):
    assert not find_motion(FORMS[form](own_g((0, 0))), N_CELLS, 0.07).is_moving.any()


def test_axes_at_different_rates():
    slow = axes(own_g(fs_hz=10) + GRAVITY_G, "g", 10)
    fast = axes(own_g(fs_hz=100) + GRAVITY_G, "g", 100)

    is_moving = find_motion([fast[0], *slow[1:]], N_CELLS, 0.07).is_moving

    assert is_moving.mean() == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.parametrize(
    ("samples", "said"),
    [
        (np.full((3, 9600), np.nan), "empty or never changes"),
        (np.ones((3, 9600)), "empty or never changes"),
        ((own_g() + GRAVITY_G)[:, :4800], "covers 50% of the time"),
        (np.tile(own_g() + GRAVITY_G, (2, 1)), "the first three were used"),
    ],
)
def test_what_is_not_used_is_said_in_the_result(samples, said):
    recording = simulate_ppg(simulate_rhythm([("sinus", LENGTH_S)], seed=0).beats_s, seed=0)
    result = analyze(replace(recording, channels=(*recording.channels, *axes(samples, "g"))))

    assert any(said in warning for warning in result.warnings)


@pytest.mark.parametrize("names", ["ax,ay,az", "X (g),Y (g),Z (g)", "Accel_X,Accel_Y,Accel_Z"])
def test_axes_are_known_by_their_usual_names(tmp_path, names):
    rows = np.column_stack([np.sin(np.arange(9600) / 4), (own_g() + GRAVITY_G).T])
    np.savetxt(tmp_path / "wrist.csv", rows, "%.4f", ",", header=f"PPG,{names}", comments="")

    assert len(read(tmp_path / "wrist.csv", fs_hz=32).channels_of("acc")) == 3
