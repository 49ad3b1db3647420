import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
import wfdb
from hypothesis import given, settings, strategies

from analysis import InputError, NeedsInputError, analyze, read
from analysis.io import split_recordings
from analysis.simulation.ppg import simulate_ppg
from analysis.simulation.rhythm import simulate_rhythm
from tests.analysis.io import samples
from tests.analysis.io.samples import LEAD_UV, RR_MS, lines


@pytest.fixture
def opened(tmp_path):
    """Reads bytes under a name that says nothing of their format."""

    def write_and_read(content, name="upload.bin", **request):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path / name, **request)

    return write_and_read


@pytest.mark.parametrize("make", samples.WAVEFORMS)
def test_every_format_gives_the_written_lead(opened, make):
    (channel,) = opened(make()).channels
    assert (channel.kind, channel.fs_hz) == ("ecg", 500)
    assert channel.read() == pytest.approx(LEAD_UV, abs=0.01)


@pytest.mark.parametrize("make", samples.LISTS)
def test_every_list_gives_the_written_intervals(opened, make):
    assert opened(make()).intervals.rr_s[1:] == pytest.approx(RR_MS / 1000)


@pytest.mark.parametrize(
    ("rate", "unit", "number"),
    [
        ('Messrate;"500 Hertz"', "Einheit;µV", '"{},0"'),
        ("采样率,500 赫兹", "单位,µV", "{:,}.0"),
        ("Частота,500 Гц", "Единица,мкВ", "{},0"),
    ],
)
def test_apple_watch_in_other_languages(opened, rate, unit, number):
    assert opened(samples.apple_watch(rate, unit, number)).channels[0].read() == pytest.approx(LEAD_UV)


@pytest.mark.parametrize(
    "text",
    [
        lines(RR_MS),
        lines(RR_MS / 1000),
        lines(RR_MS / 1000).replace(".", ","),
        ", ".join(map(str, RR_MS)),
        lines(np.cumsum([400, *RR_MS]) / 1000),
        lines(f"{end / 1000};{rr}" for end, rr in zip(np.cumsum(RR_MS), RR_MS, strict=True)),
        "Beat,HR,IBI [s]\n" + lines(f"{n},{60_000 // rr},{rr / 1000}" for n, rr in enumerate(RR_MS)),
    ],
    ids=["ms", "s", "decimal commas", "one row", "beat times", "with times", "beside a rate"],
)
def test_interval_lists_as_people_save_them(opened, text):
    assert opened(text).intervals.rr_s[1:] == pytest.approx(RR_MS / 1000)


def test_skipped_beats_are_a_gap_and_not_a_pause(opened):
    rows = samples.e4_intervals().splitlines(keepends=True)
    result = analyze(opened(b"".join(rows[:21] + rows[24:])))
    assert [stretch.end_s - stretch.start_s for stretch in result.unreadable] == pytest.approx(
        [RR_MS[20:23].sum() / 1000]
    )
    assert (result.verdict, result.events.pauses) == ("sinus", ())


def test_raw_counts_are_not_mistaken_for_intervals(opened):
    with pytest.raises(NeedsInputError, match="--fs") as asked:
        opened(lines(1024 + LEAD_UV // 5))
    assert asked.value.preview["column 1"][:100] == pytest.approx(1024 + LEAD_UV[:100] // 5)
    assert analyze(opened(lines(1024 + LEAD_UV // 5), fs_hz=500)).mean_hr_bpm == pytest.approx(68, abs=3)


@pytest.mark.parametrize("fs_hz", [250, 1250])
def test_an_implausible_given_rate_is_warned_of(opened, fs_hz):
    result = analyze(opened("ECG\n" + lines(np.tile(LEAD_UV, 4)), fs_hz=fs_hz))
    assert any("sampling rate" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("header", "request_"),
    [("HR\n", {"fs_hz": 250, "kind": "ecg"}), ("value (bpm)\n", {}), ("", {}), ("", {"fs_hz": 1})],
)
def test_a_heart_rate_series_is_refused(opened, header, request_):
    with pytest.raises(InputError, match="beats per minute"):
        opened(header + lines(60_000 // RR_MS), **request_)


@pytest.mark.parametrize("start", [b"%PDF-1.7\n", b"\x89PNG\r\n", b"\xff\xd8\xff\xe0", b"\0\0\0\x18ftypheic"])
def test_a_picture_is_refused_with_what_to_export(opened, start):
    with pytest.raises(InputError, match=r"picture of an ECG.*EDF"):
        opened(start + bytes(500))


def test_xml_entities_are_refused(opened):
    with pytest.raises(InputError, match="XML entities"):
        opened('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><RestingECG>&b;</RestingECG>')


def test_an_unnamed_pulse_wave_is_known_by_its_shape(opened):
    wave = (
        simulate_ppg(simulate_rhythm([("sinus", 60)], seed=0).beats_s, seed=0, fs_hz=125).channels[0].read()
    )
    recording = opened(lines(wave), fs_hz=125)
    assert (recording.kind, "by its shape" in recording.warnings[0]) == ("ppg", True)


def test_ecg_decides_unless_ppg_is_asked_for(opened):
    text = "time,Pleth,II\n" + lines(f"{n / 500},{n % 7},{value}" for n, value in enumerate(LEAD_UV))
    assert [opened(text, **request).channels[0].name for request in ({}, {"kind": "ppg"})] == ["II", "Pleth"]


def test_annotations_read_as_wfdb_reads_them(tmp_path):
    beats = np.cumsum([100, *RR_MS[:20] // 4, 90_000, *RR_MS[20:] // 4])
    symbols = ["+", *(["N", "V", "A"] * 30)[: len(beats)]]
    wfdb.wrann(
        "a",
        "atr",
        np.array([1, *beats]),
        symbols,
        aux_note=["(AFIB"] + [""] * len(beats),
        write_dir=str(tmp_path),
    )
    (tmp_path / "a.hea").write_text("a 1 250\na.dat 16\n")
    assert read(tmp_path / "a.atr").intervals.beats_s == pytest.approx((beats - beats[0]) / 250)
    assert "'a.dat' is missing" in read(tmp_path / "a.hea").warnings[0]
    assert analyze(read(tmp_path / "a.atr")).episodes == ()


@pytest.fixture(scope="module")
def e4_files():
    recording = simulate_ppg(
        simulate_rhythm([("sinus", 90)], seed=0).beats_s, seed=0, motion_s=[(30, 40)], with_accelerometer=True
    )
    counts = np.transpose([(64 * axis.read()).round().astype(int) for axis in recording.channels[1:]])
    return {
        "BVP.csv": "{0}\n64.000000\n" + lines(recording.channels[0].read()),
        "ACC.csv": "{0}, {0}, {0}\n32.0, 32.0, 32.0\n" + lines(",".join(map(str, row)) for row in counts),
        "HR.csv": "{0}\n1.0\n70\n71\n",
        "info.txt": "About these files.",
    }


@pytest.mark.parametrize("start", ["1644226061.000000", "2022-02-07 09:27:41"])
@pytest.mark.parametrize("form", ["zip", "folder", "loose", "pulse file"])
def test_an_e4_export_in_every_form(e4_files, tmp_path, start, form):
    files = {name: text.format(start) for name, text in e4_files.items()}
    (tmp_path / "e4").mkdir()
    for name, text in files.items():
        (tmp_path / "e4" / name).write_text(text)
    (tmp_path / "e4.zip").write_bytes(samples.zipped(files))
    given_as = {"zip": "e4.zip", "folder": "e4", "pulse file": "e4/BVP.csv"}
    result = analyze(
        read(tmp_path / given_as[form] if form in given_as else sorted((tmp_path / "e4").iterdir()))
    )
    assert result.source.start_time == datetime(2022, 2, 7, 9, 27, 41, tzinfo=UTC)
    moving = [stretch for stretch in result.unreadable if stretch.cause == "motion"]
    assert (moving[0].start_s, moving[-1].end_s) == pytest.approx((30, 40), abs=1)


def test_a_zip_of_many_becomes_many_with_companions_grouped(e4_files, tmp_path):
    e4 = {f"c/{name}": text.format(1644226061) for name, text in e4_files.items()}
    files = {
        "a/x.edf": samples.edf(),
        "b/x.hea": "x 1 500\nx.dat 16\n",
        "b/x.dat": LEAD_UV.tobytes(),
        "LICENSE": "Free.",
        **e4,
    }
    (tmp_path / "many.zip").write_bytes(samples.zipped(files))
    groups = split_recordings([tmp_path / "many.zip"], tmp_path / "scratch")
    assert [[path.name for path in group] for group in groups] == [
        ["x.edf"],
        ["x.hea", "x.dat"],
        ["BVP.csv", "ACC.csv", "HR.csv", "info.txt"],
    ]
    assert [read(group).kind for group in groups] == ["ecg", "ecg", "ppg"]


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "a\\..\\..\\a.csv"])
def test_an_archive_cannot_name_paths_outside_itself(opened, name):
    with pytest.raises(InputError, match="outside itself"):
        opened(samples.zipped({name: samples.csv()}))


def test_an_archive_that_expands_without_bound_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "0")
        archive.infolist()[0].file_size = 2**31 - 2
    with pytest.raises(InputError, match="past the limit"):
        read(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("text", "request_"),
    [("ECG\n" + lines(LEAD_UV), {"fs_hz": 0.001}), (f"{samples.csv().decode()}9000000,0\n", {})],
    ids=["rate", "gap"],
)
def test_a_recording_past_thirty_days_is_refused(opened, text, request_):
    with pytest.raises(InputError, match="limit is 30"):
        opened(text, **request_)


def _header():
    return b"x 1 500 4000 22:05:00 09/03/2024\nx.dat 16 1000(0)/mV 16 0 0 0 0 II\n"


@pytest.mark.parametrize("make", [*samples.WAVEFORMS, *samples.LISTS, _header])
def test_damage_gives_a_result_or_a_clear_refusal(make, tmp_path):
    content = make()
    (tmp_path / "x.dat").write_bytes(LEAD_UV.tobytes())
    # Headers are where damage matters most.
    places = strategies.integers(0, min(len(content), 600) - 1) | strategies.integers(0, len(content) - 1)
    patches = strategies.binary(min_size=1, max_size=4) | strategies.sampled_from(
        [b"-1", b"0", b"9e99", b"\xff" * 4, b"\n", b'"', b","]
    )

    @settings(max_examples=25, deadline=None, derandomize=True, database=None)
    @given(strategies.lists(strategies.tuples(places, patches), max_size=3), strategies.none() | places)
    def check(edits, length):
        damaged = bytearray(content)
        for place, patch in edits:
            damaged[place : place + len(patch)] = patch
        (tmp_path / "damaged").write_bytes(damaged[:length])
        try:
            message = analyze(read(tmp_path / "damaged")).verdict + "."
        except InputError as error:
            message = str(error)
        assert message.endswith(".")

    check()
