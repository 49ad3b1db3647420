"""The simulated lead and intervals of ``samples``, written as devices and containers hold them."""

import base64
import gzip
import io
import json
import struct
import zlib

import fastavro
import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet
from fitdecode.utils import compute_crc

from tests.analysis.io import samples
from tests.analysis.io.samples import FS_HZ, LEAD_UV, RR_MS

START = "2025-03-14T09:00:00+01:00"
BIDS_JSON = json.dumps({"SamplingFrequency": FS_HZ, "Columns": ["trigger", "cardiac"]})
BIDS_TABLE = gzip.compress(samples.lines(f"0\t{value}" for value in LEAD_UV).encode())


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def kardia_atc(leads=(b"ecg ",)):
    def block(name, content):
        body = name + struct.pack("<I", len(content)) + content
        return body + struct.pack("<I", sum(body))

    return (
        b"ALIVE\0\0\0\4\0\0\0"
        + block(b"info", START.encode().ljust(264, b"\0"))
        + block(b"fmt ", struct.pack("<BHHB2x", 1, FS_HZ, 500, 0))
        + b"".join(block(name, (2 * LEAD_UV).tobytes()) for name in leads)
        + block(b"avg ", LEAD_UV[:450].tobytes())
    )


def kardia_json():
    def version(counts):
        return {"frequency": FS_HZ, "amplitudeResolution": 500, "samples": {"leadI": counts.tolist()}}

    data = {"enhanced": version(LEAD_UV // 2), "raw": version(2 * LEAD_UV)}
    return json.dumps({"recordedAt": START, "data": data}).encode()


def movesense_packets(ticks_per_s=1000, first_tick=5000):
    return [
        {
            "Timestamp": (first_tick + ticks_per_s * first // FS_HZ) % 2**32,
            "Samples": (LEAD_UV[first : first + 16] / 0.38147).round(2).tolist(),
        }
        for first in range(0, len(LEAD_UV), 16)
    ]


def movesense():
    return json.dumps({"Meas": {"ECG": movesense_packets()}}).encode()


def withings(n_rows=1, lead_uv=LEAD_UV):
    rows = (
        f"2025-03-{14 + row}T09:00:00+01:00,Electrocardiogram,{FS_HZ},8,1,"
        f'"{",".join(map(str, lead_uv + row))}",'
        '"Seen,\nand ""fine""",,'
        for row in range(n_rows)
    )
    header = "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name,checkup_date\n"
    return (header + samples.lines(rows)).encode()


def mfer_item(tag, content):
    length = bytes([len(content)]) if len(content) < 128 else b"\x84" + len(content).to_bytes(4)
    return bytes([tag]) + length + content


def mfer(more=b""):
    """Big-endian, with lead II and a status channel in blocks of ten samples."""
    blocks = LEAD_UV.astype(">i2").reshape(-1, 10)
    return (
        mfer_item(0x40, b"MFR Long-term ECG".ljust(32))
        + mfer_item(0x0B, b"\x01\xfd\x02")
        + mfer_item(0x0C, b"\x00\xfa\x01")
        + mfer_item(0x04, b"\x0a")
        + mfer_item(0x05, b"\x02")
        + b"\x3f\x00\x03\x09\x01\x02"
        + b"\x3f\x01\x80\x0a\x01\x04\0\0"
        + mfer_item(0x1E, mfer_frame(blocks))
        + more
    )


def mfer_frame(blocks):
    return np.hstack([blocks, np.zeros_like(blocks)]).astype(">i2").tobytes()


def mortara():
    data = base64.b64encode(LEAD_UV.tobytes()).decode()
    return (
        f'<?xml version="1.0"?><ECG ACQUISITION_TIME="20250314090000"><TYPICAL_CYCLE/>'
        f'<CHANNEL NAME="II" BITS="16" UNITS_PER_MV="1000" SAMPLE_FREQ="{FS_HZ}" DATA="{data}"/></ECG>'
    ).encode()


def biopac(n_samples=None):
    """The layout of AcqKnowledge 3.0, with one channel and no markers."""
    graph = struct.pack("<hiihhhd", 0, 34, 2000, 1, 0, 0, 1000 / FS_HZ).ljust(2000, b"\0")
    channel = struct.pack(
        "<ih40s4shdd20sidd", 252, 1, b"ECG", b"", 0, 0, 1, b"microvolts", n_samples or len(LEAD_UV), 1, 0
    ).ljust(252, b"\0")
    return graph + channel + struct.pack("<4h", 4, 0, 2, 2) + LEAD_UV.tobytes() + bytes(8)


def gzipped():
    return gzip.compress(samples.edf(), mtime=0)


def npy():
    return written(lambda stream: np.save(stream, np.c_[np.arange(len(LEAD_UV)) / FS_HZ, LEAD_UV]))


def npz():
    return written(lambda stream: np.savez_compressed(stream, ecg=LEAD_UV, fs=FS_HZ))


def parquet(table=None):
    table = table or pa.table({"time": np.arange(len(LEAD_UV)) / FS_HZ, "ECG": LEAD_UV})
    return written(lambda stream: pyarrow.parquet.write_table(table, stream))


def hdf5_of(fill, **options):
    def write(stream):
        with h5py.File(stream, "w", **options) as file:
            fill(file)

    return written(write)


def hdf5():
    def fill(file):
        lead = file.create_dataset("visit/ecg/data", data=LEAD_UV, compression="gzip")
        lead.attrs["units"] = "uV"
        file["visit"].attrs["sampling_rate"] = FS_HZ
        file["visit/loop"] = file["visit"]

    return hdf5_of(fill)


def matlab_73():
    def fill(file):
        file["ecg"] = LEAD_UV[None].astype(float)
        file["Fs"] = [[float(FS_HZ)]]
        file["note"] = np.array([[ord(letter)] for letter in "Recorded at rest, on the ward."], "u2")
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")

    return b"MATLAB 7.3 MAT-file".ljust(512) + hdf5_of(fill, userblock_size=512)[512:]


def fit(stop_s=0, rr_ms=RR_MS):
    """A timed record before each interval. The timer stands for ``stop_s`` before the twentieth."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 4, 0x84)
    for number, (end_ms, interval_ms) in enumerate(zip(np.cumsum(rr_ms), rr_ms, strict=True)):
        body += struct.pack("<BI", 0, 1_100_000_000 + int(end_ms) // 1000 + stop_s * (number >= 20))
        body += struct.pack("<BHH", 1, interval_ms, 0xFFFF)
    content = struct.pack("<BBHI4s", 12, 32, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def _record(name, **fields):
    return {"type": "record", "name": name, "fields": [{"name": n, "type": t} for n, t in fields.items()]}


def embraceplus(pulse=None, codec="deflate", tags_s=(), **more_fields):
    """The accelerometer starts a second after the pulse wave."""
    pulse = np.sin(np.arange(640) / 8) if pulse is None else pulse
    clock = {"timestampStart": "long", "samplingFrequency": "float"}
    counts = {"type": "array", "items": "int"}
    scale = {"physicalMin": -16, "physicalMax": 16, "digitalMin": -32768, "digitalMax": 32768}
    imu = _record("Imu", **dict.fromkeys(scale, "int"))
    sensors = _record(
        "Raw",
        bvp=_record("Bvp", **clock, values={"type": "array", "items": "float"}),
        accelerometer=_record("Acc", **clock, imuParams=imu, x=counts, y=counts, z=counts),
        tags=_record("Tags", tagsTimeMicros={"type": "array", "items": "long"}),
    )
    axes = {"x": [0] * 576, "y": [0] * 576, "z": [2048] * 576}
    raw = {
        "bvp": {"timestampStart": 1741939200 * 10**6, "samplingFrequency": 64, "values": list(pulse)},
        "accelerometer": {"timestampStart": 1741939201 * 10**6, "samplingFrequency": 64, "imuParams": scale}
        | axes,
        "tags": {"tagsTimeMicros": [(1741939200 + tag_s) * 10**6 for tag_s in tags_s]},
    }
    schema = _record("Data", timezone="int", rawData=sensors, **more_fields)
    record = {"timezone": 3600, "rawData": raw} | {name: [] for name in more_fields}
    return written(lambda stream: fastavro.writer(stream, schema, [record], codec, sync_marker=bytes(16)))


def deflated_zeros(n_megabytes):
    """Raw deflate data, made by repeating one packed megabyte."""
    packer = zlib.compressobj(wbits=-zlib.MAX_WBITS)
    megabyte = packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH)
    return megabyte * n_megabytes + packer.flush()


WAVEFORMS = (
    kardia_atc, kardia_json, movesense, withings, mfer, mortara, biopac, gzipped, npy, npz, parquet, hdf5,
    matlab_73,
)  # fmt: skip
