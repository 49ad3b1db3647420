import gzip
import io
import random
import zipfile
from dataclasses import astuple
from datetime import date

import pytest

from analysis.io.identity import read_identity
from tests.analysis.io import identities

BORN = date(1950, 12, 31)
PERSON = ("P-7", "Zoë Sample", BORN, "female")
EDF = identities.edf("P-7 F 31-DEC-1950 Zoë_Sample")
FILES = {
    "edf": EDF,
    "mortara": '<?xml version="1.0"?>\n<ECG><SUBJECT ID="P-7" FIRST_NAME="Zoë" LAST_NAME="Sample" '
    'DOB="19501231" GENDER="Female"/></ECG>'.encode(),
    "bdf": b"\xffBIOSEMI" + EDF[8:],
    **{name: getattr(identities, name)() for name in ("ishne", "scp", "dicom", "aecg", "muse", "sierra")},
}


@pytest.fixture
def stated(tmp_path):
    def read(content):
        (tmp_path / "file").write_bytes(content)
        identity = read_identity([tmp_path / "file"])
        return identity and astuple(identity)

    return read


def _zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("notes.txt", "Nothing here. " * 1000)
        archive.writestr("day/file", content)
    return packed.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, _zipped, lambda each: _zipped(gzip.compress(each))])
@pytest.mark.parametrize("name", FILES)
def test_each_format_names_its_patient_however_it_is_packed(stated, name, pack):
    assert stated(pack(FILES[name])) == PERSON


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("", None),
        ("X X X X", None),
        ("X F X X", None),
        ("0000000 M 01-JAN-1900 Unknown", None),
        ("X M 01-JAN-1971 anonymous", None),
        ("000 M 01-JAN-1980 Doe_John", None),
        ("DEFAULT_DEVICE_ID X X X", None),
        ("N/A", None),
        ("No name", None),
        ("X X 31-DEC-1950 X", ("", "", BORN, "")),
        ("P-7 X 31-FEB-1950 Anonymous", ("P-7", "", None, "")),
        ("X X X De_Sample extra", ("", "De Sample", None, "")),
        ("Name: Sample, Zoë ID: 0042 01.02.2020", ("0042", "Sample Zoë", None, "")),
        ("P-7\0\x01left over", ("P-7", "", None, "")),
    ],
)
def test_a_placeholder_is_no_identity_and_spoils_no_other_part(stated, field, expected):
    assert stated(identities.edf(field, n_records=1)) == expected


@pytest.mark.parametrize("pack", [bytes, gzip.compress, _zipped])
def test_a_pdf_names_its_printed_patient(shared_data, stated, pack):
    content = (shared_data / "field/schiller_vector.pdf").read_bytes()

    assert stated(pack(content)) == ("1282423", "test testmann", date(2001, 1, 1), "male")


def test_a_dicom_that_says_it_was_deidentified_names_nobody(stated):
    assert stated(identities.dicom(PatientIdentityRemoved="YES")) is None


def test_an_invalid_value_is_not_logged(stated, caplog):
    assert stated(FILES["dicom"].replace(b"19501231", b"31.12.50")) == ("P-7", "Zoë Sample", None, "female")
    assert not caplog.text


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_nobody_or_clean_text(stated, name):
    generator = random.Random(name)
    for _ in range(60):
        content = bytearray(generator.choice([bytes, gzip.compress, _zipped])(FILES[name][:700]))
        for _ in range(generator.randrange(6)):
            content[generator.randrange(len(content))] = generator.randrange(256)
        found = stated(content[: generator.randrange(2 * len(content))])
        assert found is None or b"\0" not in (found[0] + found[1]).encode()


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("field/edf_other_patient.edf", ("MRN-999", "Other Person", date(1950, 1, 1), "female")),
        ("formats/dicom/ecgtoolkit_example.dcm", ("SBJ-123", "Testa", date(1953, 1, 1), "male")),
        ("formats/hl7_aecg/hl7_example.xml", ("SBJ-123", "Testa", date(1953, 1, 1), "male")),
        ("formats/scp_ecg/huffman_example.scp", ("SBJ-123", "Testa", date(1953, 1, 1), "male")),
        ("formats/philips_sierra/v1_04.xml", ("9999", "", date(1976, 1, 1), "female")),
        ("formats/ishne/1-300m.ecg", ("1-300mg", "", None, "")),
        ("field/kardia_1l.pdf", ("", "Test Patient", date(1960, 1, 1), "male")),
        ("formats/ishne/flirt_holter.ecg", None),
        ("formats/edf/two_lead_edfplus.edf", None),
        ("field/dicom_zone.dcm", None),
    ],
)
def test_sample_exports(shared_data, stated, path, expected):
    assert stated((shared_data / path).read_bytes()) == expected
