from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from analysis import InputError, NeedsInputError, read


@pytest.fixture
def edf_path(sinus_ecg, tmp_path):
    signals = [
        edfio.EdfSignal(np.zeros(180 * 50), 50, label="Resp"),
        edfio.EdfSignal(1000 * sinus_ecg.leads_mv[0], 250, label="ECG II", physical_dimension="uV"),
    ]
    file = edfio.Edf(
        signals,
        recording=edfio.Recording(startdate=date(2024, 3, 9)),
        starttime=time(22, 5),
        data_record_duration=0.2,
    )
    file.write(tmp_path / "a.edf")
    return tmp_path / "a.edf"


def test_reads_the_ecg_from_records_shorter_than_a_second(edf_path, sinus_ecg):
    recording = read(edf_path)
    (channel,) = recording.channels
    assert (channel.name, channel.fs_hz, channel.unit) == ("ECG II", 250, "uV")
    assert recording.start_time == datetime(2024, 3, 9, 22, 5)
    assert channel.read(777, 2001) == pytest.approx(1000 * sinus_ecg.leads_mv[0, 777:2001], abs=0.05)


def test_reads_bdf(sinus_ecg, tmp_path):
    edfio.Bdf([edfio.BdfSignal(sinus_ecg.leads_mv[0], 250, label="EKG")]).write(tmp_path / "a.bdf")
    assert read(tmp_path / "a.bdf").channels[0].read() == pytest.approx(sinus_ecg.leads_mv[0], abs=1e-5)


def test_a_slightly_wrong_header_gives_the_same_samples(edf_path):
    clean = read(edf_path).channels[0].read()
    data = bytearray(edf_path.read_bytes())
    data[168:184], data[184:192], data[236:244] = b"9/3/24  22:05:00", b"0\0\0\0\0\0\0\0", b"-1      "
    data[244:768] = data[244:768].replace(b".", b",").replace(b"32767  ", b"32767.0")
    edf_path.write_bytes(data)
    assert read(edf_path).channels[0].read() == pytest.approx(clean)


def test_a_cut_file_warns(edf_path):
    edf_path.write_bytes(edf_path.read_bytes()[: 768 + 120 * 300 + 7])
    recording = read(edf_path)
    assert recording.duration_s == 60
    assert "ends after 60.0 s" in recording.warnings[0]


def test_a_cut_header_is_refused(edf_path):
    edf_path.write_bytes(edf_path.read_bytes()[:400])
    with pytest.raises(InputError, match="header is cut short"):
        read(edf_path)


def test_an_unknown_channel_lists_the_real_ones(edf_path):
    with pytest.raises(NeedsInputError, match="'Resp', 'ECG II' with --channel"):
        read(edf_path, channels=["V5"])
