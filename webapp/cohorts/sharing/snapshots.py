"""Freezes a cohort's figures. A hidden count is dropped here, so it is never stored or sent."""

import hashlib
import json
from typing import TypedDict

import numpy as np
from django.utils.crypto import salted_hmac

from analysis import InputError
from webapp.cohorts.dashboard import queries
from webapp.cohorts.dashboard.patient_summaries import PatientSummaries
from webapp.cohorts.selection import Selection
from webapp.cohorts.sharing.counts import Count, Counts, Section
from webapp.cohorts.sharing.disclosure import SMALLEST_COUNT, choose_shown

FORMAT_VERSION = 1
# Fewer patients could not be divided into two groups that may both be shown.
FEWEST_PATIENTS = 2 * SMALLEST_COUNT


class TooSmallError(InputError):
    pass


class SharedRow(TypedDict):
    label: str
    n: int | None
    """None where it is hidden, as is ``out_of``."""
    out_of: int | None


class SharedSection(TypedDict):
    code: str
    title: str
    note: str
    rows: list[SharedRow]


class Snapshot(TypedDict):
    """It carries its own labels and definitions, so that a later release does not change what it says."""

    format_version: int
    cohort: str
    simulated: bool
    first_day: str | None
    last_day: str | None
    smallest_count: int
    n_conclusive: int
    n_inconclusive_only: int | None
    sections: list[SharedSection]


def take(selection: Selection) -> Snapshot:
    patients, (recordings,) = queries.read([selection], with_findings=True)
    # The seed is secret, and the same for each link to a cohort, so that asking again reveals no other count.
    subject = selection.cohort or selection.clinic
    seed = int(salted_hmac("shared dashboard", str(subject.pk), algorithm="sha256").hexdigest(), 16)
    return from_counts(selection, Counts(PatientSummaries(patients, recordings)), seed)


def from_counts(selection: Selection, counts: Counts, seed: int) -> Snapshot:
    n_conclusive = int(counts.conclusive.patients.sum())
    if n_conclusive < FEWEST_PATIENTS:
        raise TooSmallError(
            f"This cohort is too small to share. It needs {FEWEST_PATIENTS} patients with a conclusive "
            f"recording, and has {n_conclusive}. Widen the dates, or add patients."
        )
    shown = _shown(counts, seed)
    return {
        "format_version": FORMAT_VERSION,
        "cohort": selection.label,
        "simulated": selection.is_simulated,
        "first_day": selection.first_day.isoformat() if selection.first_day else None,
        "last_day": selection.last_day.isoformat() if selection.last_day else None,
        "smallest_count": SMALLEST_COUNT,
        "n_conclusive": n_conclusive,
        "n_inconclusive_only": shown.get(counts.inconclusive_only),
        "sections": [_section(section, shown) for section in counts.sections],
    }


def fingerprint(snapshot: Snapshot) -> str:
    return hashlib.sha256(json.dumps(snapshot, sort_keys=True).encode()).hexdigest()


def _shown(counts: Counts, seed: int) -> dict[Count, int]:
    offered = counts.by_precedence(np.random.default_rng(seed))
    choices = choose_shown([count.patients for count in offered])
    shown = {
        count: int(count.patients.sum()) for count, is_shown in zip(offered, choices, strict=True) if is_shown
    }
    # Where the shown parts fill their total, the reader can see that the other parts are empty.
    for total, parts in counts.splits:
        if sum(shown.get(part, 0) for part in parts) == shown.get(total):
            shown |= {part: 0 for part in parts if part not in shown}
    return shown


def _section(section: Section, shown: dict[Count, int]) -> SharedSection:
    rows: list[SharedRow] = [
        {
            "label": row.label,
            "n": shown.get(row.count),
            "out_of": shown.get(row.out_of) if row.count in shown else None,
        }
        for row in section.rows
        # As on the dashboard, a group that is known to be empty has no share.
        if shown.get(row.out_of) != 0
    ]
    return {"code": section.code, "title": section.title, "note": section.note, "rows": rows}
