"""The quick parser and the tolerant one must read a table alike."""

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


def test_numbers_are_rounded_as_python_rounds_them():
    cells = ["0.1", "-86399.997", "1.005e-3", "+12", "1700000000123456789", "0.000000000000000000001"]

    values, _ = parse_plain("\n".join(cells), [0], ",", ".")

    assert values[0].tolist() == [float(cell) for cell in cells]


def test_the_tolerant_parser_gives_the_same_in_any_chunks(tmp_path, monkeypatch):
    (tmp_path / "quoted.csv").write_text("".join(f'"{row}",0,"{-row}"\n' for row in range(2500)))
    monkeypatch.setattr(_loose_rows, "_CHUNK_CELLS", 1)

    rows = np.arange(2500)
    np.testing.assert_array_equal(_read(tmp_path / "quoted.csv", ",", "."), [-rows, rows, rows + 1])


def test_a_missing_sample_is_not_taken_for_the_header_that_it_starts_like(tmp_path):
    (tmp_path / "n.csv").write_text("1,0,1\nN/A,0,N/A\n3,0,3\n")

    np.testing.assert_array_equal(_read(tmp_path / "n.csv", ",", ".", name="N")[0], [1, np.nan, 3])
