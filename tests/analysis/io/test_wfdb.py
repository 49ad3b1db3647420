import numpy as np
import pytest
import wfdb

from analysis import InputError, read
from analysis.io import group_files


def write_record(folder, leads_mv, fmt="16", name="rec"):
    wfdb.wrsamp(
        name,
        250,
        ["mV"] * 2,
        ["II", "V1"],
        leads_mv.T,
        fmt=[fmt] * 2,
        adc_gain=[500] * 2,
        baseline=[7] * 2,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


@pytest.mark.parametrize("fmt", ["16", "212", "24", "516"])
def test_any_range_has_the_written_values(sinus_ecg, tmp_path, fmt):
    leads = sinus_ecg.leads_mv.copy()
    leads[1, 1005] = np.nan
    recording = read(write_record(tmp_path, leads, fmt))
    assert recording.channels[1].read(1001, 1300) == pytest.approx(
        leads[1, 1001:1300], abs=0.0011, nan_ok=True
    )
    assert (recording.fs_hz, recording.duration_s) == (250, 180)


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_a_cut_signal_file_is_read_as_far_as_it_goes(sinus_ecg, tmp_path, fmt):
    header, data = write_record(tmp_path, sinus_ecg.leads_mv, fmt), tmp_path / "rec.dat"
    data.write_bytes(data.read_bytes()[: data.stat().st_size // 2 + 1])
    recording = read(header)
    assert recording.duration_s == pytest.approx(90, abs=17 if fmt == "516" else 0.01)
    assert not np.isnan(recording.channels[0].read()).any()
    assert "of the 180.0 s" in recording.warnings[0]


def test_names_and_letter_case_do_not_matter(sinus_ecg, tmp_path):
    header = write_record(tmp_path, sinus_ecg.leads_mv)
    renamed = tmp_path / "Müller (1).TXT"
    renamed.write_text("# é\r\n" + header.read_text(), encoding="utf-8-sig")
    (tmp_path / "rec.dat").rename(tmp_path / "REC.DAT")
    assert read(renamed).duration_s == 180


def test_a_missing_companion_is_named(sinus_ecg, tmp_path):
    header = write_record(tmp_path, sinus_ecg.leads_mv)
    (tmp_path / "rec.dat").unlink()
    with pytest.raises(InputError, match=r"needs the file 'rec\.dat'"):
        read(header)


def test_a_signal_file_alone_asks_for_its_header(sinus_ecg, tmp_path):
    write_record(tmp_path, sinus_ecg.leads_mv).unlink()
    with pytest.raises(InputError, match=r"rec\.hea"):
        read(tmp_path / "rec.dat")


def test_a_header_cannot_point_elsewhere(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 250 10\n../other.dat 16\n")
    with pytest.raises(InputError, match="outside its folder"):
        read(tmp_path / "a.hea")


def test_dropped_files_are_grouped_by_record(sinus_ecg, tmp_path):
    for name in "ab":
        write_record(tmp_path, sinus_ecg.leads_mv, name=name)
    (tmp_path / "c.csv").write_text("1\n2\n")
    groups = group_files(sorted(tmp_path.iterdir()))
    assert [[path.name for path in group] for group in groups] == [
        ["a.hea", "a.dat"],
        ["b.hea", "b.dat"],
        ["c.csv"],
    ]
