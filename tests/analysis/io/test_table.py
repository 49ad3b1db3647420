from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from analysis import InputError, NeedsInputError, read

START = datetime(2024, 3, 19, 23, 59, 55)


@pytest.fixture(scope="module")
def lead(sinus_ecg):
    return sinus_ecg.leads_mv[0, :2500].round(3)


def table(lead, header="time,ECG", row="{s:.3f},{v}"):
    rows = (
        row.format(
            n=n,
            s=n / 250,
            ms=4 * n,
            ns=1_710_892_795 * 10**9 + 4 * 10**6 * n,
            v=v,
            at=START + timedelta(seconds=n / 250),
        )
        for n, v in enumerate(lead)
    )
    return "\n".join([header, *rows] if header else rows) + "\n"


def opened(tmp_path, text, encoding="utf-8", **request):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    return read(tmp_path / "a.csv", **request)


def assert_is_lead(recording, lead):
    (channel,) = recording.channels
    assert (channel.kind, channel.fs_hz) == ("ecg", 250)
    assert channel.read() == pytest.approx(lead, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,ECG", "{s:.3f},{v}"),
        ("", "{s:.3f},{v}"),
        ("time,ECG", "{s:.2f},{v}"),
        ("Zeit [ms]\tEKG [mV]", "{ms}\t{v}\t"),
        ("t  II", "  {ms}   {v}"),
        ("timestamp,ecg,note", "{ns},{v},ok"),
        (",when,value", "{n},{at:%Y-%m-%d %H:%M:%S.%f},{v}"),
        ("Time,Lead II", "{at:%d/%m/%Y %H:%M:%S.%f},{v}"),
        ("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'", "'{at:%H:%M:%S.%f}',{v}"),
        ("Ward 3, bed 2\nExported 2024\n\n# remark\ntime,ECG\ns,mV", '"{s}","{v}"'),
        ("# Sampling rate (Hz): 250\nECG", "{v}"),
    ],
)
def test_layouts_read_alike(tmp_path, lead, header, row):
    assert_is_lead(opened(tmp_path, table(lead, header, row)), lead)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_read_alike(tmp_path, lead, encoding):
    recording = opened(
        tmp_path, table(lead, "Zeit;EKG (µV)", "{s};{v};").replace(".", ",").replace("\n", "\r\n"), encoding
    )
    assert_is_lead(recording, lead)
    assert recording.channels[0].unit == "µV"


@pytest.mark.parametrize("header", ["ECG", ""])
def test_one_column_of_decimal_commas(tmp_path, lead, header):
    assert_is_lead(opened(tmp_path, table(lead, header, "{v}").replace(".", ","), fs_hz=250), lead)


def test_thousands_marks_are_not_decimals(tmp_path, lead):
    counts = (990 + 200 * lead).round().astype(int)
    assert_is_lead(opened(tmp_path, table(counts, "time,ECG", '{s},"{v:,}"')), counts)


def test_blank_rows_comments_and_a_footer_are_not_samples(tmp_path, lead):
    lines = table(lead).splitlines()
    text = "\n".join(
        [*lines[:90], "", ",", *lines[90:700], "# lead checked", lines[0], *lines[700:], "", "Total,2500"]
    )
    assert_is_lead(opened(tmp_path, text), lead)


def test_empty_cells_and_gaps_in_time_are_missing_samples(tmp_path, lead):
    lines, expected = table(lead).splitlines(), lead.copy()
    lines[1], lines[11] = "0.000,", "0.040,NaN"
    expected[[0, 10]] = expected[1000:1500] = np.nan
    assert_is_lead(opened(tmp_path, "\n".join(lines[:1001] + lines[1501:])), expected)


def test_start_times(tmp_path, lead):
    assert opened(tmp_path, table(lead, row="{at:%Y-%m-%dT%H:%M:%S.%f},{v}")).start_time == START
    assert opened(tmp_path, table(lead, row="{ns},{v}")).start_time == START.replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("header", "row"), [("ECG", "{v}"), ("time,ECG", "{n},{v}"), ("sample,ECG", "{n},{v}")]
)
def test_an_unknown_rate_is_asked_for(tmp_path, lead, header, row):
    with pytest.raises(NeedsInputError, match="give the rate with --fs"):
        opened(tmp_path, table(lead, header, row))
    assert_is_lead(opened(tmp_path, table(lead, header, row), fs_hz=250), lead)


def test_a_number_in_another_unit_is_no_rate(tmp_path, lead):
    with pytest.raises(NeedsInputError):
        opened(tmp_path, table(lead, "Sample rate,4 ms\n\nECG", "{v}"))


def test_the_files_own_rate_wins_with_a_warning(tmp_path, lead):
    recording = opened(tmp_path, table(lead), fs_hz=500)
    assert recording.fs_hz == 250
    assert "500 Hz was not used" in recording.warnings[0]


@pytest.mark.parametrize(
    ("cell", "message"), [("4.0,oops", "Line 1002 .* 'oops'"), ("1.0,0.1", "backwards at line 1002")]
)
def test_a_bad_row_is_named(tmp_path, lead, cell, message):
    lines = table(lead).splitlines()
    lines[1001] = cell
    with pytest.raises(InputError, match=message):
        opened(tmp_path, "\n".join(lines))


@pytest.mark.parametrize(
    ("text", "message"), [("", "is empty"), ("Dear doctor,\nhello\n", "no column of numbers")]
)
def test_files_without_samples_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, text)
