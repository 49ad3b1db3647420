"""Strips between gaps, padded dropouts and tall T waves: made files, and simulated ones of the same kinds."""

import csv

import numpy as np
import pytest

from analysis import analyze, read
from analysis.review import Edit, apply_edits
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm

FIELD_FILES = (
    *("strips_4x30s_af.csv", "edfplus_d_2x30s_af.edf", "tall_t_sinus.csv"),
    *("dropouts_zero_filled_sinus.csv", "dropouts_interpolated_sinus.csv"),
)


def simulated(rhythm, length_s, seed=0):
    ecg = simulate_ecg(simulate_rhythm([(rhythm, length_s)], seed=seed), seed=seed, leads=("II",))
    return ecg.leads_mv[0].copy(), ecg


@pytest.fixture
def strips(as_recording):
    def strips(rhythms, gap_s, padding=np.nan, length_s=25):
        parts = []
        for seed, rhythm in enumerate(rhythms):
            lead, ecg = simulated(rhythm, length_s, seed)
            parts += [lead, np.full(round(gap_s * ecg.fs_hz), padding)]
        return analyze(as_recording(np.concatenate(parts[:-1]), ecg.fs_hz))

    return strips


@pytest.mark.parametrize("name", FIELD_FILES)
def test_the_manifest(shared_data, name):
    with (shared_data / "field" / "MANIFEST.csv").open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["file"] == name)

    result = analyze(read(shared_data / "field" / name))

    assert result.verdict == row["verdict"]
    assert result.source.duration_s == pytest.approx(float(row["duration_s"]), abs=0.1)
    assert result.mean_hr_bpm == pytest.approx(float(row["mean_hr_bpm"]), abs=1.5)
    assert result.af_burden_pct == (100 if row["verdict"] == "af" else 0)
    assert result.events.pauses == ()


@pytest.mark.parametrize(("gap_s", "padding"), [(40, np.nan), (1800, np.nan), (60, 0.0)])
def test_af_in_one_of_several_strips_is_an_episode(strips, gap_s, padding):
    result = strips(["sinus", "af", "sinus"], gap_s, padding)

    assert result.verdict == "af"
    assert result.af_burden_pct == pytest.approx(33, abs=3)
    assert apply_edits(result, [Edit("confirm", 0, 1e6)]).af_burden_pct == result.af_burden_pct


def test_the_time_between_strips_does_not_make_them_inconclusive(strips):
    assert strips(["sinus", "sinus"], 1800).verdict == "sinus"


@pytest.mark.parametrize("filling", ["zero", "last value"])
def test_lost_packets_that_were_filled_in_are_missing_time(as_recording, filling):
    lead, ecg = simulated("sinus", 90)
    starts_s = np.arange(3, 87, 5.3)
    for start in (starts_s * ecg.fs_hz).astype(int):
        lead[start : start + int(0.6 * ecg.fs_hz)] = 0 if filling == "zero" else lead[start]

    result = analyze(as_recording(lead, ecg.fs_hz))

    assert result.verdict == "sinus"
    assert [stretch.cause for stretch in result.unreadable] == ["missing"] * len(starts_s)
    assert np.nanmax(result.beats.rr_s) < 1.1 * np.diff(ecg.rhythm.beats_s).max()


def test_the_zeros_that_a_median_filter_leaves_are_not_missing_time(shared_data):
    result = analyze(read(shared_data / "incart" / "I43.hea"))
    assert "missing" not in {stretch.cause for stretch in result.unreadable}


@pytest.mark.parametrize("height", [1.5, 2.5])
def test_tall_t_waves_are_not_beats(as_recording, height):
    lead, ecg = simulated("sinus", 60)
    times_s = np.arange(len(lead)) / ecg.fs_hz
    size_mv = height * lead.max()
    for beat_s in ecg.rhythm.beats_s:
        lead += size_mv * np.exp(-0.5 * ((times_s - beat_s - 0.27) / 0.03) ** 2)

    result = analyze(as_recording(lead, ecg.fs_hz))

    assert result.verdict == "sinus"
    assert result.mean_hr_bpm == pytest.approx(60 / np.diff(ecg.rhythm.beats_s).mean(), abs=1)
