import numpy as np
import pytest

from analysis import analyze


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "missing"), (0.0, "flat"), (9.0, "saturated")])
def test_a_fault_in_every_lead_is_unreadable(sinus_ecg, as_recording, value, cause):
    leads = sinus_ecg.leads_mv.copy()
    leads[:, 60 * 250 : 80 * 250] = value
    result = analyze(as_recording(leads))
    (stretch,) = [stretch for stretch in result.unreadable if stretch.cause == cause]
    assert (stretch.start_s, stretch.end_s) == pytest.approx((60, 80), abs=0.3)
    assert result.analysable_s == pytest.approx(160, abs=4)
    assert np.nanmax(result.beats.rr_s) < 1.2
    assert result.verdict == "sinus"


def test_one_good_lead_is_enough(sinus_ecg, as_recording):
    leads = sinus_ecg.leads_mv.copy()
    leads[0, : 90 * 250] = np.nan
    leads[1, 100 * 250 :] = 0
    result = analyze(as_recording(leads))
    assert result.analysable_s == 180
    assert len(result.beats.time_s) == len(sinus_ecg.rhythm.beats_s)


def test_a_single_nan_and_clipped_r_waves_cost_no_time(sinus_ecg, as_recording):
    lead = np.minimum(sinus_ecg.leads_mv[0], 0.7)
    lead[5000] = np.nan
    assert analyze(as_recording(lead)).analysable_s == 180


@pytest.mark.parametrize(
    "samples", [np.zeros(50_000), np.full(50_000, np.nan), np.random.default_rng(0).normal(size=50_000)]
)
def test_no_signal_is_inconclusive_with_no_burden(as_recording, samples):
    result = analyze(as_recording(samples))
    assert (result.verdict, result.af_burden_pct, result.episodes) == ("inconclusive", None, ())
    assert "could be read" in result.reason
