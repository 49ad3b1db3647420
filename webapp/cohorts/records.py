"""What the database holds about some selections, read in two queries however many there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from django.db.models import Case, F, Q, Value, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from webapp.cohorts import columns
from webapp.cohorts.columns import CODE, ID, NUMBER, Seconds
from webapp.cohorts.definitions import SEXES, Finding
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient
from webapp.recordings.models import Kind
from webapp.wording.rhythms import SHORTEST_FOR_BURDEN_S

NOBODY = -1
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Patients:
    """Sorted by id. Some may have no recording."""

    ids: np.ndarray
    born: np.ndarray
    sex: np.ndarray
    """A place in ``SEXES``."""


@dataclass(frozen=True, eq=False)
class Recordings:
    patient: np.ndarray
    """A place in ``Patients``, or ``NOBODY``."""
    taken_s: np.ndarray
    day: np.ndarray
    """In the clinic's time zone."""
    kind: np.ndarray
    """A place in ``Kind``."""
    finding: np.ndarray
    burden_pct: np.ndarray
    """NaN for a strip or an inconclusive recording."""
    analysable_s: np.ndarray
    is_signed: np.ndarray
    wait_s: np.ndarray
    """From upload to signature, or to now."""


def read(selections: Sequence[Selection]) -> tuple[Patients, list[Recordings]]:
    """The selections are of one clinic and the same dates."""
    rows = selections[0].recordings() if len(selections) == 1 else selections[0].dated()
    found = columns.read(rows, _recording_columns())
    people = _read_patients(selections)
    place = _find(people["id"], found["patient"])
    shared = {
        name: found[name] for name in ("taken_s", "kind", "finding", "burden_pct", "analysable_s", "wait_s")
    }
    shared |= {
        "patient": place,
        "day": _local_days(found["taken_s"], selections[0].zone),
        "is_signed": found["is_signed"] == 1,
    }
    recordings = []
    for number, selection in enumerate(selections):
        is_kept = found["is_simulated"] == selection.is_simulated
        if selection.cohort:
            is_kept &= np.append(people[f"is_in_{number}"] == 1, False)[place]
        recordings.append(Recordings(**{name: values[is_kept] for name, values in shared.items()}))
    return Patients(
        people["id"], (people["born_s"] // _DAY_S).astype("datetime64[D]"), people["sex"]
    ), recordings


def _find(sorted_ids: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """Each id's place, or ``NOBODY``. Its first half, as a number, nearly always finds it, and far faster."""
    padded = np.append(sorted_ids, b"-")
    sorted_halves, halves = (each.view(">u8")[::2].astype(np.uint64) for each in (sorted_ids, ids))
    place = np.searchsorted(sorted_halves, halves)
    missed = np.flatnonzero(padded[place] != ids)
    retried = np.searchsorted(sorted_ids, ids[missed])
    place[missed] = np.where(padded[retried] == ids[missed], retried, NOBODY)
    return place


def _read_patients(selections: Sequence[Selection]) -> dict[str, np.ndarray]:
    is_in = {f"is_in_{at}": Q(pk__in=each.enrolled()) for at, each in enumerate(selections) if each.cohort}
    rows = Patient.objects.filter(clinic=selections[0].clinic)
    people = columns.read(
        rows.filter(*is_in.values()) if len(selections) == 1 else rows,
        {
            "id": (ID, F("id")),
            "born_s": (NUMBER, Seconds(F("birth_date") - Value(_EPOCH.date()))),
            "sex": (CODE, _place("sex", list(SEXES))),
            **{name: (CODE, test) for name, test in is_in.items()},
        },
    )
    order = np.argsort(people["id"])
    return {name: values[order] for name, values in people.items()}


def _recording_columns() -> dict[str, tuple[str, Any]]:
    def result(**lookups: Any) -> Q:
        return Q(**{f"latest_result__{name}": value for name, value in lookups.items()})

    finding = Case(
        When(result(verdict="af", kind=Kind.ECG), then=Finding.AF_ON_ECG.value),
        When(result(verdict="af"), then=Finding.AF_SUGGESTED.value),
        When(result(verdict="flutter"), then=Finding.FLUTTER.value),
        When(result(verdict="inconclusive"), then=Finding.INCONCLUSIVE.value),
        default=Finding.NO_AF.value,
    )
    has_burden = ~result(verdict="inconclusive") & result(duration_s__gte=SHORTEST_FOR_BURDEN_S)
    return {
        "patient": (ID, F("patient")),
        "taken_s": (NUMBER, Seconds(F("taken_at") - Value(_EPOCH))),
        "kind": (CODE, _place("latest_result__kind", Kind.values)),
        "finding": (CODE, finding),
        "burden_pct": (NUMBER, Case(When(has_burden, then="latest_result__af_burden_pct"))),
        "analysable_s": (NUMBER, F("latest_result__analysable_s")),
        "is_simulated": (CODE, F("is_simulated")),
        "is_signed": (CODE, result(signed_at__isnull=False)),
        "wait_s": (
            NUMBER,
            Seconds(Coalesce("latest_result__signed_at", Value(timezone.now())) - F("created_at")),
        ),
    }


def _place(field: str, options: Sequence[str]) -> Case:
    """Any other value takes the last."""
    steps = (When(**{field: option}, then=at) for at, option in enumerate(options[:-1]))
    return Case(*steps, default=len(options) - 1)


def _local_days(times_s: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    """Asks the zone once for each day, not once for each time."""
    utc_days = np.unique(times_s // _DAY_S)
    days = np.unique(utc_days[:, None] + (-1, 0, 1)).astype("datetime64[D]")
    midnights_s = [datetime.combine(day, time.min, zone).timestamp() for day in days.tolist()]
    return days[np.searchsorted(midnights_s, times_s, "right") - 1]
