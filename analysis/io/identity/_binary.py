"""The patient in the headers of EDF, BDF, ISHNE, SCP-ECG and DICOM."""

import io
import re
import struct
from datetime import date

from analysis.io.identity._fields import day_from, decoded, sex_from, year_first
from analysis.io.identity._person import Identity

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EDF_DATE = re.compile(r"(\d\d?)-([^\W\d]{3})-(\d{4})")
_EDF_PLUS = re.compile(r"(\S+) +([FMX]|female|male) +(X|\d\S{5,10})(?: +(\S+).*)?", re.IGNORECASE)
_ANY_DATE = re.compile(r"\d{1,4}([-./])\w{1,3}\1\d{2,4}")
_LABEL = re.compile(r"\b(patient|pat|name|id|mrn|dob|born|sex|gender)\s*[:=]", re.IGNORECASE)
_CODED_SEXES = {1: "male", 2: "female"}
_SCP_SECTION_HEADER_BYTES = 16
_SCP_END_TAG = 255
_SCP_TAGS = {"family": 0, "given": 1, "identifier": 2, "second_family": 3, "born": 5, "sex": 8}
_LAST_DICOM_GROUP = 0x0012


def edf(head: bytes) -> Identity:
    """EDF+ gives the code, sex, birth date and name. Many plain EDF files follow it."""
    text = decoded(head[8:88]).strip()
    found = _EDF_PLUS.fullmatch(text)
    if not found:
        return _free_text(text)
    identifier, sex, born, name = found.groups("")
    return Identity(identifier, name.replace("_", " "), _edf_date(born), sex_from(sex))


def _free_text(text: str) -> Identity:
    """A lone word with a digit is taken for the ID, and the words with none for the name."""
    words = re.findall(r"[^\s,;^]+", _LABEL.sub(" ", text))
    dates = [word for word in words if len(words) > 1 and _ANY_DATE.fullmatch(word)]
    codes = [word for word in words if re.search(r"\d", word) and word not in dates]
    sexes = [word for word in words if sex_from(word)]
    name = " ".join(word for word in words if word not in (*dates, *codes, *sexes, "X"))
    # A bare date may be the recording's, and a bare letter an initial, so neither is used.
    return Identity(codes[0] if len(codes) == 1 else "", name.replace("_", " "))


def _edf_date(text: str) -> date | None:
    found = _EDF_DATE.fullmatch(text.lower())
    if found and found[2] in _MONTHS:
        return day_from(found[3], _MONTHS.index(found[2]) + 1, found[1])
    return year_first(text)


def ishne(head: bytes) -> Identity:
    given, family, identifier, sex, _, day, month, year = struct.unpack_from("<40s40s20s5h", head, 28)
    name = f"{decoded(given)} {decoded(family)}"
    return Identity(decoded(identifier), name, day_from(year, month, day), _CODED_SEXES.get(sex, ""))


def scp(head: bytes) -> Identity:
    tags = _scp_patient_tags(head)
    fields = {field: tags.get(tag, b"") for field, tag in _SCP_TAGS.items()}
    name = " ".join(decoded(fields[part]) for part in ("given", "family", "second_family"))
    born = day_from(*struct.unpack("<HBB", fields["born"])) if len(fields["born"]) == 4 else None
    sex = _CODED_SEXES.get(int.from_bytes(fields["sex"][:1]), "")
    return Identity(decoded(fields["identifier"]), name, born, sex)


def _scp_patient_tags(head: bytes) -> dict[int, bytes]:
    # The table of sections follows the file's 6-byte header and its own, and lists at least twelve.
    table_start = 6 + _SCP_SECTION_HEADER_BYTES
    pointers = struct.iter_unpack("<HII", head[table_start : table_start + 120])
    length, index = next(((length, index) for number, length, index in pointers if number == 1), (0, 1))
    section = head[index - 1 + _SCP_SECTION_HEADER_BYTES : index - 1 + length]
    tags: dict[int, bytes] = {}
    at = 0
    while at + 3 <= len(section) and section[at] != _SCP_END_TAG:
        end = at + 3 + int.from_bytes(section[at + 1 : at + 3], "little")
        if end <= len(section):
            tags.setdefault(section[at], section[at + 3 : end])
        at = end
    return tags


def dicom(head: bytes) -> Identity:
    # pydicom takes longer to load than the other formats take to read.
    from pydicom import charset, filereader

    dataset = filereader.read_partial(io.BytesIO(head), lambda tag, *_: tag.group > _LAST_DICOM_GROUP)
    encodings = charset.convert_encodings(dataset.get("SpecificCharacterSet"))

    def text(keyword: str) -> str:
        # The raw bytes are decoded here, because pydicom would log a value that it finds invalid.
        element = dataset.get_item(keyword)
        content = element.value if element is not None else None
        if not isinstance(content, bytes):
            return ""
        if not dataset.get("SpecificCharacterSet"):
            return decoded(content)
        return charset.decode_bytes(content, encodings, set(b"^="))

    if text("PatientIdentityRemoved").strip() == "YES":
        return Identity()
    # A name may be written in up to three scripts. Its fourth and fifth parts are titles.
    spelling = next(filter(None, text("PatientName").split("=")), "")
    family, *given = spelling.split("^")[:3]
    born = year_first(text("PatientBirthDate"))
    return Identity(text("PatientID"), " ".join([*given, family]), born, sex_from(text("PatientSex")))
