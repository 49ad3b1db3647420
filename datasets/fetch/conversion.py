"""Turning one record's downloaded files into the layout that ``datasets`` reads.

Each function takes the record's name, its files in the catalogue's order, and the folder to write to.
It returns the record's row, if its set has a table of labels.
"""

import csv
import shutil
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from analysis._types import Floats, Ints
from datasets.fetch.record_lists import listed

Row = tuple[str, ...]

_FLAC_16_BITS = "516"
_MISSING = -(2**15)
_LARGEST = 2**15 - 1
# 5 µV a step.
_STEPS_PER_MV = 200.0
_LUDB_STEPS_PER_MV = 400.0
_INDEPENDENT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
_INCART_FS_HZ = 128
_E4_ACCELERATION_FS_HZ = 32
_E4_PULSE_FS_HZ = 64
_E4_STEPS_PER_G = 64.0
_E4_PULSE_STEPS = 10.0
_RESTING_SOURCES = {"A": "cpsc2018", "Q": "cpsc2018", "H": "ptbxl", "J": "chapman"}
_IS_TRUE_ALARM = {"true alarm": "1", "false alarm": "0"}
_VITALDB_FLAGS = {"True": "1", "False": "0"}
_VITALDB_RHYTHMS = {
    "Patterned Atrial Ectopy": "SR-mPAC-BT",
    "Patterned Ventricular Ectopy": "SR-mPVC-BT",
    "WAP/MAT": "MAT",
    **{name: name for name in ("", "N", "AFIB/AFL", "AVB", "Noise", "SND", "SVTA", "Unclassifiable", "VT")},
}


def unchanged(name: str, files: Sequence[Path], folder: Path) -> None:
    for file in files:
        shutil.copyfile(file, folder / file.name)


def compressed(name: str, files: Sequence[Path], folder: Path) -> None:
    """The same samples. The header now states its gain, which older ones leave to the default."""
    source = _read(files[0])
    _write(folder / name, source.p_signal, source.fs, source.sig_name, source.adc_gain, source.comments)
    unchanged(name, files[2:], folder)


def with_numbered_leads(name: str, files: Sequence[Path], folder: Path) -> None:
    source = _read(files[0])
    _write(folder / name, source.p_signal, source.fs, ("ECG1", "ECG2"), source.adc_gain)
    unchanged(name, files[2:], folder)


def afpdb(name: str, files: Sequence[Path], folder: Path) -> None:
    """The half hour before AF, joined to the five minutes that continue it."""
    before, after = (_read(file) for file in files if file.suffix == ".hea")
    samples = np.vstack([before.p_signal, after.p_signal])
    _write(folder / name, samples, before.fs, ("ECG1", "ECG2"), before.adc_gain)


def incart(name: str, files: Sequence[Path], folder: Path) -> None:
    """Lead II at a lower rate, with the beats and without the few rhythm labels."""
    source = _read(files[0])
    samples = resample_poly(_leads(source, ("II",)), _INCART_FS_HZ, round(source.fs))
    _write(folder / name, samples, _INCART_FS_HZ, ("II",), [_STEPS_PER_MV])
    notes = wfdb.rdann(str(files[0].with_suffix("")), "atr")
    symbols = np.array(notes.symbol)
    # In some records the first beat lies before the first sample.
    is_kept = (symbols != "+") & (notes.sample >= 0)
    positions = np.rint(notes.sample[is_kept] * _INCART_FS_HZ / source.fs).astype(np.int64)
    wfdb.wrann(name, "atr", positions, symbols[is_kept].tolist(), fs=_INCART_FS_HZ, write_dir=str(folder))


def ludb(name: str, files: Sequence[Path], folder: Path) -> None:
    source = _read(files[0])
    _write_independent_leads(folder / name, source, _LUDB_STEPS_PER_MV, source.comments)
    unchanged(name, files[2:], folder)


def cinc2015(name: str, files: Sequence[Path], folder: Path) -> Row:
    """The ECG and the PPG. The alarm's kind and truth move from the header's comments to the table."""
    source = _read(files[0])
    leads = [lead for lead in source.sig_name if lead not in ("ABP", "RESP")]
    own_gains = dict(zip(source.sig_name, source.adc_gain, strict=True))
    gains = [own_gains[lead] if lead == "PLETH" else _STEPS_PER_MV for lead in leads]
    _write(folder / name, _leads(source, leads), source.fs, leads, gains)
    kind, truth = source.comments
    return name, kind, _IS_TRUE_ALARM[truth.lower()]


def cinc2017(name: str, files: Sequence[Path], folder: Path) -> Row:
    header, signal, labels = files
    compressed(name, (header, signal), folder)
    return name, _cinc2017_labels(labels)[name]


def resting(name: str, files: Sequence[Path], folder: Path) -> Row:
    """The diagnoses are in the first header. The samples belong to the last, which may be another."""
    headers = [file for file in files if file.suffix == ".hea"]
    comments = wfdb.rdheader(str(headers[0].with_suffix(""))).comments
    (codes,) = (comment.removeprefix("Dx:").strip() for comment in comments if comment.startswith("Dx:"))
    source = _read(headers[-1])
    _write_independent_leads(folder / name, source, _STEPS_PER_MV, [f"Dx: {codes}"])
    patient = _ptbxl_patients(files[-1])[int(name[2:])] if name in listed("resting_with_patient") else ""
    return name, _RESTING_SOURCES[name[0]], f"{source.fs:g}", patient, codes


def vitaldb(name: str, files: Sequence[Path], folder: Path) -> None:
    """Times count from the first row, and not from the start of the operation."""
    rows = _rows(files[0])
    start_s = float(rows[0]["time_second"])
    with (folder / f"{name}.csv").open("w", newline="") as stream:
        table = csv.writer(stream, lineterminator="\n")
        table.writerow(("time_second", "beat_type", "rhythm_label", "bad_signal_quality"))
        for row in rows:
            time_s = round(float(row["time_second"]) - start_s, 3)
            is_noisy = _VITALDB_FLAGS[row["bad_signal_quality"].capitalize() or "False"]
            table.writerow((time_s, row["beat_type"], _VITALDB_RHYTHMS[row["rhythm_label"]], is_noisy))


def e4_exercise(name: str, files: Sequence[Path], folder: Path) -> None:
    """One record with two pulse samples to each of acceleration, as long as the shorter of the two."""
    pulse = _empatica_samples(files[0], _E4_PULSE_FS_HZ)[:, 0]
    acceleration_g = _empatica_samples(files[1], _E4_ACCELERATION_FS_HZ) / _E4_STEPS_PER_G
    n_frames = min(len(pulse) // 2, len(acceleration_g))
    axes = [_digital(axis[:n_frames], _E4_STEPS_PER_G) for axis in acceleration_g.T]
    record = wfdb.Record(
        record_name=name,
        fs=_E4_ACCELERATION_FS_HZ,
        e_d_signal=[_digital(pulse[: 2 * n_frames], _E4_PULSE_STEPS), *axes],
        samps_per_frame=[2, 1, 1, 1],
        file_name=[f"{name}_bvp.dat", *[f"{name}_acc.dat"] * 3],
        sig_name=["BVP", "ACC x", "ACC y", "ACC z"],
        units=["NU", "g", "g", "g"],
        adc_gain=[_E4_PULSE_STEPS, *[_E4_STEPS_PER_G] * 3],
        baseline=[0] * 4,
        fmt=[_FLAC_16_BITS] * 4,
    )
    record.set_d_features(expanded=True)
    record.set_defaults()
    record.wrsamp(expanded=True, write_dir=str(folder))


def _empatica_samples(file: Path, fs_hz: int) -> Floats:
    """The first line is the start, and the second the rate."""
    values = np.loadtxt(file, delimiter=",", skiprows=1, ndmin=2)
    if values[0, 0] != fs_hz:
        raise ValueError(f"{file.name} is not at {fs_hz} Hz")
    return values[1:]


def _read(header: Path) -> wfdb.Record:
    return wfdb.rdrecord(str(header.with_suffix("")))


def _leads(source: wfdb.Record, leads: Sequence[str]) -> Floats:
    names = [name.upper() for name in source.sig_name]
    return source.p_signal[:, [names.index(lead.upper()) for lead in leads]]


def _digital(samples: Floats, gains: float | Floats) -> Ints:
    steps = np.clip(np.rint(samples * gains), -_LARGEST, _LARGEST)
    return np.nan_to_num(steps, nan=_MISSING).astype(np.int64)


def _write_independent_leads(record: Path, source: wfdb.Record, gain: float, comments: Sequence[str]) -> None:
    samples = _leads(source, _INDEPENDENT_LEADS)
    _write(record, samples, source.fs, _INDEPENDENT_LEADS, [gain] * len(_INDEPENDENT_LEADS), comments)


def _write(
    record: Path,
    samples: Floats,
    fs_hz: float,
    leads: Sequence[str],
    gains: Sequence[float],
    comments: Sequence[str] = (),
) -> None:
    wfdb.wrsamp(
        record.name,
        fs_hz,
        units=["NU" if lead == "PLETH" else "mV" for lead in leads],
        sig_name=list(leads),
        d_signal=_digital(samples, np.array(gains)),
        fmt=[_FLAC_16_BITS] * len(leads),
        adc_gain=list(gains),
        baseline=[0] * len(leads),
        comments=list(comments),
        write_dir=str(record.parent),
    )


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


@cache
def _cinc2017_labels(table: Path) -> dict[str, str]:
    """A record's name may come with its folder."""
    rows = (line.split(",") for line in table.read_text().split())
    return {record.rpartition("/")[2]: label for record, label in rows}


@cache
def _ptbxl_patients(table: Path) -> dict[int, str]:
    return {int(row["ecg_id"]): str(int(float(row["patient_id"]))) for row in _rows(table)}
