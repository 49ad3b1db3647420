"""Tables and interval lists as they come from the field, against their known contents."""

import csv

import pytest

from analysis import InputError, NeedsInputError, analyze, read

READABLE = [
    "biopac_text_minutes_af.txt",
    "dst_autumn.csv",
    "dst_spring.csv",
    "heartpy_ppg_column_named_hr.csv",
    "labchart_two_blocks_af.txt",
    "movesense_hr_rrdata_af.csv",
    "openhrv_log_af.csv",
    "packets_lost_sinus.csv",
    "packets_lost_sinus_2.csv",
    "rpeak_samples_500hz_af.csv",
    "rpeak_samples_bare_360hz_af.txt",
    "rr_in_samples_500hz_af.csv",
    "rr_rr1_rr2_columns_af.csv",
    "rr_several_per_cell_af.csv",
    "rr_several_per_row_af.csv",
    "rr_space_separated_sinus.csv",
    "rr_units_in_cells_af.csv",
    "time_in_minutes_af.csv",
]


@pytest.fixture
def field(shared_data):
    return shared_data / "field"


@pytest.mark.parametrize("name", READABLE)
def test_a_file_gives_what_the_manifest_says(field, name):
    rows = csv.DictReader((field / "MANIFEST.csv").read_text(encoding="utf-8").splitlines())
    row = next(row for row in rows if row["file"] == name)
    words = row["flags"].split()
    flags = dict(zip(words[::2], words[1::2], strict=True))
    fs_hz = float(flags["--fs"]) if "--fs" in flags else None

    result = analyze(read(field / name, kind=flags.get("--kind"), fs_hz=fs_hz))

    assert result.source.kind == row["kind"]
    if row["duration_s"]:
        # Packets that were lost at the very end leave no trace.
        allowed_s = 0.6 if name.startswith("packets") else 0.1
        assert result.source.duration_s == pytest.approx(float(row["duration_s"]), abs=allowed_s)
    if row["mean_hr_bpm"]:
        allowed_bpm = 0.5 if row["kind"] == "rr" else 3
        assert result.mean_hr_bpm == pytest.approx(float(row["mean_hr_bpm"]), abs=allowed_bpm)
    if row["verdict"]:
        assert result.verdict == row["verdict"]


@pytest.mark.parametrize("name", ["packets_lost_sinus.csv", "packets_lost_sinus_2.csv"])
def test_lost_packets_leave_the_true_rate(field, name):
    assert read(field / name).fs_hz == 130


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("rr_resampled_4hz_af.csv", "every 0.25 s.*resampled"),
        ("rr_text_in_first_cell_af.csv", "Line 2 .*'about 711.1'"),
    ],
)
def test_a_refusal_gives_the_reason(field, name, message):
    with pytest.raises(InputError, match=message):
        read(field / name)


def test_resampled_intervals_are_refused_without_their_times_too(field, tmp_path):
    lines = (field / "rr_resampled_4hz_af.csv").read_text().splitlines()
    (tmp_path / "rr.csv").write_text("\n".join(line.split(",")[1] for line in lines))

    with pytest.raises(InputError, match="interpolated"):
        read(tmp_path / "rr.csv")


@pytest.mark.parametrize("kind", [None, "rr"])
@pytest.mark.parametrize("name", [name for name in READABLE if "samples" in name])
def test_samples_without_a_rate_are_asked_about(field, name, kind):
    with pytest.raises(NeedsInputError) as asked:
        read(field / name, kind=kind)

    assert asked.value.missing == "fs"


def test_a_nul_in_the_header_reaches_no_name_or_message(field):
    with pytest.raises(NeedsInputError) as asked:
        read(field / "nul_in_header.csv")

    assert asked.value.choices == ("temp skin", "resp")
    assert "\0" not in str(asked.value)
    assert read(field / "nul_in_header.csv", kind="ecg", channels="temp skin").kind == "ecg"
