import pytest

from analysis import Result, Settings, analyze
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm


def af_ecg(**options):
    return simulate_ecg(simulate_rhythm([("af", 150)], seed=3), seed=3, leads=("V1",), **options)


@pytest.mark.parametrize(("frequency_hz", "termination"), [(4.8, "terminating"), (7.2, "sustained")])
def test_an_episode_reports_its_waves(frequency_hz, termination, tmp_path):
    analyze(af_ecg(frequency_hz=frequency_hz).recording()).save(tmp_path / "result")
    result = Result.load(tmp_path / "result")
    atrial = result.episodes[0].atrial
    assert result.summary()["atrial"] == {
        "frequency_hz": pytest.approx(frequency_hz, abs=0.1),
        "termination": termination,
    }
    assert (atrial.amplitude_uv, atrial.harmonic_decay) == pytest.approx((50, 1), rel=0.3)
    assert 0.1 < atrial.spread_hz < 0.4
    assert result.atrial.spectrum_hz[result.atrial.spectra[0].argmax()] == pytest.approx(
        frequency_hz, abs=0.3
    )


def test_hidden_waves_give_a_reason_and_no_number():
    result = analyze(af_ecg(f_wave_mv=0.0, noise_mv=0.03).recording())
    atrial = result.episodes[0].atrial
    assert atrial.problem
    assert (atrial.frequency_hz, atrial.amplitude_uv, atrial.termination) == (None, None, None)
    assert result.summary()["atrial"] == {"frequency_hz": None, "termination": None}


def test_counts_give_no_microvolts(as_recording):
    atrial = analyze(as_recording(200 * af_ecg().leads_mv, unit="counts")).episodes[0].atrial
    assert (atrial.amplitude_uv, atrial.frequency_hz) == (None, pytest.approx(6.5, abs=0.1))


def test_sinus_rhythm_has_no_atrial_summary(sinus_ecg):
    assert analyze(sinus_ecg.recording()).summary()["atrial"] is None


def test_a_result_records_the_methods_that_made_it():
    options = {"episodes.detector": "anf", "atrial.method": "svd", "frequency.tracker": "hmm"}
    result = analyze(af_ecg().recording(), Settings.from_options(options))
    assert options.items() <= result.settings.items()
    assert (result.verdict, result.episodes[0].atrial.method) == ("af", "svd")
    assert "for research" in result.warnings[0]


def test_a_rate_at_the_limit_gets_no_termination_class():
    recording = af_ecg().recording()
    frequency_hz = analyze(recording).atrial.frequency_hz
    result = analyze(recording, Settings.from_options({"frequency.termination_hz": frequency_hz + 0.01}))
    assert result.atrial.frequency_hz == frequency_hz
    assert result.atrial.termination is None
    assert result.episodes[0].atrial.termination is None
