"""Made LabChart and Biopac exports, dressed numbers, misleading names, and damage to any table."""

import random
from datetime import datetime

import numpy as np
import pytest

from analysis import InputError, NeedsInputError, read
from analysis.io._request import Request
from analysis.io._select import select
from analysis.recording import Channel, Recording
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from tests.analysis.io.tables import opened


@pytest.fixture(scope="module")
def lead(sinus_ecg):
    return sinus_ecg.leads_mv[0, :1000].astype(float).round(3)


@pytest.fixture(scope="module")
def pulse():
    wave = (
        simulate_ppg(simulate_rhythm([("sinus", 20)], seed=0).beats_s, seed=0, fs_hz=100).channels[0].read()
    )
    return (wave - wave.min()) / np.ptp(wave)


def labchart_block(samples, start_s=0.0, period_s=0.004, unit="mV", has_times=True):
    header = [
        f"Interval=\t{period_s} s",
        *([] if start_s is None else [f"ExcelDateTime=\t{45730.375 + start_s / 86_400:.16e}\t14/03/2025"]),
        "TimeFormat=\tStartOfBlock",
        "ChannelTitle=\tResp\tECG",
        f"Range=\t10.000 V\t2.000 {unit}",
    ]
    rows = [f"{row * period_s:.3f}\t" * has_times + f"0.5\t{value}" for row, value in enumerate(samples)]
    rows[7] += "\t#* Sat down "
    return header + rows


def biopac(samples, delimiter="\t", has_times=True):
    header = ["a.acq", "4 msec/sample", "2 channels", "RSP100C", "", "ECG100C", "mV"]
    rows = [["min", "CH1", "CH2"], ["", len(samples), len(samples)]]
    rows += [[f"{row / 15_000:.3g}", 0.5, value] for row, value in enumerate(samples)]
    return header + [delimiter.join(map(str, [*row[not has_times :], ""])) for row in rows]


@pytest.mark.parametrize("has_times", [True, False])
@pytest.mark.parametrize("decimal", [".", ","])
def test_labchart_blocks_keep_their_times(tmp_path, lead, has_times, decimal):
    lines = labchart_block(lead, has_times=has_times) + labchart_block(-lead, 20, has_times=has_times)

    recording = opened(tmp_path, "", [line.replace(".", decimal) for line in lines])

    (channel,) = recording.channels
    assert channel.read() == pytest.approx(np.r_[lead, np.full(4000, np.nan), -lead], nan_ok=True)
    assert channel.unit == "mV"
    assert recording.start_time == datetime(2025, 3, 14, 9)


def test_labchart_blocks_may_differ_in_rate_and_unit(tmp_path, lead):
    lines = labchart_block(lead) + labchart_block(1000 * lead[::2], 20, 0.008, "µV")

    (channel,) = opened(tmp_path, "", lines).channels

    assert channel.read(5000)[::2] == pytest.approx(lead[::2], abs=1e-5)


def test_labchart_blocks_without_a_start_are_kept_apart(tmp_path, lead):
    recording = opened(tmp_path, "", labchart_block(lead, None) * 2)

    assert recording.duration_s == 68
    assert "a minute apart" in recording.warnings[0]


def test_text_in_a_later_labchart_block_is_named(tmp_path, lead):
    lines = labchart_block(lead) + labchart_block(lead, 20)
    lines[1499] = "1\t1\toops"

    with pytest.raises(InputError, match=r"Line 1500 .*'oops'"):
        opened(tmp_path, "", lines)


@pytest.mark.parametrize("has_times", [True, False])
@pytest.mark.parametrize("delimiter", ["\t", ","])
def test_biopac_text_is_read_by_its_header(tmp_path, lead, delimiter, has_times):
    (channel,) = opened(tmp_path, "", biopac(lead, delimiter, has_times)).channels

    assert (channel.name, channel.unit, channel.fs_hz) == ("ECG100C", "mV", 250)
    assert channel.read() == pytest.approx(lead)


@pytest.mark.parametrize("has_times", [True, False])
@pytest.mark.parametrize(
    ("positive", "negative"),
    [("{}", "({})"), ("{}", "(-){}"), ("{}", "(-{})"), ("{}", "{}-"), ("{} mV", "-{} mV"), ("[{}]", "[-{}]")],
)
def test_dressed_numbers_are_read(tmp_path, lead, positive, negative, has_times):
    cells = [(negative if value < 0 else positive).format(abs(value)) for value in lead]
    rows = [f"{row / 250} s," * has_times + cell for row, cell in enumerate(cells)]

    (channel,) = opened(tmp_path, "time," * has_times + "ECG", rows, fs_hz=250).channels

    assert channel.read() == pytest.approx(lead)
    assert channel.unit == ("mV" if "mV" in positive else "")


def test_a_unit_that_does_not_convert_is_refused(tmp_path, lead):
    with pytest.raises(InputError, match=r"Line 502 .*'3 ms'"):
        opened(tmp_path, "ECG (mV)", [*lead[:500], "3 ms", *lead[500:]], fs_hz=250)


@pytest.mark.parametrize("name", ["hr", "Heart rate", "PP", "resp", "ECG"])
@pytest.mark.parametrize(("low", "high"), [(300, 900), (60, 200)])
def test_a_given_kind_outranks_a_name(tmp_path, pulse, name, low, high):
    rows = [f"{row / 100},{low + (high - low) * value:.2f}" for row, value in enumerate(pulse)]

    assert opened(tmp_path, f"time,{name}", rows, kind="ppg").kind == "ppg"


def test_a_waveform_named_hr_is_asked_about_or_chosen(tmp_path, pulse):
    rows = [f"{row / 100},{300 + 600 * value:.0f}" for row, value in enumerate(pulse)]

    with pytest.raises(NeedsInputError, match="ECG or PPG"):
        opened(tmp_path, "time,hr", rows)
    assert opened(tmp_path, "time,hr", rows, channels="hr").kind == "ppg"


def test_a_heart_rate_that_is_held_between_beats_stays_refused(tmp_path):
    rates_bpm = np.random.default_rng(0).integers(60, 120, 30).repeat(70)

    with pytest.raises(InputError, match="beats per minute"):
        opened(tmp_path, "hr", rates_bpm, kind="ppg", fs_hz=100)


def test_names_from_any_format_are_cleaned_and_can_be_overruled(pulse):
    contents = Recording((Channel.from_array(500 * pulse, 100, "H\0R", "other", "a\0u"),))

    (channel,) = select(contents, Request(kind="ppg")).channels

    assert (channel.name, channel.unit, channel.kind) == ("HR", "au", "ppg")


def test_a_header_padded_with_nuls_is_read(tmp_path, lead):
    assert opened(tmp_path, "ECG" + "\0" * 29, lead, fs_hz=250).channels[0].name == "ECG"


def test_a_nul_inside_a_number_does_not_cut_it_short(tmp_path, lead):
    with pytest.raises(InputError, match="Line 502"):
        opened(tmp_path, "ECG", [*lead[:500], "1\x002", *lead[500:]], fs_hz=250)


def test_leads_that_are_left_out_are_named(tmp_path, lead):
    recording = opened(tmp_path, "II,chest,V5", [f"{value},{value}," for value in lead], fs_hz=250)

    assert "'V5'" in recording.warnings[0]
    assert "'chest'" in recording.warnings[1]


def _tables(lead):
    stamps = [f"25.10.2026 02:{59 if row < 40 else 0:02d}:{(20 + row) % 60:02d}" for row in range(80)]
    rr_ms = np.random.default_rng(0).integers(400, 600, (80, 2))
    return {
        "labchart": labchart_block(lead[:60]) + labchart_block(lead[:60], 20),
        "biopac": biopac(lead[:100]),
        "packets": ["timestamp,ecg", *(f"{1741942800000 + row // 8 * 32},{lead[row]}" for row in range(200))],
        "zoned": ["time,ecg", *(f"2026-03-29 01:00:00.{4 * row:03d} CET,({row}) mV" for row in range(100))],
        "lists": ["time,rr", *(f'{at},"[{a}, {b}]"' for at, (a, b) in zip(stamps, rr_ms, strict=True))],
        "events": ["event,value,time", *(f"ibi,{a},{row / 2}" for row, (a, _) in enumerate(rr_ms))],
        "peaks": ["peaks (ms)", *map(str, np.cumsum(rr_ms))],
    }


@pytest.mark.parametrize("name", ["labchart", "biopac", "packets", "zoned", "lists", "events", "peaks"])
def test_damage_gives_a_result_or_a_refusal(tmp_path, lead, name):
    content = "\n".join(_tables(lead)[name]).encode()
    patches = [b"", b"\0", b"\n", b'"', b",", b"\t", b"-", b"9e99", b"0", b"\xff", b"(", b"=", b"9" * 400]
    chance = random.Random(0)
    path = tmp_path / "a.csv"
    path.write_bytes(content)
    assert read(path).duration_s > 0
    for _ in range(40):
        damaged = bytearray(content)
        for _ in range(chance.randrange(4)):
            place = chance.randrange(chance.choice([150, len(content)]))
            damaged[place : place + chance.randrange(4)] = chance.choice(patches)
        path.write_bytes(damaged[: chance.choice([None, chance.randrange(len(content))])])
        try:
            recording = read(path)
        except InputError as error:
            texts = [str(error)]
        else:
            texts = [*recording.warnings, *(channel.name for channel in recording.channels)]
            assert all(len(channel.read(0, 500)) == 500 for channel in recording.channels)
            assert recording.channels or (np.diff(recording.intervals.beats_s) >= 0).all()
        assert "\0" not in "".join(texts)
        # This is how an error that the reader did not foresee would be worded.
        assert "damaged or unsupported" not in "".join(texts)
