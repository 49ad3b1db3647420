"""Day-long and fortnight-long files for the speed benchmark, made by joining real records."""

import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import edfio
import numpy as np
import pandas as pd

import analysis
from analysis._types import Ints
from datasets.reference import CACHE, DATA, headers

FS_HZ = 360
_COUNTS_PER_MV = 200
_DAY_SAMPLES = 48 * 650_000
_FOLDER = CACHE / "long"
# AF from start to end, or nearly.
_AF_RECORDS = ("210", "221")
_BURST_S = 90


def _counts(paths: list[Path], **request: object) -> Ints:
    """The records end to end, repeated to a day, with shape (samples, 2)."""
    leads = [[lead.read() for lead in analysis.read(path, **request).channels] for path in paths]  # type: ignore[arg-type]
    return np.resize((_COUNTS_PER_MV * np.hstack(leads).T).round().astype("<i2"), (_DAY_SAMPLES, 2))


@cache
def _day(content: str) -> Ints:
    if content == "bursts":
        is_af = np.arange(_DAY_SAMPLES) // (_BURST_S * FS_HZ) % 2 == 1
        return np.where(is_af[:, None], _day("af"), _counts([DATA / "mitdb" / "100.hea"]))
    if content == "noise":
        return _counts(headers("nstdb"), kind="ecg", channels=["noise1", "noise2"])
    return _counts(
        [DATA / "mitdb" / f"{name}.hea" for name in _AF_RECORDS] if content == "af" else headers("mitdb")
    )


def _kept(name: str, write: Callable[[Path], None]) -> Path:
    path = _FOLDER / name
    if not path.exists():
        _FOLDER.mkdir(parents=True, exist_ok=True)
        write(path.with_suffix(".part"))
        path.with_suffix(".part").replace(path)
    return path


def as_wfdb(content: str = "mixed", n_days: int = 1) -> Path:
    def write(path: Path) -> None:
        with path.open("wb") as file:
            for _ in range(n_days):
                _day(content).tofile(file)

    data = _kept(f"{content}{n_days}.dat", write)
    signals = "".join(f"{data.name} 16 {_COUNTS_PER_MV}/mV 16 0 0 0 0 {name}\n" for name in ("MLII", "V1"))
    data.with_suffix(".hea").write_text(f"{data.stem} 2 {FS_HZ} {n_days * _DAY_SAMPLES}\n{signals}")
    return data.with_suffix(".hea")


def as_edf(n_days: int) -> Path:
    def write(path: Path) -> None:
        n_records, span_mv = _DAY_SAMPLES // FS_HZ, (-32768 / _COUNTS_PER_MV, 32767 / _COUNTS_PER_MV)
        signals = [
            edfio.EdfSignal(
                np.zeros(FS_HZ), FS_HZ, label=name, physical_dimension="mV", physical_range=span_mv
            )
            for name in ("MLII", "V1")
        ]
        header = bytearray(edfio.Edf(signals).to_bytes()[:768])
        header[236:244] = str(n_days * n_records).ljust(8).encode()
        records = _day("mixed")[: n_records * FS_HZ].reshape(n_records, FS_HZ, 2).transpose(0, 2, 1).tobytes()
        with path.open("wb") as file:
            file.writelines([header, *[records] * n_days])

    return _kept(f"mixed{n_days}.edf", write)


def as_csv(*, has_timestamps: bool = False) -> Path:
    def write(path: Path) -> None:
        with path.open("w") as file:
            for rows in np.array_split(np.arange(_DAY_SAMPLES), 48):
                table = pd.DataFrame(_day("mixed")[rows] / _COUNTS_PER_MV, columns=["MLII", "V1"])
                times_ms = (1000 * rows / FS_HZ).round().astype(int)
                stamps = np.datetime64("2024-03-01T09:00", "ms") + times_ms
                table.insert(0, "time", np.datetime_as_string(stamps) if has_timestamps else times_ms / 1000)
                table.round(3).to_csv(file, index=False, header=not rows[0])

    return _kept("stamped1.csv" if has_timestamps else "mixed1.csv", write)


def as_e4_export() -> Path:
    """The healthy wrists end to end, repeated to a day."""
    for name, fs_hz in (("BVP.csv", 64), ("ACC.csv", 32)):

        def write(path: Path, name: str = name, fs_hz: int = fs_hz) -> None:
            files = [
                file.read_text().splitlines() for file in sorted((DATA / "e4_healthy").glob(f"*/{name}"))
            ]
            # Whole minutes keep the two signals in step.
            rows = [row for lines in files for row in lines[2 : 2 + 50 * 60 * fs_hz]]
            path.write_text("\n".join([*files[0][:2], *(rows * 4)[: 86_400 * fs_hz], ""]))

        export = _kept(name, write)
    return export.with_name("BVP.csv")


def as_strip() -> Path:
    """30 s of AF in one lead."""

    def write(path: Path) -> None:
        samples_mv = analysis.read(DATA / "mitdb" / "221.hea").channels[0].read(0, 30 * FS_HZ)
        columns = {"time": np.arange(len(samples_mv)) / FS_HZ, "MLII": samples_mv}
        pd.DataFrame(columns).round(4).to_csv(path, index=False)

    return _kept("strip.csv", write)


def as_zip_of_strips(n_strips: int) -> Path:
    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w") as archive:
            for header in headers("cinc2017")[:n_strips]:
                for file in header.parent.glob(f"{header.stem}.*"):
                    archive.write(file, file.name)

    return _kept(f"strips{n_strips}.zip", write)
