"""The labels of databases that give one diagnosis for a whole record."""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from datasets.location import folder_of

# For each diagnosis, its SNOMED codes in chapman and resting, and its words in ludb's headers.
_TERMS = {
    "af": ("164889003", "Atrial fibrillation"),
    "flutter": ("164890007", "Atrial flutter"),
    "sinus_tachycardia": ("427084000", "Sinus tachycardia"),
    "svt": ("426761007", "713422000", "67198005", "233897008", "251166008"),
    "paced": ("10370003", "pacing"),
    "atrial_ectopy": ("284470004", "251173003", "63593006", "Atrial extrasystole", "Wandering"),
    "ventricular_ectopy": (
        *("164884008", "17338001", "427172004", "11157007", "251180001"),
        "Ventricular extrasystole",
    ),
    # 233917008 is a block of no stated degree.
    "av_block": ("195042002", "54016002", "27885002", "233917008", "III degree AV", "Sinoatrial block"),
}


@dataclass(frozen=True)
class Alarm:
    """A monitor's alarm in cinc2015. It sounds at ``ALARM_S``."""

    kind: str
    """``asystole``, ``bradycardia``, ``tachycardia``, ``vt`` or ``vf``."""
    is_true: bool


ALARM_S = 300.0
_ALARM_KINDS = {"Ventricular_Tachycardia": "vt", "Ventricular_Flutter_Fib": "vf"}


@cache
def diagnoses(header: Path) -> frozenset[str]:
    """Those of ``_TERMS`` that the comments of a chapman, resting or ludb header name."""
    comments = "\n".join(line for line in header.read_text().splitlines() if line.startswith("#"))
    return frozenset(name for name, terms in _TERMS.items() if any(term in comments for term in terms))


def atrial_rhythm(header: Path) -> str:
    """``af``, ``flutter`` or ``other``."""
    return next((name for name in ("af", "flutter") if name in diagnoses(header)), "other")


def resting_patient(header: Path) -> int | None:
    patient = _rows("resting", "LABELS.csv")[header.stem]["patient"]
    return int(float(patient)) if patient else None


def alarm_of(header: Path) -> Alarm:
    row = _rows("cinc2015", "ALARMS.csv")[header.stem]
    return Alarm(_ALARM_KINDS.get(row["alarm"], row["alarm"].lower()), row["is_true"] == "1")


@cache
def cinc_labels() -> dict[str, str]:
    """``N``, ``A``, ``O`` or ``~`` for each record of cinc2017."""
    rows = (line.split(",") for line in (folder_of("cinc2017") / "REFERENCE.csv").read_text().split())
    return dict(rows)


def mimic_rhythm(header: Path) -> str:
    return "sinus" if "non_af" in header.stem else "af"


@cache
def _rows(database: str, name: str) -> dict[str, dict[str, str]]:
    with (folder_of(database) / name).open(newline="") as file:
        return {row["record"]: row for row in csv.DictReader(file)}
