"""Floors on real recordings, each analysed by models that were not trained on its patient."""

import pytest

from analysis import analyze, read
from analysis.spans import covered_s
from benchmarks.findings import result_of, spans_of
from datasets.diagnoses import diagnoses
from datasets.reference import headers, load_reference
from datasets.scoring import Counts, score_class


def test_minutes_of_vt_and_asystole(shared_data):
    result = result_of(shared_data / "vfdb" / "427.hea")
    assert result.urgency == "critical"
    assert covered_s(spans_of(result, "vt", "vf"), 648, 1533) > 0.9 * 885
    assert covered_s(spans_of(result, "pause"), 1533, 2100) > 0.5 * 567
    assert covered_s(spans_of(result, "vt", "vf", "pause"), 0, 645) == 0


def test_a_dying_heart_is_asystole_and_not_af_to_the_shipped_models(shared_data):
    result = analyze(read(shared_data / "vfdb" / "427.hea"))
    assert result.verdict == "other"
    assert covered_s(spans_of(result, "pause"), 1533, 2100) > 0.5 * 567


@pytest.mark.parametrize(
    ("record", "codes"),
    [("205", {"vt"}), ("207", {"vf", "bigeminy"}), ("231", {"av_block"}), ("234", {"svt"})],
)
def test_rhythms_of_mitdb_are_named(shared_data, record, codes):
    result = result_of(shared_data / "mitdb" / f"{record}.hea")
    assert codes <= {
        finding.code for finding in result.findings if finding.urgency != "routine" or record == "207"
    }
    assert result.verdict == "other"
    assert result.events.n_paced == 0


@pytest.mark.parametrize("record", ["100", "105", "108", "109", "111", "117", "118", "212"])
def test_noise_slow_rates_and_bundle_branch_block_are_not_urgent(shared_data, record):
    result = result_of(shared_data / "mitdb" / f"{record}.hea")
    assert [finding for finding in result.findings if finding.is_urgent] == []


def test_u_waves_are_seldom_taken_for_blocked_p_waves(shared_data):
    """Model-labelled: I11 has second-degree block, and I32 half an hour of slow sinus rhythm with U waves."""
    assert len(spans_of(result_of(shared_data / "incart" / "I11.hea"), "av_block")) >= 3
    assert covered_s(spans_of(result_of(shared_data / "incart" / "I32.hea"), "av_block"), 0, 1800) < 18


def test_floor_of_ventricular_beats(shared_data):
    counts = Counts()
    for header in headers("incart")[::5]:
        counts += score_class(result_of(header), load_reference(header), "V")
    assert counts.f1_pct > 92


def test_floor_of_pacing(shared_data):
    paced = [header for header in headers("resting") + headers("ludb") if "paced" in diagnoses(header)]
    assert sum(len(spans_of(result_of(header), "paced")) for header in paced) >= 0.75 * len(paced)


def test_a_ppg_beside_the_ecg_is_kept_apart_from_its_channels(shared_data):
    recording = read(shared_data / "cinc2015" / "a104s.hea")
    assert [channel.name for channel in recording.channels] == ["II", "V"]
    assert [channel.name for channel in recording.companions] == ["PLETH"]
