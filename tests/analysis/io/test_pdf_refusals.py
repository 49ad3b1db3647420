"""PDFs that hold no ECG, are damaged, or are past a limit."""

import logging
import re

import numpy as np
import pytest
from PIL import Image
from reportlab.lib.utils import ImageReader

from analysis import InputError, read
from analysis.io import pdf
from analysis.io.identity import Identity
from tests.analysis.io.pdf_samples import LEFT, SCALE, Paper, cart, raw_pdf, watch


def assert_refused(path, advice):
    with pytest.raises(InputError, match=advice):
        read(path)
    assert not pdf.holds_ecg(path)


def test_a_scan_is_refused_with_what_to_send(tmp_path):
    paper = Paper(grid=None).page(SCALE)
    paper.canvas.drawImage(ImageReader(Image.new("L", (40, 30))), 10, 10, 270, 170)

    assert_refused(paper.save(tmp_path), "picture of an ECG.*EDF.*device or its app")


def test_a_letter_with_a_chart_is_no_ecg(tmp_path):
    paper = Paper(grid=None).page("Dear colleague, the heart rate was 70 bpm.")
    paper.line(np.arange(LEFT, 222), 100 + 5 * np.random.default_rng(0).normal(size=200))

    assert_refused(paper.save(tmp_path), "no ECG drawn as lines")


def test_empty_paper_is_no_ecg(tmp_path):
    assert_refused(Paper().page(SCALE).save(tmp_path), "no ECG drawn as lines")


def test_an_encrypted_pdf_is_refused(tmp_path):
    path = watch(SCALE, "Patient: Ada Example", encrypt="secret").save(tmp_path)

    assert_refused(path, "encrypted.*without the password")
    assert pdf.identity(path) is None


def test_too_many_pages(tmp_path):
    paper = Paper(grid=None)
    for _ in range(61):
        paper.page("A long letter")

    assert_refused(paper.save(tmp_path), "limit of 60 pages")


def test_too_large_a_file(tmp_path):
    with (tmp_path / "large.pdf").open("wb") as file:
        file.write(b"%PDF-1.4\n")
        file.truncate(32 * 2**20 + 1)

    assert_refused(tmp_path / "large.pdf", "limit of 32 MB")


@pytest.mark.parametrize(
    ("command", "count", "limit"),
    [
        (b" ", 2**26 + 1, "unpacked bytes"),
        (b"1 1 l ", 3_000_002, "path segments"),
        (b"%" * 2**20, 13, "commands"),
    ],
    ids=["bytes", "segments", "commands"],
)
def test_too_much_content(tmp_path, command, count, limit):
    with pytest.raises(InputError, match=f"past the limit.*{limit}"):
        read(raw_pdf(tmp_path, command * count))


def test_a_form_that_draws_itself(tmp_path):
    form = (b"/Subtype/Form/BBox[0 0 9 9]", b"/A Do /A Do")

    assert_refused(raw_pdf(tmp_path, b"/A Do", b"/XObject<</A 5 0 R>>", form), "inside one another")


def test_a_font_that_claims_billions_of_letters(tmp_path):
    font = b"/Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica/ToUnicode 5 0 R>>>>"
    table = (b"", b"1 beginbfrange <00000000> <FFFFFFFF> <0041> endbfrange")

    assert_refused(raw_pdf(tmp_path, b"", font, table), "font entries")


def test_a_page_whose_content_is_damaged_is_not_passed_over(tmp_path):
    path = watch(SCALE, row_s=2.5).save(tmp_path)
    content = bytearray(path.read_bytes())
    middle_page = [found.end() for found in re.finditer(rb">>\s*stream", content)][1]
    content[middle_page + 500 : middle_page + 505] = b"AAAAA"
    path.write_bytes(content)

    with pytest.raises(InputError, match="damaged"):
        read(path)


@pytest.mark.parametrize("seed", range(40))
def test_altered_files_give_a_result_or_a_refusal_that_names_nobody(tmp_path, caplog, seed):
    rng = np.random.default_rng(seed)
    heading = ("Patient: Ada Example", "ID: 4711", SCALE)
    drawing = {"grid": "squares", "pageCompression": seed % 5 == 0, "in_form": seed % 3 == 0}
    paper = (
        cart(4, heading=heading, **drawing) if seed % 2 else watch(*heading, row_s=3, length_s=8, **drawing)
    )
    path = paper.save(tmp_path)
    content = bytearray(path.read_bytes())
    if seed % 4 == 0:
        del content[rng.integers(8, len(content)) :]
    elif seed % 4 == 1:
        for place in rng.integers(8, len(content), 4):
            content[place] = rng.integers(256)
    else:
        digits = [found.start() for found in re.finditer(rb"\d", content[8:])]
        for place in rng.choice(digits, rng.integers(1, 60)):
            content[8 + place] = rng.choice(list(b"0123456789"))
    path.write_bytes(content)

    with caplog.at_level(logging.DEBUG):
        assert pdf.holds_ecg(path) in (True, False)
        assert isinstance(pdf.identity(path), Identity | None)
        try:
            recording = read(path)
            words = repr(recording)
            assert 0 < recording.duration_s < 200
        except InputError as refusal:
            words = f"{refusal} {refusal.__cause__}"
    assert "Example" not in words + caplog.text
