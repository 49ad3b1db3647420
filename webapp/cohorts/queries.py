"""The dashboard's SQL, the same on SQLite and PostgreSQL.

One statement reads the recordings once and tallies them in every way. The lists of patients are
built on the same tables, so a list always has as many rows as its figure says.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Case, F, FloatField, Func, Q, Value, When
from django.db.models.functions import Coalesce, TruncDate
from django.utils import timezone

from webapp.cohorts.definitions import AGE_BANDS, BURDEN_BANDS, HIGH_BURDEN_PCT, RISE_POINTS, Finding
from webapp.cohorts.selection import Selection
from webapp.recordings.models import SHORTEST_FOR_BURDEN_S, Kind


class Tally(NamedTuple):
    """``keys`` and ``value`` mean what the part's line in ``_TALLIES`` says."""

    part: str
    keys: tuple[str, ...]
    n: int
    value: float


class Person(NamedTuple):
    patient_id: UUID
    finding: Finding
    source: str | None
    burden_pct: float | None
    latest_pct: float | None
    earlier_pct: float | None


class _Seconds(Func):
    """Of a duration, which SQLite holds in microseconds."""

    template = "date_part('epoch', %(expressions)s)"
    output_field = FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, template="(%(expressions)s) / 1e6", **context)


def _band(column: str, bands: Mapping[str, float | None]) -> str:
    steps = (f"WHEN {column} < {end} THEN {place}" for place, end in enumerate(bands.values()) if end)
    return f"CASE {' '.join(steps)} WHEN {column} IS NOT NULL THEN {len(bands) - 1} ELSE -1 END"


def _burden(condition: str = "burden_pct IS NOT NULL") -> str:
    # Rounded, so that the order of a sum cannot move a burden across a band's edge.
    kept = f"FILTER (WHERE {condition})"
    return f"round(1e9 * sum(burden_pct * weight_s) {kept} / sum(weight_s) {kept}) / 1e9"


def _digits(day: str) -> str:
    """A date as the number YYYYMMDD: a difference over 10,000 is then whole years."""
    return f"CAST(replace(CAST({day} AS text), '-', '') AS integer)"


_MONTH = "substr(CAST(day AS text), 1, 7)"
_TABLES = f"""
by_patient AS (
    SELECT person, max(finding) AS finding, max(day) AS last_day,
        max(finding) FILTER (WHERE kind = 'ecg') AS ecg,
        max(finding) FILTER (WHERE kind = 'ppg') AS ppg,
        max(finding) FILTER (WHERE kind = 'rr') AS rr,
        {_burden("kind = 'ecg'")} AS ecg_pct, {_burden("kind <> 'ecg'")} AS pulse_pct
    FROM recordings WHERE person IS NOT NULL GROUP BY person
),
aged AS MATERIALIZED (
    SELECT by_patient.*, coalesce(ecg_pct, pulse_pct) AS burden_pct,
        CASE WHEN ecg_pct IS NOT NULL THEN 'ecg' WHEN pulse_pct IS NOT NULL THEN 'pulse' END AS source,
        coalesce(nullif(sex, ''), 'unknown') AS sex,
        CASE WHEN birth_date <= last_day
            THEN ({_digits("last_day")} - {_digits("birth_date")}) / 10000 END AS age
    FROM by_patient JOIN recordings_patient ON recordings_patient.id = person
),
people AS NOT MATERIALIZED (
    SELECT aged.*, {_band("age", AGE_BANDS)} AS age_band, {_band("burden_pct", BURDEN_BANDS)} AS burden_band
    FROM aged
),
measured AS NOT MATERIALIZED (
    SELECT person, day, taken_at, burden_pct, weight_s, kind = 'ecg' AS is_ecg
    FROM recordings WHERE person IS NOT NULL AND weight_s IS NOT NULL
),
courses AS (
    SELECT person, is_ecg, {_burden()} AS burden_pct,
        {_burden("taken_at = last_at")} AS latest_pct, {_burden("taken_at < last_at")} AS earlier_pct
    FROM (
        SELECT measured.*, max(taken_at) OVER (PARTITION BY person, is_ecg) AS last_at FROM measured
        WHERE person IN (SELECT person FROM measured WHERE burden_pct >= {min(HIGH_BURDEN_PCT, RISE_POINTS)})
    ) AS dated GROUP BY person, is_ecg
),
watched AS (
    SELECT * FROM (
        SELECT courses.*, CASE WHEN is_ecg THEN 'ecg' ELSE 'pulse' END AS source,
            row_number() OVER (PARTITION BY person ORDER BY is_ecg DESC) AS preference
        FROM courses
        WHERE burden_pct >= {HIGH_BURDEN_PCT} OR latest_pct - earlier_pct >= {RISE_POINTS} - 1e-10
    ) AS flagged WHERE preference = 1
)"""

# Each part gives its name, its keys with spaces between, a count and a value.
_TALLIES = f"""
SELECT 'people', finding || ' ' || age_band || ' ' || sex, count(*), CAST(0 AS double precision)
FROM people GROUP BY finding, age_band, sex
UNION ALL
SELECT 'kinds', coalesce(ecg, 0) || ' ' || coalesce(ppg, 0) || ' ' || coalesce(rr, 0), count(*), 0
FROM people GROUP BY ecg, ppg, rr
UNION ALL
SELECT 'burdens', source || ' ' || burden_band, count(*), 0
FROM people WHERE source IS NOT NULL GROUP BY source, burden_band
UNION ALL
SELECT 'months', CASE WHEN is_ecg THEN 'ecg ' ELSE 'pulse ' END || month, count(*), avg(burden_pct)
FROM (
    SELECT is_ecg, {_MONTH} AS month, sum(burden_pct * weight_s) / sum(weight_s) AS burden_pct
    FROM measured GROUP BY person, 1, 2
) AS monthly GROUP BY is_ecg, month
UNION ALL
SELECT 'recordings',
    finding || CASE WHEN is_signed THEN ' signed' ELSE ' unsigned' END
        || CASE WHEN is_nobodys THEN ' nobody' ELSE ' patient' END,
    count(*), max(wait_s)
FROM (SELECT finding, is_signed, wait_s, person IS NULL AS is_nobodys FROM recordings) AS each_one
GROUP BY finding, is_signed, is_nobodys
UNION ALL
SELECT 'turnaround', '', count(*), avg(wait_s) FROM (
    SELECT wait_s FROM recordings WHERE is_signed ORDER BY wait_s
    LIMIT (SELECT 2 - (count(*) & 1) FROM recordings WHERE is_signed)
    OFFSET (SELECT abs(count(*) - 1) / 2 FROM recordings WHERE is_signed)
) AS middle
UNION ALL
SELECT 'watched', CASE WHEN burden_pct >= {HIGH_BURDEN_PCT} THEN 'high' ELSE 'rising' END, count(*), 0
FROM watched GROUP BY 2
"""

_HAS = "person IN (SELECT person FROM recordings WHERE {})"
_HAVING = {
    "inconclusive": _HAS.format(f"finding = {Finding.INCONCLUSIVE}"),
    "unsigned": _HAS.format("NOT is_signed"),
    "signed": _HAS.format("is_signed"),
}


def tallies(selection: Selection) -> list[Tally]:
    rows = _run(selection, _TALLIES, ())
    return [Tally(part, tuple(keys.split()), n, value) for part, keys, n, value in rows if n]


def people(
    selection: Selection, wanted: Mapping[str, Any], limit: int, offset: int
) -> tuple[int, list[Person]]:
    """How many patients match ``wanted``, which a ``BehindForm`` has cleaned, and one page of them."""
    if wanted.get("having") == "watched":
        source = "watched JOIN by_patient USING (person)"
        return _page(
            selection, "finding, source, burden_pct, latest_pct, earlier_pct", source, [], limit, offset
        )
    conditions, values = ["1 = 1"], []
    finding = Kind(wanted["kind"]).value if wanted.get("kind") else "finding"
    if wanted.get("kind"):
        conditions.append(f"{finding} IS NOT NULL")
    if wanted.get("having"):
        conditions.append(_HAVING[wanted["having"]])
    equal = {name: name for name in ("age_band", "sex", "burden_band", "source")} | {"finding": finding}
    if wanted.get("month"):
        conditions.append(f"person IN (SELECT person FROM measured WHERE {_MONTH} = %s AND is_ecg = %s)")
        values += [wanted["month"], wanted[equal.pop("source")] == "ecg"]
    for name, column in equal.items():
        if wanted.get(name) not in (None, ""):
            conditions.append(f"{column} = %s")
            values.append(wanted[name])
    source = f"people WHERE {' AND '.join(conditions)}"
    return _page(selection, "finding, source, burden_pct, NULL, NULL", source, values, limit, offset)


def _page(
    selection: Selection, columns: str, source: str, values: list[Any], limit: int, offset: int
) -> tuple[int, list[Person]]:
    statement = (
        f"SELECT count(*) OVER (), person, {columns} FROM {source} "
        "ORDER BY burden_pct DESC NULLS LAST, finding DESC, person LIMIT %s OFFSET %s"
    )
    rows = _run(selection, statement, [*values, limit, offset])
    found = [Person(UUID(str(key)), Finding(finding), *rest) for _, key, finding, *rest in rows]
    return rows[0][0] if rows else 0, found


def _run(selection: Selection, statement: str, values: Sequence[Any]) -> list[Any]:
    recordings, parameters = _recordings(selection)
    sql = f"WITH recordings AS MATERIALIZED ({recordings}), {_TABLES} {statement}"
    with connection.cursor() as cursor:
        if connection.vendor != "postgresql":
            cursor.execute(sql, [*parameters, *values])
            return cursor.fetchall()
        with transaction.atomic():
            # By default these tables spill to disk, and compiling the statement takes longer than running it.
            cursor.execute("SELECT set_config('work_mem', '64MB', true), set_config('jit', 'off', true)")
            cursor.execute(sql, [*parameters, *values])
            return cursor.fetchall()


def _recordings(selection: Selection) -> tuple[str, Sequence[Any]]:
    def result(**lookups: Any) -> Q:
        return Q(**{f"latest_result__{name}": value for name, value in lookups.items()})

    has_burden = ~result(verdict="inconclusive") & result(
        duration_s__gte=SHORTEST_FOR_BURDEN_S, analysable_s__gt=0, af_burden_pct__isnull=False
    )
    rows = selection.recordings().values(
        "taken_at",
        person=F("patient"),
        day=TruncDate("taken_at", tzinfo=selection.zone),
        kind=F("latest_result__kind"),
        finding=Case(
            When(result(verdict="af", kind=Kind.ECG), then=Finding.AF_ON_ECG.value),
            When(result(verdict="af"), then=Finding.AF_SUGGESTED.value),
            When(result(verdict="flutter"), then=Finding.FLUTTER.value),
            When(result(verdict="inconclusive"), then=Finding.INCONCLUSIVE.value),
            default=Finding.NO_AF.value,
        ),
        burden_pct=F("latest_result__af_burden_pct"),
        # Null keeps a strip or an inconclusive recording out of every burden.
        weight_s=Case(When(has_burden, then="latest_result__analysable_s")),
        is_signed=result(signed_at__isnull=False),
        wait_s=_Seconds(Coalesce("latest_result__signed_at", Value(timezone.now())) - F("created_at")),
    )
    return rows.query.sql_with_params()
