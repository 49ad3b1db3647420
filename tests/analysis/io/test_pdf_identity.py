"""The patient that a PDF prints. All the people here are made up."""

from dataclasses import astuple
from datetime import date

import pytest

from analysis import InputError, read
from analysis.io import pdf
from tests.analysis.io.pdf_samples import LEFT, SCALE, Paper, part, truth

BORN = date(1950, 3, 24)


def printed(folder, *rows):
    paper = Paper(grid=None).page()
    for number, row in enumerate(rows):
        for column, words in enumerate(row.split("|")):
            paper.text(20 + 38 * column, 200 - 4.5 * number, words)
    found = pdf.identity(paper.save(folder))
    return found and astuple(found)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["Ada Example", "Date of Birth: Mar 24, 1950 (Age 80)"], ("", "Ada Example", BORN, "")),
        (
            ["EXAMPLE, ADA|ID:000471", "24-MAR-1950 (80 yr)", "Female"],
            ("000471", "EXAMPLE, ADA", BORN, "female"),
        ),
        (["Name: Ada Example ID: A-47 DOB: 1950-03-24 Sex: F"], ("A-47", "Ada Example", BORN, "female")),
        (["Last name:|Example", "First name:|Ada", "Patient ID:|47"], ("47", "Example, Ada", None, "")),
        (["Name|Sex|Date of birth", "Bo Example|M|03/24/1950"], ("", "Bo Example", BORN, "male")),
        (["Nom : Zoé Exemple", "Date de naissance : 24 mars 1950"], ("", "Zoé Exemple", BORN, "")),
        (["Name:|", "ID: 47|Device ID: 9", "Physician name: Bo Other"], ("47", "", None, "")),
        (["Resting ECG Report", "Patient ID: 47"], ("47", "", None, "")),
        (["Patient reports palpitations", "Device ID: 9", "Order ID: 12"], None),
    ],
)
def test_ways_to_print_a_patient(tmp_path, rows, expected):
    assert printed(tmp_path, *rows) == expected


@pytest.mark.parametrize(
    ("text", "born"),
    [
        ("03/04/1950", None),
        ("03-04-1950", None),
        ("03.04.1950", date(1950, 4, 3)),
        ("24/03/1950", BORN),
        ("3/24/50", BORN),
        ("24. März 1950", BORN),
        ("31.02.1950", None),
    ],
)
def test_a_birth_date_that_can_be_read_in_two_ways_is_not_read(tmp_path, text, born):
    assert printed(tmp_path, "ID: 47", f"DOB: {text}")[2] == born


def test_two_patients_in_one_file_are_refused_without_their_names(tmp_path):
    paper = Paper()
    for name in ("Ada Example", "Bo Example"):
        paper.page(f"Patient: {name}", SCALE).trace(LEFT, 150, part(truth()[0]["II"], 0, 10))
    path = paper.save(tmp_path)

    with pytest.raises(InputError, match="more than one patient") as refusal:
        read(path)
    assert "Example" not in str(refusal.value)
    assert pdf.identity(path) is None
