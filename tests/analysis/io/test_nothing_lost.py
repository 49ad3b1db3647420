"""Files with more in them than one strip, or than their header counts."""

import copy
import io
import struct
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import edfio
import numpy as np
import pydicom
import pytest

from analysis import InputError, analyze, read
from analysis.io._biopac import _in_segments
from analysis.io._strips import Strip, placed
from analysis.recording import Channel
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from tests.analysis.io import samples
from tests.analysis.io.device_samples import written
from tests.analysis.io.samples import FS_HZ, LEAD_UV, lines

N = len(LEAD_UV)
OTHER_UV = LEAD_UV[::-1].copy()


@pytest.fixture
def opened(tmp_path):
    def write_and_read(content, name="upload.bin"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name)

    return write_and_read


def dicom(second_group=None, **fields):
    dataset = pydicom.dcmread(io.BytesIO(samples.dicom()))
    dataset.update(fields)
    if second_group is not None:
        dataset.WaveformSequence[1].MultiplexGroupTimeOffset = 0
        dataset.WaveformSequence.append(copy.deepcopy(dataset.WaveformSequence[1]))
        dataset.WaveformSequence[2].update({"WaveformData": OTHER_UV.tobytes()} | second_group)
    return written(dataset.save_as)


def test_a_second_dicom_strip_lies_at_its_offset(opened):
    recording = opened(dicom({"MultiplexGroupTimeOffset": 20_000}))
    expected = np.concatenate([LEAD_UV, np.full(20 * FS_HZ - N, np.nan), OTHER_UV])
    assert recording.channels[0].read() == pytest.approx(expected, nan_ok=True)
    assert recording.warnings == ()


@pytest.mark.parametrize("offset", [0, None])
def test_a_strip_without_a_time_of_its_own_is_kept_with_a_warning(opened, offset):
    recording = opened(dicom({"MultiplexGroupTimeOffset": offset}))
    assert recording.channels[0].read()[-N:] == pytest.approx(OTHER_UV)
    assert "no usable start time for 1 of its 2 strips" in recording.warnings[0]


@pytest.mark.parametrize(
    "group",
    [
        {
            "WaveformData": LEAD_UV[500:2000].tobytes(),
            "NumberOfWaveformSamples": 1500,
            "MultiplexGroupTimeOffset": 1000,
        },
        {
            "WaveformData": LEAD_UV[:600].tobytes(),
            "NumberOfWaveformSamples": 600,
            "WaveformOriginality": "DERIVED",
        },
    ],
    ids=["a repeated part", "an unlabelled median beat"],
)
def test_what_is_no_further_strip_adds_nothing(opened, group):
    assert opened(dicom(group)).channels[0].read() == pytest.approx(LEAD_UV)


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"AcquisitionDateTime": "20260125235919.5-0500"}, "2026-01-25T23:59:19.500000-05:00"),
        (
            {"AcquisitionDateTime": "20260125235919", "TimezoneOffsetFromUTC": "+0530"},
            "2026-01-25T23:59:19+05:30",
        ),
        ({"AcquisitionDateTime": "20260125235919"}, "2026-01-25T23:59:19"),
    ],
)
def test_dicom_has_a_zone_where_it_states_one(opened, fields, start):
    assert opened(dicom(**fields)).start_time.isoformat() == start


def test_scp_keeps_its_zone(opened):
    tags = struct.pack("<BHHBB BH3B BHh", 25, 4, 2026, 1, 25, 26, 3, 9, 0, 0, 34, 2, -300)
    sections = {
        1: tags,
        3: struct.pack("<BBIIB", 1, 0, 1, N, 2),
        6: samples._scp_leads(LEAD_UV.tobytes(), 0),
    }
    assert opened(samples._scp_file(sections)).start_time.isoformat() == "2026-01-25T09:00:00-05:00"


def test_aecg_series_are_ordered_by_their_times_across_zones(opened):
    def series(start, lead_uv):
        return f"""<component><series><code code="RHYTHM"/>
<effectiveTime><low value="{start}"/></effectiveTime>
<component><sequenceSet><component><sequence><code code="TIME_RELATIVE"/>
<value><head value="0"/><increment value="2" unit="ms"/></value></sequence></component>
<component><sequence><code code="MDC_ECG_LEAD_II"/><value><scale value="1" unit="uV"/>
<digits>{lines(lead_uv)}</digits></value></sequence></component>
</sequenceSet></component></series></component>"""

    both = series("20260125090100-0500", OTHER_UV) + series("20260125140000+0000", LEAD_UV)
    recording = opened(f'<AnnotatedECG xmlns="urn:hl7-org:v3">{both}</AnnotatedECG>')

    assert recording.start_time == datetime.fromisoformat("2026-01-25T09:00:00-05:00")
    assert recording.channels[0].read(0, N) == pytest.approx(LEAD_UV)
    assert recording.channels[0].read(60 * FS_HZ) == pytest.approx(OTHER_UV)


def test_two_muse_strips_are_not_taken_for_two_leads(opened):
    first = samples.muse().decode()
    start, end = first.index("<Waveform><WaveformType>Median"), first.index("</Waveform>")
    second = first[start:end].replace("Median", "Rhythm").replace(">1,0<", ">-1,0<") + "</Waveform>"
    recording = opened(first.replace("</RestingECG>", f"{second}</RestingECG>"))

    assert [channel.name for channel in recording.channels] == ["II"]
    assert recording.channels[0].read()[-500:] == pytest.approx(-LEAD_UV[:500])


def test_an_appended_biopac_segment_lies_at_the_time_of_its_marker():
    start = datetime(2026, 1, 25, 9, tzinfo=UTC)
    markers = [
        SimpleNamespace(type_code=code, sample_index=index, date_created_utc=start + timedelta(seconds=at_s))
        for code, index, at_s in (("apnd", 0, 0), ("flag", 500, 30), ("apnd", 4000, 100))
    ]
    datafile = SimpleNamespace(event_markers=markers, samples_per_second=2 * FS_HZ)
    (lead,) = _in_segments([Channel.from_array(LEAD_UV, FS_HZ)], datafile).channels

    assert lead.read(0, 2000) == pytest.approx(LEAD_UV[:2000])
    assert lead.read(100 * FS_HZ) == pytest.approx(LEAD_UV[2000:])


def test_strips_of_another_rate_and_unit_join_one_lead():
    slow_mv = Channel.from_array(np.arange(100) / 1000, 100, "II", unit="mV")
    fast_uv = Channel.from_array(np.zeros(200), 200, "II", unit="uV")
    (lead,) = placed([Strip((fast_uv,), 0), Strip((slow_mv,), 5)], "test", None).channels

    assert (lead.fs_hz, lead.unit, lead.duration_s) == (200, "uV", 6)
    assert lead.read(1000, 1004) == pytest.approx([0, 0.5, 1, 1.5], abs=1e-4)


@pytest.mark.parametrize("rhythm", ["sinus", "af"])
def test_short_groups_of_leads_beside_a_rhythm_strip_do_not_change_its_verdict(rhythm):
    names = ("II", "I", "V1", "V5")
    ecg = simulate_ecg(simulate_rhythm([(rhythm, 40)], seed=1), seed=1, fs_hz=FS_HZ, leads=names)
    strips = [Strip((Channel.from_array(ecg.leads_mv[0], FS_HZ, "II", unit="mV"),), 0)]
    for turn in range(3):
        part = ecg.leads_mv[turn + 1, 1250 * turn : 1250 * (turn + 1)]
        strips.append(Strip((Channel.from_array(part, FS_HZ, names[turn + 1], unit="mV"),), 2.5 * turn))

    assert analyze(placed(strips, "test", None)).verdict == rhythm


@pytest.mark.parametrize(("second", "onsets_s"), [("af", [120]), ("sinus", [])])
def test_a_later_strip_in_other_leads_is_judged_too(second, onsets_s):
    def strip(rhythm, leads, onset_s):
        ecg = simulate_ecg(simulate_rhythm([(rhythm, 45)], seed=2), seed=2, fs_hz=FS_HZ, leads=leads)
        return Strip(ecg.recording().channels, onset_s)

    recording = placed([strip("sinus", ("I", "II"), 0), strip(second, ("V1",), 120)], "test", None)
    result = analyze(recording)

    assert result.verdict == second
    assert [episode.start_s for episode in result.episodes] == pytest.approx(onsets_s, abs=2)


def edf_counting(n_records, annotations=None):
    signal = edfio.EdfSignal(LEAD_UV.astype(float), FS_HZ, label="ECG", physical_range=(-32768, 32767))
    content = bytearray(written(edfio.Edf([signal], annotations=annotations).write))
    content[236:244] = str(n_records).ljust(8).encode()
    return bytes(content)


@pytest.mark.parametrize("annotations", [None, []], ids=["EDF", "EDF+"])
def test_an_edf_is_read_past_its_count(opened, annotations):
    recording = opened(edf_counting(3, annotations) + bytes(5000))
    assert recording.channels[0].read() == pytest.approx(LEAD_UV)
    assert "holds 8.0 s, more than the 3.0 s" in recording.warnings[0]


def test_what_follows_the_records_of_an_edf_plus_is_left_out_with_a_warning(opened):
    recording = opened(edf_counting(8, []) + b"signature " * 300)
    assert recording.duration_s == 8
    assert "left out" in recording.warnings[0]


@pytest.mark.parametrize(
    ("gain", "is_calibrated"),
    [("", False), ("0", False), ("0.0(5)/mV", False), ("200", True), ("1/uV", True)],
)
def test_wfdb_claims_a_voltage_only_with_a_gain(opened, tmp_path, gain, is_calibrated):
    (tmp_path / "x.dat").write_bytes(LEAD_UV.tobytes())
    (lead,) = opened(f"x 1 500\nx.dat 16 {gain}\n", "x.hea").channels
    assert (lead.millivolts_per_unit is not None) == is_calibrated


def test_wfdb_says_what_lies_past_its_stated_length(opened, tmp_path):
    (tmp_path / "x.dat").write_bytes(LEAD_UV.tobytes())
    assert "holds 2.0 s more" in opened("x 1 500 3000\nx.dat 16 200 16 0 0 0 0 II\n", "x.hea").warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "x two 500 4000\nx.dat 16 200 16 0 0 0 0 II\n",
        "x.dat 16 200 16 0 0 0 0 II\n",
        "x 1 500 4000\n",
        "x 1",
        b"\1\2",
    ],
)
@pytest.mark.parametrize("given", [("x.hea",), ("x.dat",), ("x.dat", "x.hea")])
def test_a_damaged_wfdb_header_is_called_that(tmp_path, header, given):
    (tmp_path / "x.dat").write_bytes(LEAD_UV.tobytes())
    (tmp_path / "x.hea").write_bytes(header if isinstance(header, bytes) else header.encode())
    with pytest.raises(InputError, match=r"'x\.hea' is a damaged WFDB header"):
        read([tmp_path / name for name in given])
