"""One simulated lead, written in each format."""

import base64
import io
import struct
import zipfile

import edfio
import numpy as np
import openpyxl
import pydicom
from scipy.io import savemat

from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm

FS_HZ = 500
ECG = simulate_ecg(simulate_rhythm([("sinus", 8)], seed=0), seed=0, fs_hz=FS_HZ, leads=("II",))
LEAD_UV = (1000 * ECG.leads_mv[0]).round().astype("<i2")
RR_MS = (1000 * np.diff(simulate_rhythm([("sinus", 60)], seed=0).beats_s)).round().astype(int)


def lines(values):
    return "".join(f"{value}\n" for value in values)


def _written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def zipped(files):
    def write(stream):
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return _written(write)


def csv():
    return (
        "time,ECG (uV)\n" + lines(f"{index / FS_HZ},{value}" for index, value in enumerate(LEAD_UV))
    ).encode()


def edf():
    signal = edfio.EdfSignal(
        LEAD_UV.astype(float), FS_HZ, label="ECG", physical_dimension="uV", physical_range=(-32768, 32767)
    )
    return _written(edfio.Edf([signal]).write)


def ishne():
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<3i", header, 14, len(LEAD_UV), 522, 522)
    struct.pack_into("<11h", header, 138, 9, 3, 2024, 9, 3, 2024, 22, 5, 0, 1, 6)
    struct.pack_into("<h", header, 206, 1000)
    struct.pack_into("<h", header, 272, FS_HZ)
    return bytes(header) + LEAD_UV.tobytes()


def _scp_file(sections):
    table_bytes = 16 + 10 * len(sections)
    pointers, body = b"", b""
    for number, content in sections.items():
        pointers += struct.pack("<HII", number, 16 + len(content), 7 + table_bytes + len(body))
        body += struct.pack("<HHI8x", 0, number, 16 + len(content)) + content
    return (
        struct.pack("<HIHHI2x6s", 0, 6 + table_bytes + len(body), 0, 0, table_bytes, b"SCPECG")
        + pointers
        + body
    )


def _scp_leads(data, order):
    return struct.pack("<HHBBH", 1000, 10**6 // FS_HZ, order, 0, len(data)) + data


def scp():
    return _scp_file(
        {3: struct.pack("<BBIIB", 1, 0, 1, len(LEAD_UV), 2), 6: _scp_leads(LEAD_UV.tobytes(), 0)}
    )


def scp_compressed():
    """First differences in a table of its own, with a reference beat taken out of samples 101 to 150."""

    def coded(values):
        steps = np.diff(values, prepend=0).tolist()
        bits = "".join(
            "0" if step == 0 else f"10{step % 256:08b}" if abs(step) < 128 else f"11{step % 65536:016b}"
            for step in steps
        )
        bits += "0" * (-len(bits) % 8)
        return int(bits, 2).to_bytes(len(bits) // 8)

    reference, residual = 3 * np.arange(100), LEAD_UV.astype(int)
    residual[100:150] -= reference[20:70]
    codes = [(1, 1, 1, 0, 0b0), (2, 10, 1, 0, 0b01), (2, 18, 1, 0, 0b11)]
    return _scp_file(
        {
            2: struct.pack("<HH", 1, 3) + b"".join(struct.pack("<BBBhI", *code) for code in codes),
            3: struct.pack("<BBIIB", 1, 1, 1, len(LEAD_UV), 2),
            4: struct.pack("<3HHIII", 200, 41, 1, 0, 101, 121, 150),
            5: _scp_leads(coded(reference), 1),
            6: _scp_leads(coded(residual), 1),
        }
    )


def dicom():
    def item(**fields):
        dataset = pydicom.Dataset()
        dataset.update(fields)
        return dataset

    def group(label, samples):
        channel = item(
            ChannelLabel="Lead II",
            ChannelSensitivity=1,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        return item(
            MultiplexGroupLabel=label, NumberOfWaveformChannels=1, NumberOfWaveformSamples=len(samples), SamplingFrequency=FS_HZ,
            ChannelDefinitionSequence=[channel], WaveformBitsAllocated=16, WaveformSampleInterpretation="SS", WaveformData=samples.tobytes(),
        )  # fmt: skip

    groups = [group("MEDIAN BEAT", LEAD_UV[:500]), group("RHYTHM", LEAD_UV)]
    dataset = item(
        SOPClassUID=pydicom.uid.GeneralECGWaveformStorage, SOPInstanceUID="1.2.3", WaveformSequence=groups
    )
    return _written(lambda stream: dataset.save_as(stream, implicit_vr=True, enforce_file_format=True))


def aecg():
    return f"""<AnnotatedECG xmlns="urn:hl7-org:v3"><component><series><code code="RHYTHM"/><component><sequenceSet>
<component><sequence><code code="TIME_RELATIVE"/><value><head value="0"/><increment value="2" unit="ms"/></value></sequence></component>
<component><sequence><code code="MDC_ECG_LEAD_II"/><value><scale value="1" unit="uV"/><digits>{lines(LEAD_UV)}</digits></value>
</sequence></component></sequenceSet></component></series></component></AnnotatedECG>""".encode()


def muse():
    waveforms = (
        f"""<Waveform><WaveformType>{name}</WaveformType><SampleBase>{FS_HZ}</SampleBase><LeadData><LeadID>II</LeadID>
<LeadAmplitudeUnitsPerBit>1,0</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>
<WaveFormData>{base64.encodebytes(samples.tobytes()).decode()}</WaveFormData></LeadData></Waveform>"""
        for name, samples in (("Median", LEAD_UV[:500]), ("Rhythm", LEAD_UV))
    )
    return f'<?xml version="1.0"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>{"".join(waveforms)}</RestingECG>'.encode()


def apple_watch(rate="Fréquence d’échantillonnage,500,0 hertz", unit="Unité,µV", number="{},0"):
    header = (
        "Nom,\nNaissance,\nDate,2024-03-09 22:05:00 "
        f"+0100\nClasse,\nSymptômes,a,b\nVersion,1.90\n{rate}\n\n\nDérivation,I\n{unit}\n\n"
    )
    return (header + lines(number.format(value) for value in LEAD_UV)).encode()


def opensignals():
    header = '# {"a": {"sensor": ["EDA", "ECG"], "column": ["nSeq", "A1", "A2"], "label": ["A1", "A2"], "sampling rate": 500}}'
    return (
        f"# OpenSignals Text File Format\n{header}\n# "
        f"EndOfHeader\n{lines(f'{n % 16}{chr(9)}7{chr(9)}{v}' for n, v in enumerate(LEAD_UV))}"
    ).encode()


def matlab():
    return _written(
        lambda stream: savemat(stream, {"record": {"ecg": LEAD_UV, "Fs": FS_HZ}}, do_compression=True)
    )


def xlsx():
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes"])
    sheet = workbook.create_sheet("Data")
    for row in (
        ["Ward 3"],
        [],
        ["Time", "ECG"],
        ["s", "uV"],
        *([n / FS_HZ, int(v)] for n, v in enumerate(LEAD_UV)),
    ):
        sheet.append(row)
    return _written(workbook.save)


def transposed():
    return f"time,{','.join(str(n / FS_HZ) for n in range(len(LEAD_UV)))}\nECG,{','.join(map(str, LEAD_UV))}\n".encode()


def archive():
    return zipped({"visit/a.edf": edf(), "visit/README.txt": "Recorded at rest.", "__MACOSX/._a.edf": "x"})


def interval_list():
    return ("RR (ms)\n" + lines(RR_MS)).encode()


def polar_hrm():
    return ("[Params]\r\nInterval=238\r\n\r\n[HRData]\r\n" + lines(RR_MS)).encode()


def e4_intervals():
    return (
        "1644226061.000000, IBI\n"
        + lines(f"{end / 1000},{rr / 1000}" for end, rr in zip(np.cumsum(RR_MS), RR_MS, strict=True))
    ).encode()


def annotations():
    """Normal beats at 1,000 Hz, which the file states in a note."""
    note = b"## time resolution: 1000"
    return (
        struct.pack("<HH", 22 << 10, 63 << 10 | len(note))
        + note
        + np.array([1 << 10 | rr for rr in (5, *RR_MS)] + [0], "<u2").tobytes()
    )


WAVEFORMS = (
    csv,
    edf,
    ishne,
    scp,
    scp_compressed,
    dicom,
    aecg,
    muse,
    apple_watch,
    opensignals,
    matlab,
    xlsx,
    transposed,
    archive,
)
LISTS = (interval_list, polar_hrm, e4_intervals, annotations)
