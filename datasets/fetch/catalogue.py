"""The sets that PhysioNet serves: which files make each record, and how they are converted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from datasets.fetch import conversion
from datasets.fetch.record_lists import listed
from datasets.fetch.server import RemoteFile

Sources = Callable[[str], list[RemoteFile]]

_PTBXL = "ptb-xl/1.0.3"
_CINC2017 = "challenge-2017/1.0.0"
_CINC2021 = "challenge-2021/1.0.3"


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...] = ()
    """Empty if it has no heading."""


@dataclass(frozen=True)
class Database:
    name: str
    download_mb: int
    """Worked out from the records' lengths and formats, since PhysioNet's listings give no sizes."""
    sources: Sources
    convert: Callable[[str, Sequence[Path], Path], conversion.Row | None]
    table: Table | None = None
    record_suffix: str = ".hea"

    @property
    def records(self) -> tuple[str, ...]:
        return listed(self.name)


def _files(project: str, endings: str, folder: str = "") -> Sources:
    return lambda record: [RemoteFile(project, f"{folder}{record}.{end}") for end in endings.split()]


def _searched_for(project: str, endings: str = "hea mat") -> Sources:
    return lambda record: [
        RemoteFile(project, f"{record}.{end}", is_searched_for=True) for end in endings.split()
    ]


def _afpdb(record: str) -> list[RemoteFile]:
    files = _files("afpdb/1.0.0", "hea dat")
    return files(record) + files(f"{record}c")


def _cinc2017(record: str) -> list[RemoteFile]:
    files = _files(_CINC2017, "hea mat", f"training/{record[:3]}/")(record)
    return [*files, RemoteFile(_CINC2017, "training/REFERENCE-v3.csv")]


def _resting(record: str) -> list[RemoteFile]:
    """The challenge of 2021 has all three sources with SNOMED codes, but only at 500 Hz and no patients."""
    header, signal = _searched_for(_CINC2021)(record)
    files = [header, signal]
    if record in listed("resting_at_100_hz"):
        number = record.removeprefix("HR")
        files = [header, *_files(_PTBXL, "hea dat", f"records100/{number[:2]}000/")(f"{number}_lr")]
    if record in listed("resting_with_patient"):
        files.append(RemoteFile(_PTBXL, "ptbxl_database.csv"))
    return files


def _vitaldb(record: str) -> list[RemoteFile]:
    return [RemoteFile("vitaldb-arrhythmia/1.0.0", f"Annotation_Files/Annotation_file_{record}.csv")]


def _e4_exercise(record: str) -> list[RemoteFile]:
    person, _, activity = record.rpartition("_")
    folder = f"Wearable_Dataset/{activity.upper()}/{person}"
    return [RemoteFile("wearable-device-dataset/1.0.1", f"{folder}/{name}.csv") for name in ("BVP", "ACC")]


DATABASES = {
    database.name: database
    for database in (
        Database("afdb", 3, _files("afdb/1.0.0", "hea atr qrs"), conversion.unchanged),
        Database("afpdb", 19, _afpdb, conversion.afpdb),
        Database("aftdb", 1, _files("aftdb/1.0.0", "hea dat qrs", "learning-set/"), conversion.unchanged),
        Database("chapman", 45, _searched_for("ecg-arrhythmia/1.0.0"), conversion.unchanged),
        Database(
            "cinc2015",
            280,
            _files("challenge-2015/1.0.0", "hea mat", "training/"),
            conversion.cinc2015,
            Table("ALARMS.csv", ("record", "alarm", "is_true")),
        ),
        Database("cinc2017", 135, _cinc2017, conversion.cinc2017, Table("REFERENCE.csv")),
        Database("cudb", 2, _files("cudb/1.0.0", "hea dat atr"), conversion.compressed),
        Database("e4_exercise", 90, _e4_exercise, conversion.e4_exercise),
        Database("incart", 560, _searched_for("incartdb/1.0.0", "hea dat atr"), conversion.incart),
        Database("ltafdb", 14, _files("ltafdb/1.0.0", "hea atr"), conversion.unchanged),
        Database("ludb", 17, _files("ludb/1.0.1", "hea dat i ii v1", "data/"), conversion.ludb),
        Database("mitdb", 94, _files("mitdb/1.0.0", "hea dat atr"), conversion.compressed),
        Database("nsrdb", 4, _files("nsrdb/1.0.0", "hea atr"), conversion.unchanged),
        Database("nstdb", 6, _files("nstdb/1.0.0", "hea dat"), conversion.compressed),
        Database(
            "resting",
            260,
            _resting,
            conversion.resting,
            Table("LABELS.csv", ("record", "source", "fs_hz", "patient", "snomed")),
        ),
        Database("svdb", 37, _files("svdb/1.0.0", "hea dat atr"), conversion.with_numbered_leads),
        Database("vfdb", 24, _files("vfdb/1.0.0", "hea dat atr"), conversion.with_numbered_leads),
        Database("vitaldb", 20, _vitaldb, conversion.vitaldb, record_suffix=".csv"),
    )
}

ELSEWHERE = ("e4_healthy", "field", "formats", "mimic_perform_af")
"""The sets that PhysioNet does not serve."""
