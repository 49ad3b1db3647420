"""The patient in HL7 aECG, MUSE, Sierra and Mortara XML. Parsing stops before the waveforms."""

import io
import re
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from analysis.io.identity._fields import day_from, sex_from, year_first
from analysis.io.identity._person import Identity

_WAVEFORMS = ("Waveform", "parsedwaveforms", "digits")


def xml(head: bytes) -> Identity:
    readers = {
        "trialSubject": _aecg,
        "PatientDemographics": _muse,
        "generalpatientdata": _sierra,
        "SUBJECT": _mortara,
    }
    for _, element in ElementTree.iterparse(io.BytesIO(head)):
        element.tag = element.tag.rpartition("}")[2]
        if element.tag in readers:
            return readers[element.tag](element)
        if element.tag in _WAVEFORMS:
            break
    return Identity()


def _aecg(subject: Element) -> Identity:
    def attribute(path: str, name: str) -> str:
        element = subject.find(path)
        return "" if element is None else element.get(name, "")

    name = subject.find("*/name")
    return Identity(
        attribute("id", "extension"),
        "" if name is None else _texts(name, "given", "family").strip() or name.text or "",
        year_first(attribute("*/birthTime", "value")),
        sex_from(attribute("*/administrativeGenderCode", "code")),
    )


def _mortara(subject: Element) -> Identity:
    return Identity(
        subject.get("ID", ""),
        f"{subject.get('FIRST_NAME', '')} {subject.get('LAST_NAME', '')}",
        year_first(subject.get("DOB_XML") or subject.get("DOB") or ""),
        sex_from(subject.get("GENDER", "")),
    )


def _muse(patient: Element) -> Identity:
    born = _texts(patient, "DateofBirth").strip()
    month_first = re.fullmatch(r"(\d\d?)-(\d\d?)-(\d{4})", born)
    return Identity(
        _texts(patient, "PatientID"),
        _texts(patient, "PatientFirstName", "PatientLastName"),
        day_from(month_first[3], month_first[1], month_first[2]) if month_first else year_first(born),
        sex_from(_texts(patient, "Gender")),
    )


def _sierra(patient: Element) -> Identity:
    return Identity(
        _texts(patient, "patientid").strip() or _texts(patient, "MRN"),
        _texts(patient, "name/firstname", "name/middlename", "name/lastname"),
        year_first(_texts(patient, "age/dateofbirth")),
        sex_from(_texts(patient, "sex")),
    )


def _texts(parent: Element, *paths: str) -> str:
    return " ".join(element.text or "" for path in paths for element in parent.iterfind(path))
