import numpy as np
import pytest

from analysis import Channel
from analysis.filtering.cascades import WORKING_FS_HZ, thesis_taps
from analysis.filtering.leads import filter_ecg
from analysis.filtering.settings import FilterSettings

RATES_HZ = [100, 104, 125, 128, 249.89, 360, 511.68, 1000, 2000]
CASCADES = ["default", "case_1", "case_2", "case_3"]


def filtered(wave, fs_hz, cascade="default", block_s=600):
    channel = Channel.from_array(wave(np.arange(round(60 * fs_hz)) / fs_hz), fs_hz)
    return filter_ecg([channel], FilterSettings(cascade), block_s).signal.read()[0]


def gain(frequency_hz, fs_hz):
    output = filtered(lambda t: np.cos(2 * np.pi * frequency_hz * t), fs_hz)
    return np.abs(output[4000:8000]).max()


@pytest.mark.parametrize("fs_hz", RATES_HZ)
def test_default_keeps_the_ecg_band(fs_hz):
    assert [gain(frequency_hz, fs_hz) for frequency_hz in (1.0, 7.0, 23.0)] == pytest.approx(
        [1, 1, 1], abs=0.01
    )


@pytest.mark.parametrize("fs_hz", RATES_HZ)
def test_default_removes_baseline_and_hum(fs_hz):
    assert max(gain(frequency_hz, fs_hz) for frequency_hz in (0.0, 0.25, 50.0, 60.0)) < 0.01


def test_default_removes_high_frequency_noise():
    assert max(gain(frequency_hz, 2000) for frequency_hz in (80, 170, 190, 395, 830)) < 0.005


@pytest.mark.parametrize("cascade", CASCADES)
@pytest.mark.parametrize("fs_hz", [100, 360, 511.68, 2000])
def test_no_cascade_shifts_a_beat(cascade, fs_hz):
    output = filtered(lambda t: np.exp(-0.5 * ((t - 30.0) / 0.02) ** 2), fs_hz, cascade)
    energy, times_s = output[5960:6041] ** 2, np.arange(5960, 6041) / WORKING_FS_HZ
    assert np.average(times_s, weights=energy) == pytest.approx(30.0, abs=0.0003)
    assert output.max() == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("cascade", CASCADES)
def test_block_length_changes_no_sample(cascade):
    def wave(t):
        return np.where((t > 19) & (t < 22) | (t > 31) & (t < 44), np.nan, np.sin(t**2) + t)

    assert filtered(wave, 511.68, cascade, 10) == pytest.approx(filtered(wave, 511.68, cascade), abs=1e-5)


def test_case_two_taps_are_those_of_the_thesis():
    assert thesis_taps("case_2")[[0, 23, 33, 40]] == pytest.approx(
        [0.00019, -0.01161, -0.03929, 0.19695], abs=1e-5
    )
