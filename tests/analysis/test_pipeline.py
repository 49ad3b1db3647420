import subprocess
import sys

import numpy as np
import pytest

from analysis import InputError, Intervals, Recording, Result, Settings, analyze, read
from analysis.traces import Trace

DASH = Settings.from_options({"episodes.detector": "dash"})


def test_finds_a_simulated_episode(paroxysmal_ecg):
    result = analyze(paroxysmal_ecg.recording())
    (episode,) = result.episodes
    assert result.verdict == "af"
    assert (episode.start_s, episode.end_s) == pytest.approx((200, 500), abs=45)


def test_intervals_alone_are_analysed(paroxysmal_ecg):
    result = analyze(Recording(intervals=Intervals.from_beats(paroxysmal_ecg.rhythm.beats_s)))
    assert (result.source.kind, result.verdict) == ("rr", "af")


def test_the_published_detector_declines_a_short_strip(sinus_ecg, as_recording):
    result = analyze(as_recording(sinus_ecg.leads_mv[:, :7500]), DASH)
    assert (result.verdict, result.af_burden_pct) == ("inconclusive", None)
    assert "needs 128 intervals" in result.reason


@pytest.mark.parametrize("settings", [Settings(), DASH])
def test_real_records(shared_data, settings):
    assert analyze(read(shared_data / "mitdb" / "221.hea"), settings).af_burden_pct > 80
    assert analyze(read(shared_data / "mitdb" / "100.hea"), settings).af_burden_pct < 1


@pytest.mark.parametrize("saves_traces", [False, True])
def test_progress_rises_to_one_in_small_steps(paroxysmal_ecg, tmp_path, saves_traces):
    fractions = []
    analyze(
        paroxysmal_ecg.recording(),
        Settings(block_s=60),
        progress=lambda _, fraction: fractions.append(fraction),
        trace_folder=tmp_path if saves_traces else None,
    )
    assert -1e-9 < np.diff(fractions).min() <= np.diff(fractions).max() < 0.15
    assert fractions[-1] == pytest.approx(1)


def test_a_result_survives_storage(paroxysmal_ecg, tmp_path):
    result = analyze(paroxysmal_ecg.recording())
    result.save(tmp_path / "result")
    loaded = Result.load(tmp_path / "result")
    assert (loaded.source, loaded.episodes, loaded.settings) == (
        result.source,
        result.episodes,
        result.settings,
    )
    assert loaded.summary(beats=True) == result.summary(beats=True)


def test_the_trace_keeps_r_waves_at_every_zoom(sinus_ecg, tmp_path):
    analyze(sinus_ecg.recording(), trace_folder=tmp_path)
    stored = (tmp_path / "signal.trace").read_bytes()
    trace = Trace(lambda offset, length: stored[offset : offset + length])
    full, overview = trace.window(0, 180, max_points=10**6), trace.window(0, 180, max_points=200)
    assert (full.is_envelope, overview.is_envelope) == (False, True)
    assert overview.values.shape[1] <= 200
    assert overview.values.max(axis=1) == pytest.approx(full.values.max(axis=1))
    beat_s = sinus_ecg.rhythm.beats_s[50]
    close = trace.window(beat_s - 0.3, beat_s + 0.3)
    assert close.start_s + close.step_s * close.values[0].argmax() == pytest.approx(beat_s, abs=0.006)


@pytest.mark.parametrize(
    ("leads", "fs_hz", "message"), [((17, 500), 250, "limit is 16"), ((1, 500), 50, "needs 100 to")]
)
def test_input_past_a_limit_is_refused(as_recording, leads, fs_hz, message):
    with pytest.raises(InputError, match=message):
        analyze(as_recording(np.zeros(leads), fs_hz))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nothing": 1}, "no setting"),
        ({"filtering.cascade": "x"}, "case_1"),
        ({"block_s": "ten"}, "takes a number"),
        ({"beats.refractory_s": "nan"}, "from 0.15 to 0.4"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(InputError, match=message):
        Settings.from_options(options)


def test_the_library_needs_no_django():
    code = "import sys, analysis; analysis.warm_up(); analysis.read; print('django' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
