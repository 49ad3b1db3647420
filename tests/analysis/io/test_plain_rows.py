"""The quick parser and the tolerant one must read a table alike."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis import InputError
from analysis.io.table import _loose_rows, _rows
from analysis.io.table._layout import Column, Layout
from analysis.io.table._plain_rows import parse_plain

_NUMBERS = st.one_of(
    st.integers(-(2**62), 2**62).map(str),
    st.builds(
        str.format, st.sampled_from(["{:.3f}", "{:+.1f}", "{:e}", "{!r}"]), st.floats(-1e9, 1e9, width=32)
    ),
    st.sampled_from(["", "nan", "NaN", ".5", "5.", " 7", "7 ", "1E3", "007"]),
)
_ODDITIES = st.sampled_from(
    ["-", ".", "1e", "e5", "1.2.3", "n/a", "nano", "inf", "1e999", '"4"', "# note", "−3"]
)
_ROWS = st.lists(st.lists(st.one_of(*[_NUMBERS] * 9, _ODDITIES), max_size=4), min_size=1, max_size=12)


def _read(path, delimiter, decimal, name=""):
    columns = [Column(index, name, "", (f"0{decimal}5",)) for index in (2, 0)]
    try:
        chunks = list(_rows.read_rows(path, Layout("utf-8", delimiter, 0, 4, tuple(columns), ()), columns))
    except InputError as error:
        return str(error)
    return np.hstack([np.empty((3, 0)), *(np.vstack([chunk.values, chunk.lines]) for chunk in chunks)])


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (";", ","), ("\t", "."), (" ", ".")])
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(rows=_ROWS, block_characters=st.sampled_from([1, 40, 10_000]))
def test_both_parsers_agree(tmp_path_factory, delimiter, decimal, rows, block_characters):
    path = tmp_path_factory.getbasetemp() / "rows.txt"
    path.write_text("\n".join(delimiter.join(row) for row in [["1"] * 4, *rows]).replace(".", decimal))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_rows, "_BLOCK_CHARACTERS", block_characters)
        quick = _read(path, delimiter, decimal)
        patch.setattr(_rows, "parse_plain", lambda *_: None)
        tolerant = _read(path, delimiter, decimal)

    if isinstance(tolerant, str):
        assert quick == tolerant
    else:
        np.testing.assert_allclose(quick, tolerant, rtol=1e-11)


@pytest.mark.parametrize("block_characters", [100, 100_000])
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S,%f+01:00",
        "%d.%m.%Y %H:%M:%S.%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "[%H:%M:%S.%f]",
        "%M:%S.%f",
        "%H:%M:%S",
    ],
)
def test_timestamps_count_on_across_midnight_and_a_gap(tmp_path, monkeypatch, form, block_characters):
    times_s = np.concatenate([np.arange(0, 200, 7.0), np.arange(900, 1000, 7.0)]) * (
        1.001 if "%f" in form else 1
    )
    stamps = [(datetime(2024, 2, 29, 23, 58) + timedelta(seconds=each)).strftime(form) for each in times_s]
    stamps[5], times_s[5] = "", np.nan
    (tmp_path / "t.csv").write_text("".join(f"1; {stamp};2\n" for stamp in stamps))
    columns = (Column(1, "", "", (stamps[0],)),)
    monkeypatch.setattr(_rows, "_BLOCK_CHARACTERS", block_characters)

    def read_s():
        chunks = _rows.read_rows(tmp_path / "t.csv", Layout("utf-8", ";", 0, 3, columns, ()), columns)
        return np.concatenate([chunk.values[0] for chunk in chunks])

    with monkeypatch.context() as quick_only:
        quick_only.setattr(_loose_rows, "LooseRows", None)
        # A row with no cell in the chosen columns is spacing.
        np.testing.assert_allclose(read_s(), np.delete(times_s, 5), atol=1e-6)
    with (tmp_path / "t.csv").open("a") as file:
        file.write("1;exported 12h:00 late;2\n" if form[:2] == "%Y" else "1;end;2\n")
    np.testing.assert_allclose(read_s(), np.delete(times_s, 5), atol=1e-6)


def test_numbers_are_rounded_as_python_rounds_them():
    cells = ["0.1", "-86399.997", "1.005e-3", "+12", "1700000000123456789", "0.000000000000000000001"]

    values, _ = parse_plain("\n".join(cells), [0], ",", ".", {})

    assert values[0].tolist() == [float(cell) for cell in cells]


def test_the_tolerant_parser_gives_the_same_in_any_chunks(tmp_path, monkeypatch):
    (tmp_path / "quoted.csv").write_text("".join(f'"{row}",0,"{-row}"\n' for row in range(2500)))
    monkeypatch.setattr(_loose_rows, "_CHUNK_CELLS", 1)

    rows = np.arange(2500)
    np.testing.assert_array_equal(_read(tmp_path / "quoted.csv", ",", "."), [-rows, rows, rows + 1])


def test_a_missing_sample_is_not_taken_for_the_header_that_it_starts_like(tmp_path):
    (tmp_path / "n.csv").write_text("1,0,1\nN/A,0,N/A\n3,0,3\n")

    np.testing.assert_array_equal(_read(tmp_path / "n.csv", ",", ".", name="N")[0], [1, np.nan, 3])
