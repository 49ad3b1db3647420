import numpy as np
import pytest

from analysis import Intervals, analyze, read
from analysis.beats.series import series_from_intervals
from analysis.episodes.flutter_waves import NO_WAVES, periodic_share, periodic_shares
from analysis.signal import Signal
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.fwaves import sawtooth, wander
from analysis.simulation.rhythm import simulate_rhythm
from benchmarks._measures import run

FS_HZ = 200
ONE_LEAD = np.ones(1, bool)


def with_beats(waves, seed=0):
    """Simulated: tall, irregular QRS complexes on top of atrial waves."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(len(waves)) / FS_HZ
    beats_s = np.cumsum(rng.uniform(0.5, 1.1, len(waves) // 100))
    beats_s = beats_s[beats_s < times_s[-1]]
    lead = 0.1 * waves + rng.normal(0, 0.005, len(waves))
    for beat_s in beats_s:
        lead += np.exp(-0.5 * ((times_s - beat_s) / 0.012) ** 2)
    return Signal.from_array(lead[None], FS_HZ), beats_s


def fibrillating(n_samples, seed=0):
    return sawtooth(5.5 + 0.8 * wander(n_samples, FS_HZ, 0.4, np.random.default_rng(seed)), FS_HZ)


@pytest.mark.parametrize("rate_hz", [3.2, 4.37, 5.0, 6.1])
def test_steady_waves_explain_nearly_all(rate_hz):
    signal, beats_s = with_beats(sawtooth(np.full(2000, rate_hz), FS_HZ))
    assert periodic_share(signal, beats_s, 0, 5, ONE_LEAD) > 0.85


@pytest.mark.parametrize("seed", range(5))
def test_coarse_af_is_not_steady(seed):
    signal, beats_s = with_beats(fibrillating(30 * FS_HZ, seed), seed)
    shares = [periodic_share(signal, beats_s, start_s, start_s + 5, ONE_LEAD) for start_s in range(0, 30, 5)]
    assert np.mean(shares) < NO_WAVES


def test_a_steady_wave_at_twice_a_flutter_rate_is_not_flutter():
    signal, beats_s = with_beats(sawtooth(np.full(2000, 7.0), FS_HZ))
    assert periodic_share(signal, beats_s, 0, 5, ONE_LEAD) < NO_WAVES


def test_a_flat_lead_and_a_short_span_show_no_waves():
    signal, beats_s = with_beats(sawtooth(np.full(2000, 5.0), FS_HZ))

    assert periodic_share(signal, beats_s, 0, 3, ONE_LEAD) == 0
    assert periodic_share(Signal.from_array(np.zeros((1, 2000)), FS_HZ), beats_s, 0, 10, ONE_LEAD) == 0


def test_flutter_within_long_af_is_followed_to_its_ends():
    waves = fibrillating(600 * FS_HZ)
    waves[220 * FS_HZ : 350 * FS_HZ] = sawtooth(np.full(130 * FS_HZ, 4.8), FS_HZ)
    signal, beats_s = with_beats(waves)
    series = series_from_intervals(Intervals.from_beats(np.append(0, beats_s)))

    shares = periodic_shares(
        signal, series, np.ones(len(series.time_s), bool), np.ones((len(series.time_s), 1), bool)
    )

    assert series.time_s[shares > 0.7][[0, -1]] == pytest.approx([220, 350], abs=6)


@pytest.mark.parametrize("other_lead", ["missing", "tremor"])
def test_a_lead_without_a_heartbeat_shows_no_flutter(as_recording, other_lead):
    ecg = simulate_ecg(simulate_rhythm([("af", 40)], seed=0), seed=0, leads=("II",))
    tremor = 0.3 * np.sin(2 * np.pi * 5 * np.arange(ecg.leads_mv.shape[1]) / ecg.fs_hz)
    other = tremor if other_lead == "tremor" else np.where(np.arange(len(tremor)) < 50, tremor, np.nan)

    assert analyze(as_recording([ecg.leads_mv[0], other], ecg.fs_hz)).verdict == "af"


@pytest.mark.parametrize("name", ["chapman/JS00226", "chapman/JS00970", "resting/HR01773"])
def test_real_flutter_with_a_changing_block_is_not_af(shared_data, name):
    header = shared_data / f"{name}.hea"
    assert run(read(header), header).verdict == "flutter"


def test_flutter_that_cannot_be_told_from_a_tachycardia_is_flagged(shared_data):
    header = shared_data / "resting" / "JS09740.hea"
    result = run(read(header), header)

    assert result.verdict == "other"
    assert "which could be flutter" in result.reason


@pytest.mark.parametrize("name", ["418", "428"])
def test_a_long_pr_interval_and_wide_beats_are_not_flutter(shared_data, name):
    assert analyze(read(shared_data / "vfdb" / f"{name}.hea")).flutter_burden_pct == 0
