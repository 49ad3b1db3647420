import itertools

import numpy as np
import pytest

from analysis import Intervals, Recording, analyze, read
from analysis.classification import network
from analysis.classification.beat_windows import beat_windows
from analysis.classification.evidence import interval_logits
from analysis.episodes.decoding import decode
from analysis.simulation.ecg import TWELVE_LEADS, simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from benchmarks import detection
from benchmarks._measures import run
from benchmarks.atrial._signals import filtered_with_beats
from benchmarks.atrial.termination import answers
from datasets.diagnoses import atrial_rhythm, cinc_labels
from datasets.noise_stress import with_noise
from datasets.reference import headers, load_reference
from datasets.scoring import Counts
from datasets.splits import set_aside_headers, training_headers


def simulated(script, leads=("II", "V1"), seed=0, **rhythm):
    return simulate_ecg(simulate_rhythm(script, seed=seed, **rhythm), seed=seed, leads=leads)


def test_an_episode_has_sharp_ends_and_its_evidence(paroxysmal_ecg):
    (episode,) = analyze(paroxysmal_ecg.recording()).episodes
    assert (episode.start_s, episode.end_s) == pytest.approx((200, 500), abs=2.5)
    assert (
        min(
            episode.confidence,
            episode.evidence.intervals,
            episode.evidence.atrial,
            episode.evidence.clean_share,
        )
        > 0.8
    )


@pytest.mark.parametrize(("leads", "length_s"), [(TWELVE_LEADS, 10), (("II",), 30)])
@pytest.mark.parametrize("rhythm", ["sinus", "af"])
def test_short_recordings(leads, length_s, rhythm):
    assert analyze(simulated([(rhythm, length_s)], leads).recording()).verdict == rhythm


@pytest.mark.parametrize("blocks", [(2,), (4,), (2, 3, 4)])
def test_flutter_is_found_at_a_regular_rate_too(blocks):
    result = analyze(simulated([("sinus", 60), ("flutter", 120)], flutter_blocks=blocks).recording())
    assert (result.verdict, result.af_burden_pct) == ("flutter", 0)
    assert result.flutter_burden_pct == pytest.approx(67, abs=4)


def test_a_brief_run_is_other_and_no_burden():
    result = analyze(simulated([("sinus", 100), ("af", 18), ("sinus", 100)]).recording())
    assert (result.verdict, result.af_burden_pct, [episode.brief for episode in result.episodes]) == (
        "other",
        0,
        [True],
    )


@pytest.mark.parametrize(("letter", "count"), [("V", "n_ventricular"), ("S", "n_supraventricular")])
def test_frequent_ectopy_is_counted_and_is_not_af(letter, count):
    ecg = simulated([("sinus", 300)], ectopic_share=0.25, ectopic_class=letter)
    result = analyze(ecg.recording())
    assert (result.verdict, result.episodes) == ("other", ())
    assert getattr(result.events, count) == pytest.approx((ecg.rhythm.classes == letter).sum(), abs=3)


def test_a_pause_and_the_rate_extremes():
    rr_s = np.concatenate(
        [np.full(100, 1.0), [3.5], np.full(100, 1.0), np.linspace(1, 0.5, 50), np.full(50, 0.5)]
    )
    result = analyze(Recording(intervals=Intervals.from_beats(np.cumsum([0, *rr_s]))))
    assert [(pause.start_s, pause.duration_s) for pause in result.events.pauses] == [(100, 3.5)]
    assert (result.events.slowest.rate_bpm, result.events.fastest.rate_bpm) == pytest.approx(
        (480 / 10.5, 120)
    )
    assert (result.verdict, "1 pause" in result.reason, "intervals only" in result.warnings[0]) == (
        "other",
        True,
        True,
    )


@pytest.mark.parametrize("n_beats", [0, 1, 2, 10])
def test_too_few_intervals_are_inconclusive(n_beats):
    assert (
        analyze(Recording(intervals=Intervals.from_beats(np.arange(float(n_beats))))).verdict
        == "inconclusive"
    )


def test_each_lead_has_its_own_quality(sinus_ecg, as_recording):
    leads = sinus_ecg.leads_mv + np.random.default_rng(0).normal(size=sinus_ecg.leads_mv.shape) * [[0], [0.6]]
    assert analyze(as_recording(leads)).clean_shares == pytest.approx((1, 0), abs=0.1)


def test_decoding_finds_the_best_of_all_paths():
    for seed in range(20):
        log_odds = np.random.default_rng(seed).uniform(-2.5, 2.5, 8)
        best = max(
            itertools.product([0, 1], repeat=8),
            key=lambda path: log_odds @ path - 1.5 * np.abs(np.diff(path)).sum(),
        )
        assert decode(network.sigmoid(log_odds), np.ones(8, bool), 1.5).tolist() == list(best)


def test_chunks_of_beats_do_not_show(monkeypatch):
    rr_s = np.random.default_rng(0).uniform(0.4, 1.2, 900)
    whole = interval_logits(rr_s)
    monkeypatch.setattr(network, "_CHUNK_BEATS", 101)
    assert interval_logits(rr_s) == pytest.approx(whole, abs=1e-4)


def test_the_second_channel_is_the_median_of_nine_beats(paroxysmal_ecg):
    filtered, beats_s = filtered_with_beats(paroxysmal_ecg.recording())
    lead = filtered.signal.read()[0]
    windows, _ = beat_windows(
        filtered, beats_s, slice(300, 301), np.zeros((1, 2, 80), np.float32), np.zeros(1, int)
    )
    raw = lead[np.round(200 * beats_s[296:305]).astype(int)[:, None] + np.arange(-88, 72, 2)]
    median = np.median(raw - raw.mean(axis=1, keepdims=True), axis=0)
    median /= np.ptp(median[36:53])
    assert windows[0, 0, :, 1] == pytest.approx(2 * median / np.sqrt(np.abs(median) + 0.04), abs=1e-4)


def test_test_data_cannot_be_trained_on(shared_data):
    with pytest.raises(ValueError, match="testing only"):
        training_headers("afdb")
    set_aside, trained_on = set(set_aside_headers("cinc2017")), set(training_headers("cinc2017"))
    assert not set_aside & trained_on
    assert len(set_aside) / len(trained_on) == pytest.approx(1 / 4, abs=0.01)


def test_floor_on_afdb(shared_data):
    counts = Counts()
    for header in headers("afdb")[::3]:
        reference = load_reference(header, "qrs")
        result = analyze(Recording(intervals=Intervals.from_beats(reference.beats_s)))
        counts += detection.by_duration(result, reference, reference.beats_s[0])
    assert counts.sensitivity_pct > 96
    assert counts.specificity_pct > 98.5


def test_floor_on_mitdb(shared_data):
    chosen = [shared_data / "mitdb" / f"{record}.hea" for record in (106, 119, 201, 208, 210, 219, 232, 233)]
    counts = sum(
        (detection.by_duration(analyze(read(header)), load_reference(header)) for header in chosen), Counts()
    )
    assert counts.sensitivity_pct > 93
    assert counts.predictivity_pct > 88


def test_floor_on_strips(shared_data):
    chosen = set_aside_headers("cinc2017")[::3]
    called = np.array([analyze(read(header)).verdict == "af" for header in chosen])
    assert Counts.of(called, np.array([cinc_labels()[header.stem] == "A" for header in chosen])).f1_pct > 76


def test_floor_on_twelve_leads(shared_data):
    chosen = [header for header in headers("chapman") if atrial_rhythm(header) != "flutter"][::4]
    called = np.array([run(read(header), header).verdict == "af" for header in chosen])
    assert Counts.of(called, np.array([atrial_rhythm(header) == "af" for header in chosen])).f1_pct > 92


def test_floor_in_noise(shared_data):
    header = shared_data / "svdb" / "827.hea"
    assert not run(with_noise(header, "em", 0), header).af_burden_pct


def test_floor_on_termination(shared_data):
    given = [truth == said for truth, said, _ in answers("viterbi") if said]
    assert all(given)
    assert len(given) >= 17


@pytest.mark.parametrize("rate_bpm", [120, 140, 160, 180])
def test_steady_exercise_is_not_af_by_intervals(rate_bpm):
    rr_s = (
        60 / rate_bpm + np.random.default_rng(0).normal(0, 0.004, 1500) + 0.015 * np.sin(np.arange(1500) / 40)
    )
    assert analyze(Recording(intervals=Intervals.from_beats(np.cumsum(rr_s)))).episodes == ()
