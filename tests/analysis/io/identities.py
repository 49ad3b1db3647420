"""Made headers that name a patient."""

import io
import struct

import numpy as np
import pydicom
from pydicom.dataset import FileMetaDataset


def edf(patient, n_records=20):
    """A whole plain EDF file: spikes at 75 bpm."""
    main = [("0", 8), (patient, 80), ("", 80), ("01.01.20", 8), ("10.00.00", 8), ("512", 8), ("", 44)]
    counts = [(str(n_records), 8), ("1", 8), ("1", 4)]
    ranges = [("-32.768", 8), ("32.767", 8), ("-32768", 8), ("32767", 8)]
    signal = [("ECG", 16), ("", 80), ("mV", 8), *ranges, ("", 80), ("250", 8), ("", 32)]
    header = b"".join(text.encode("latin-1").ljust(width) for text, width in main + counts + signal)
    phase_s = np.arange(250 * n_records) / 250 % 0.8
    noise_uv = np.random.default_rng(0).normal(0, 10, len(phase_s))
    return header + (1000 * np.exp(-(((phase_s - 0.3) / 0.015) ** 2)) + noise_uv).astype("<i2").tobytes()


def ishne():
    person = struct.pack("<40s40s20s5h", "Zoë".encode(), b"Sample", b"P-7", 2, 0, 31, 12, 1950)
    return (b"ISHNE1.0".ljust(28, b"\0") + person).ljust(600, b"\0")


def scp():
    tags = {
        0: b"Sample\0",
        1: b"Zo\xeb\0",
        2: b"P-7\0",
        5: struct.pack("<HBB", 1950, 12, 31),
        8: b"\2",
        255: b"",
    }
    section = bytes(16) + b"".join(struct.pack("<BH", tag, len(each)) + each for tag, each in tags.items())
    table = struct.pack("<HIIHII", 0, 136, 7, 1, len(section), 143).ljust(120, b"\0")
    return bytes(10) + struct.pack("<I", 136) + b"\x14\x14SCPECG" + table + section


def dicom(**changes):
    dataset = pydicom.Dataset()
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.ExplicitVRLittleEndian
    dataset.SOPClassUID = "1.2.840.10008.5.1.4.1.1.9.1.1"
    dataset.SOPInstanceUID = "1.2.3"
    dataset.SpecificCharacterSet = "ISO_IR 192"
    person = {"PatientID": "P-7", "PatientName": "Sample^Zoë^^Dr", "PatientBirthDate": "19501231"}
    dataset.update(person | {"PatientSex": "F"} | changes)
    content = io.BytesIO()
    dataset.save_as(content, enforce_file_format=True)
    return content.getvalue()


def aecg():
    return """<?xml version="1.0"?><AnnotatedECG xmlns="urn:hl7-org:v3"><id extension="other"/>
    <trialSubject><id extension="P-7"/><subjectDemographicPerson>
    <name><family>Sample</family><given>Zoë</given></name><administrativeGenderCode code="F"/>
    <birthTime value="19501231000000"/></subjectDemographicPerson></trialSubject></AnnotatedECG>""".encode()


def muse():
    return """<?xml version="1.0" encoding="ISO-8859-1"?><RestingECG><PatientDemographics>
    <PatientID>P-7</PatientID><DateofBirth>12-31-1950</DateofBirth><Gender>FEMALE</Gender>
    <PatientLastName>Sample</PatientLastName><PatientFirstName>Zoë</PatientFirstName>
    </PatientDemographics></RestingECG>""".encode("latin-1")


def sierra():
    return """<?xml version="1.0" encoding="UTF-16"?><restingecgdata xmlns="urn:made"><generalpatientdata>
    <patientid/><MRN>P-7</MRN><name><lastname>Sample</lastname><firstname>Zoë</firstname>
    <middlename>---</middlename></name><age><dateofbirth>1950-12-31</dateofbirth></age><sex>Female</sex>
    </generalpatientdata></restingecgdata>""".encode("utf-16")
