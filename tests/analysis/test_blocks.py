"""Long recordings are worked in blocks. Where their edges fall must not show."""

import tracemalloc

import numpy as np
import pytest

from analysis import Channel, Recording, Settings, analyze, read, signal
from analysis.beats import groups
from analysis.classification import evidence, network
from analysis.io.table import _rows
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm


def _with_faults(fs_hz):
    """A gap, a loose lead, clipping and noise, each across an edge of the 37 s and 60 s blocks."""
    rhythm = simulate_rhythm([("sinus", 111), ("af", 189), ("sinus", 120)], seed=4)
    leads = simulate_ecg(rhythm, seed=4, fs_hz=fs_hz).leads_mv.copy()
    times_s = np.arange(leads.shape[1]) / fs_hz
    leads[:, abs(times_s - 37) < 1] = leads[:, abs(times_s - 60) < 7] = np.nan
    leads[0, abs(times_s - 184) < 9] = 0.1
    leads[:, abs(times_s - 222) < 0.5] = 5
    leads += (abs(times_s - 365) < 10) * np.random.default_rng(0).normal(0, 0.8, leads.shape)
    return Recording(tuple(Channel.from_array(lead, fs_hz, unit="mV") for lead in leads))


def _assert_same(one, other):
    assert one.summary(beats=True) == other.summary(beats=True)
    assert one.unreadable == other.unreadable
    assert one.beats.time_s == pytest.approx(other.beats.time_s, abs=1e-6)
    assert one.beats.classes.tolist() == other.beats.classes.tolist()
    assert one.atrial.track_hz == pytest.approx(other.atrial.track_hz, abs=1e-3, nan_ok=True)
    assert [each.confidence for each in one.episodes] == pytest.approx(
        [each.confidence for each in other.episodes], abs=1e-5
    )


@pytest.mark.parametrize("fs_hz", [128, 360, 511.3, 1000])
@pytest.mark.parametrize("block_s", [37, 60])
def test_blocks_of_samples(fs_hz, block_s):
    recording = _with_faults(fs_hz)
    whole = analyze(recording, Settings(block_s=3600))
    assert (whole.verdict, len(whole.unreadable) >= 4) == ("af", True)
    _assert_same(analyze(recording, Settings(block_s=block_s)), whole)


def test_every_other_size_of_batch_on_a_real_record(shared_data, monkeypatch):
    recording = read(shared_data / "mitdb" / "203.hea")
    usual = analyze(recording)
    monkeypatch.setattr(network, "_CHUNK_BEATS", 101)
    monkeypatch.setattr(evidence, "_BLOCK_BEATS", 333)
    monkeypatch.setattr(evidence, "_WINDOWS_IN_BATCH", 46)
    monkeypatch.setattr(groups, "_BLOCK_BEATS", 77)
    monkeypatch.setattr(signal, "_IN_MEMORY_BYTES", 1000)
    _assert_same(analyze(recording, Settings(block_s=53)), usual)


@pytest.fixture
def table(sinus_ecg, tmp_path):
    rows = np.column_stack([np.arange(sinus_ecg.leads_mv.shape[1]) / 250, sinus_ecg.leads_mv[0]])
    rows = np.delete(rows, slice(2000, 2500), axis=0)
    np.savetxt(tmp_path / "table.csv", rows, "%.3f", ",", header="time,ECG", comments="")
    return tmp_path / "table.csv"


def test_chunks_of_a_table_do_not_show_and_each_reports_progress(table, monkeypatch):
    whole, fractions = read(table).channels[0].read(), []
    monkeypatch.setattr(_rows, "_BLOCK_CHARACTERS", 10_000)
    in_chunks = read(table, progress=lambda _, fraction: fractions.append(fraction)).channels[0].read()

    np.testing.assert_array_equal(in_chunks, whole)
    assert fractions == sorted(fractions)
    assert fractions[0] < fractions[-1] == 1


def test_an_error_of_the_progress_function_is_not_blamed_on_the_file(table):
    with pytest.raises(ZeroDivisionError):
        read(table, progress=lambda *_: 1 / 0)


def test_memory_grows_with_the_beats_and_not_with_the_samples(sinus_ecg, tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "_IN_MEMORY_BYTES", 1)
    loop = sinus_ecg.leads_mv[0]

    def peak_bytes(hours):
        channel = Channel(
            "II", "ecg", 250, hours * 900_000, "mV", lambda a, b: loop[np.arange(a, b) % len(loop)]
        )
        tracemalloc.start()
        try:
            analyze(Recording((channel,)), trace_folder=tmp_path)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(1)
    # One copy of an hour's samples would be 2.9 MB.
    assert (peak_bytes(9) - peak_bytes(3)) / 6 < 2e6
