from dataclasses import asdict
from itertools import product

import pytest
import wfdb

from analysis.io._wfdb_plain import plain_layout


def test_every_plain_line_is_read_as_wfdb_reads_it(tmp_path):
    formats = ("16", "16x1", "16+24", "16x1+0")
    gains = ("200", "1000.5", "200(0)", "200(-12)")
    ends = ("16 0", "12 1024 -5", "0 -3 7 -22131 0")
    lines = [f"file0.dat {' '.join(parts)}" for parts in product(formats, gains, ends)]
    (tmp_path / "record.hea").write_text("\n".join([f"record {len(lines)} 250 1", *lines, ""]))

    ours = asdict(plain_layout(lines))
    theirs = wfdb.rdheader(str(tmp_path / "record"))

    assert ours == {name: getattr(theirs, name) for name in ours}


@pytest.mark.parametrize(
    "rest",
    ["212 200 11 0", "160 200 16 0", "16x2 200 16 0", "16:3 200 16 0", "16 0 16 0", "16 2e2 16 0", "16"],
)
def test_any_other_line_leaves_the_whole_header_to_wfdb(rest):
    assert plain_layout(["file0.dat 16 200 16 0", f"file0.dat {rest}"]) is None
