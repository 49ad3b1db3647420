import io
from datetime import date, datetime

import openpyxl
import pytest

from analysis import InputError
from webapp.cohorts.importing import patient_list
from webapp.patients.matching import Details

TODAY = date(2025, 6, 1)
TEXT = "Patient ID,Name,Birth date,Sex\n007,Zoë Test,1950-03-04,F\nB-2,,1948-12-31,male\n"
EXPECTED = [
    Details("007", "Zoë Test", date(1950, 3, 4), "female"),
    Details("B-2", "", date(1948, 12, 31), "male"),
]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return list(patient_list.read("list", content, TODAY, **options).rows.values())


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        sheet["A3"].number_format = "000"
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "sep=;\nClinic list\n\n" + TEXT.replace(",", " ; ").replace("\n", "\r") + ";;;\r",
        TEXT.replace("007", '="007"') + TEXT,
        TEXT.replace("1950-03-04", "04.03.50").replace("1948-12-31", "31.12.48"),
        TEXT.replace("1950-03-04", "3/4/1950 0:00").replace("1948-12-31", "12/31/1948 0:00"),
        TEXT.replace("1950-03-04", "4-Mar-50").replace("1948-12-31", '"December 31, 1948"'),
        "ID;Nachname;Vorname;Geschlecht;Geburtsdatum;Pat.-ID\n1;Test;Zoë;w;19500304;007\n2;;;m;19481231;B-2",
        workbook(
            [["Notes"]],
            [
                ["Our list"],
                ["MRN", "Name", "DOB", "Gender"],
                [7, "Zoë Test", datetime(1950, 3, 4), "F"],
                ["B-2", None, "31/12/1948", "M"],
            ],
        ),
    ],
    ids=range(9),
)
def test_a_list_reads_the_same_however_it_was_saved(content):
    assert read(content) == EXPECTED


def test_a_code_page_is_asked_for():
    content = "ID,Name\n1,Łukasz Test".encode("cp1250")
    with pytest.raises(InputError, match=r"Row 2 .* code page"):
        read(content)
    assert read(content, code_page="cp1250")[0].name == "Łukasz Test"


def test_an_order_of_dates_that_the_file_does_not_show_is_asked_for():
    with pytest.raises(InputError, match="Row 2: “03/04/1950” could be day first"):
        read("ID,DOB\n1,03/04/1950")
    assert read("ID,DOB\n1,03/04/1950", date_order="mdy")[0].birth_date == date(1950, 3, 4)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no column of patient IDs"),
        ("Name\nTest", "no column of patient IDs"),
        ("ID\n", "1 to 50,000"),
        ("MRN,Patient ID\n1,2", "mean the same"),
        ("ID,Name\n,Test", "Row 2: The patient ID is empty"),
        ("ID\n1.23457E+11", "Format the column as text"),
        ("ID,Name\n1,Test, Zoe", "more cells"),
        ('ID,Name\n1,"Test\n2,Other\n', "quotation mark"),
        ("ID,Name\na,One\nA,Two", "Row 3: Row 2 gives"),
        ("ID,Name\n1,Test\nTotal: 1", "Row 3: .* footer"),
        ("ID,Name\n1,Test\n-----", "Row 3: .* footer"),
        ("ID,Sex\n1,2", "Write female"),
        ("ID,DOB\n1,31/12/20", "1920 or 2020"),
        ("ID,DOB\n1,18326", "not a birth date"),
        ("ID,DOB\n1,1950-02-30", "not a birth date"),
        ("ID,DOB\n1,2050-01-01", "1880 and today"),
        (b"\xd0\xcf\x11\xe0", "old or password"),
        (b"PK\x03\x04 cut", "damaged"),
        (bytes(range(256)), "neither text"),
        pytest.param(workbook([["ID"], ["1"]], [["ID"], ["2"]]), "Several sheets", id="two sheets"),
    ],
)
def test_a_refusal_names_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)
