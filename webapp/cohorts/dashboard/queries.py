"""Reads the patients and recordings of one or more selections, with the same few queries for any number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
from django.db.models import Case, F, Q, Value, When
from django.db.models.functions import Coalesce
from django.utils import timezone

from analysis.findings.catalogue import KINDS
from analysis.result import URGENCIES
from webapp.clinics.models import Clinic
from webapp.cohorts.dashboard import arrays
from webapp.cohorts.dashboard.arrays import BIG_INTEGER, ID, NUMBER, SMALL_INTEGER, Seconds
from webapp.cohorts.dashboard.definitions import SEXES, AfStatus
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient
from webapp.recordings.models import FindingSummary, Kind, StoredResult
from webapp.wording.rhythms import SHORTEST_FOR_BURDEN_S

NO_PATIENT = arrays.NOT_FOUND
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Patients:
    """Each array has one entry for each patient, in the order of their ids. Some may have no recording."""

    ids: np.ndarray
    birth_date: np.ndarray
    sex: np.ndarray
    """An index into ``SEXES``."""


@dataclass(frozen=True, eq=False)
class Findings:
    """Each array has one entry for each recording. The mappings are by the codes of the catalogue."""

    urgency: np.ndarray
    """An index into ``URGENCIES``, or -1 where the result has none."""
    is_searched_at_all: np.ndarray
    is_searched: dict[str, np.ndarray]
    is_found: dict[str, np.ndarray]

    def where(self, is_kept: np.ndarray) -> "Findings":
        return Findings(
            self.urgency[is_kept],
            self.is_searched_at_all[is_kept],
            {code: values[is_kept] for code, values in self.is_searched.items()},
            {code: values[is_kept] for code, values in self.is_found.items()},
        )


@dataclass(frozen=True, eq=False)
class Recordings:
    """Each array has one entry for each recording, and describes its latest version."""

    patient: np.ndarray
    """An index into ``Patients``, or ``NO_PATIENT``."""
    taken_s: np.ndarray
    """When it began, or else was uploaded, in seconds since 1970."""
    day: np.ndarray
    """The date of ``taken_s`` in the clinic's time zone."""
    kind: np.ndarray
    """An index into ``Kind.values``."""
    af_status: np.ndarray
    burden_pct: np.ndarray
    """NaN for a strip or an inconclusive recording."""
    analysable_s: np.ndarray
    is_signed: np.ndarray
    wait_s: np.ndarray
    """The time from upload to signature, or to now."""
    findings: Findings | None
    """None unless they were asked for."""

    def where(self, is_kept: np.ndarray) -> "Recordings":
        if is_kept.all():
            return self
        kept = {name: values[is_kept] for name, values in vars(self).items() if name != "findings"}
        return Recordings(**kept, findings=self.findings.where(is_kept) if self.findings else None)


def read(selections: Sequence[Selection], *, with_findings: bool) -> tuple[Patients, list[Recordings]]:
    """The patients, and the recordings of each selection. All must share their clinic and dates.

    Reading is faster without the findings, which take two more queries.
    """
    first = selections[0]
    rows = first.recordings() if len(selections) == 1 else first.dated()
    columns = arrays.read(rows, {**_recording_columns(), **(_finding_columns() if with_findings else {})})
    patient_columns = _read_patients(selections)
    patients = Patients(
        ids=patient_columns["id"],
        birth_date=(patient_columns["born_s"] // _DAY_S).astype("datetime64[D]"),
        sex=patient_columns["sex"],
    )
    recordings = Recordings(
        patient=arrays.find_ids(patients.ids, columns["patient"]),
        taken_s=columns["taken_s"],
        day=_local_days(columns["taken_s"], first.zone),
        kind=columns["kind"],
        af_status=columns["af_status"],
        burden_pct=columns["burden_pct"],
        analysable_s=columns["analysable_s"],
        is_signed=columns["is_signed"] == 1,
        wait_s=columns["wait_s"],
        findings=_read_findings(first.clinic, columns) if with_findings else None,
    )
    selected = []
    for number, selection in enumerate(selections):
        is_kept = columns["is_simulated"] == selection.is_simulated
        if selection.cohort:
            # NO_PATIENT is -1, and so picks the False that is appended here.
            is_enrolled = np.append(patient_columns[f"is_in_{number}"] == 1, False)
            is_kept &= is_enrolled[recordings.patient]
        selected.append(recordings.where(is_kept))
    return patients, selected


def _read_patients(selections: Sequence[Selection]) -> dict[str, np.ndarray]:
    """Sorted by id. The column ``is_in_N`` says who is in the cohort of selection N."""
    memberships = {
        f"is_in_{number}": Q(pk__in=selection.enrolled())
        for number, selection in enumerate(selections)
        if selection.cohort
    }
    rows = Patient.objects.filter(clinic=selections[0].clinic)
    columns = arrays.read(
        rows.filter(*memberships.values()) if len(selections) == 1 else rows,
        {
            "id": (ID, F("id")),
            "born_s": (NUMBER, Seconds(F("birth_date") - Value(_EPOCH.date()))),
            "sex": (SMALL_INTEGER, _index_in("sex", list(SEXES), default=list(SEXES).index("unknown"))),
            **{name: (SMALL_INTEGER, condition) for name, condition in memberships.items()},
        },
    )
    order = np.argsort(columns["id"])
    return {name: values[order] for name, values in columns.items()}


def _recording_columns() -> arrays.Columns:
    def result(**lookups: object) -> Q:
        return Q(**{f"latest_result__{name}": value for name, value in lookups.items()})

    af_status = Case(
        When(result(verdict="af", kind=Kind.ECG), then=AfStatus.AF_ON_ECG.value),
        When(result(verdict="af"), then=AfStatus.AF_SUGGESTED.value),
        When(result(verdict="flutter"), then=AfStatus.FLUTTER.value),
        When(result(verdict="inconclusive"), then=AfStatus.INCONCLUSIVE.value),
        # An urgent finding gives this verdict even where AF could not be judged. No burden is stored then.
        When(result(verdict="other", af_burden_pct=None), then=AfStatus.INCONCLUSIVE.value),
        default=AfStatus.NO_AF.value,
    )
    has_burden = ~result(verdict="inconclusive") & result(duration_s__gte=SHORTEST_FOR_BURDEN_S)
    end_of_wait = Coalesce("latest_result__signed_at", Value(timezone.now()))
    return {
        "patient": (ID, F("patient")),
        "taken_s": (NUMBER, Seconds(F("taken_at") - Value(_EPOCH))),
        "kind": (SMALL_INTEGER, _index_in("latest_result__kind", Kind.values)),
        "af_status": (SMALL_INTEGER, af_status),
        "burden_pct": (NUMBER, Case(When(has_burden, then="latest_result__af_burden_pct"))),
        "analysable_s": (NUMBER, F("latest_result__analysable_s")),
        "is_simulated": (SMALL_INTEGER, F("is_simulated")),
        "is_signed": (SMALL_INTEGER, result(signed_at__isnull=False)),
        "wait_s": (NUMBER, Seconds(end_of_wait - F("created_at"))),
    }


def _finding_columns() -> arrays.Columns:
    return {
        "result": (ID, F("latest_result")),
        "urgency": (SMALL_INTEGER, _index_in("latest_result__urgency", URGENCIES)),
        "search_key": (BIG_INTEGER, F("latest_result__search_key")),
    }


def _read_findings(clinic: Clinic, columns: Mapping[str, np.ndarray]) -> Findings:
    """``columns`` holds those of ``_finding_columns``."""
    code_lists, list_of_row = _read_searched_for(columns["result"], columns["search_key"])
    return Findings(
        urgency=columns["urgency"],
        is_searched_at_all=np.array([bool(codes) for codes in code_lists], bool)[list_of_row],
        is_searched={
            code: np.array([code in codes for codes in code_lists], bool)[list_of_row] for code in KINDS
        },
        is_found=_read_found(clinic, columns["result"]),
    )


def _read_searched_for(result_ids: np.ndarray, keys: np.ndarray) -> tuple[list[list[str]], np.ndarray]:
    """The different lists of codes that the results were searched for, and the index of each result's list.

    There are only a few, one for each release and kind of signal, so each is read from a single result.
    """
    _, first_rows, list_of_row = np.unique(keys, return_index=True, return_inverse=True)
    examples = [arrays.to_uuid(result_id) for result_id in result_ids[first_rows]]
    stored = dict(StoredResult.objects.filter(pk__in=examples).values_list("pk", "searched_for"))
    # An example may have been erased since the first query. Its list then counts as unknown.
    return [stored.get(result_id, []) for result_id in examples], list_of_row


def _read_found(clinic: Clinic, result_ids: np.ndarray) -> dict[str, np.ndarray]:
    """For each code, which of the results have such a finding."""
    codes = list(KINDS)
    summaries = arrays.read(
        FindingSummary.objects.filter(clinic=clinic),
        {"result": (ID, F("result")), "code": (SMALL_INTEGER, _index_in("code", codes))},
    )
    order = np.argsort(result_ids)
    places = arrays.find_ids(result_ids[order], summaries["result"])
    # Left out are the findings of other recordings, of earlier versions, and of kinds no longer known.
    is_counted = (places != arrays.NOT_FOUND) & (summaries["code"] >= 0)
    is_found = np.zeros((len(codes), len(result_ids)), bool)
    is_found[summaries["code"][is_counted], order[places[is_counted]]] = True
    return dict(zip(codes, is_found, strict=True))


def _index_in(field: str, options: Sequence[str], default: int = -1) -> Case:
    """The index of the field's value in ``options``, or ``default`` if it is not among them."""
    branches = (When(**{field: option}, then=index) for index, option in enumerate(options))
    return Case(*branches, default=default)


def _local_days(times_s: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    """The date of each time in the zone. For speed, only the midnights around them are converted."""
    utc_days = np.unique(times_s // _DAY_S)
    days = np.unique(utc_days[:, None] + (-1, 0, 1)).astype("datetime64[D]")
    midnights_s = [datetime.combine(day, time.min, zone).timestamp() for day in days.tolist()]
    return days[np.searchsorted(midnights_s, times_s, "right") - 1]
