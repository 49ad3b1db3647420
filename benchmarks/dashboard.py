"""How fast the dashboard and the worklist answer as a clinic grows to 100,000 recordings.

    python -m benchmarks.dashboard postgres://USER@HOST/postgres

It makes a database of its own on that server, fills it with simulated rows, and drops it.
"""

import argparse
import os
import statistics
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

import django
import numpy as np
import psycopg

from benchmarks._table import print_table

_SIZES = (1_000, 100_000)
_RECORDINGS_PER_PATIENT = 4
_N_REQUESTS = 9
_START = datetime(2023, 1, 1, tzinfo=UTC)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("server_url", help="a PostgreSQL address whose user may create databases")
    with _installation(parser.parse_args().server_url):
        from webapp.clinics import accounts

        member = accounts.add_member("admin@example.org", "Simulated clinic", "admin")
        member.clinic.time_zone = "Europe/Berlin"
        member.clinic.save()
        rows = []
        for n_before, n_recordings in zip((0, *_SIZES), _SIZES, strict=False):
            _fill(member, n_before, n_recordings)
            rows += [(name, f"{n_recordings:,}", *figures) for name, figures in _measure(member)]
        header = ("Page", "Recordings", "Queries", "Median (ms)", "Slowest (ms)")
        rows.sort(key=lambda row: row[0])
        print_table(f"{_N_REQUESTS} requests each, after a first", header, rows)
        version = django.db.connection.pg_version // 10_000  # type: ignore[attr-defined]
        print(f"\nPostgreSQL {version}, {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}.")


@contextmanager
def _installation(server_url: str) -> Iterator[None]:
    from django.core.management import call_command

    name = f"afscreen_benchmark_{uuid.uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as server, tempfile.TemporaryDirectory() as folder:
        server.execute(f"CREATE DATABASE {name}")
        try:
            os.environ.update(
                DJANGO_SETTINGS_MODULE="webapp.settings",
                AFSCREEN_DATA_DIR=folder,
                AFSCREEN_DATABASE_URL=urlsplit(server_url)._replace(path=f"/{name}").geturl(),
            )
            django.setup()
            call_command("migrate", verbosity=0)
            yield
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _fill(member: Any, n_before: int, n_after: int) -> None:
    """Add three years of recordings, with rows as wide as real ones.

    A sixth of the patients have AF. Results have one kind of finding on average, and a tenth were made by a
    release that searched for none.
    """
    from django.db import connection, transaction

    from analysis import Settings
    from analysis.findings.catalogue import kinds_for
    from webapp.cohorts.models import Cohort
    from webapp.patients.models import Patient
    from webapp.recordings.models import Attention, FindingSummary, Job, Recording, StoredResult

    rng = np.random.default_rng(n_before)
    options = Settings().to_options()
    own = {"clinic_id": member.clinic_id}
    patients = [
        Patient(
            **own,
            identifier=f"SIMULATED-{number}",
            match_key=f"simulated-{number}",
            search_text=f"simulated-{number}",
            birth_date=date(1930, 1, 1) + timedelta(days=int(rng.integers(18_000))),
            sex=("female", "male")[number % 2],
        )
        for number in range(n_before // _RECORDINGS_PER_PATIENT, n_after // _RECORDINGS_PER_PATIENT)
    ]
    recordings = []
    jobs = []
    results = []
    summaries = []
    for owner in rng.integers(len(patients), size=n_after - n_before):
        began = _START + timedelta(days=rng.uniform(0, 3 * 365))
        has_af = owner % 6 == 0 and rng.random() < 0.7
        verdict = "inconclusive" if rng.random() < 0.05 else "af" if has_af else "sinus"
        duration_s = (30.0, 600.0, 86_400.0, 86_400.0)[rng.integers(4)]
        is_signed = rng.random() < 0.8
        signal = ("ecg", "ecg", "ppg", "rr")[rng.integers(4)]
        searched_for = [kind.code for kind in kinds_for(signal)] if rng.random() < 0.9 else []
        found = [code for code in searched_for if rng.random() < 1 / len(searched_for)]
        urgency = "urgent" if "pause" in found else "routine" if verdict == "sinus" else "review"
        waiting = Attention.PRIORITY if has_af else Attention.ROUTINE
        recording = Recording(
            **own,
            created_at=began,
            title="simulated.edf",
            patient_id=patients[owner].pk,
            uploaded_by_id=member.user_id,
            attention=Attention.SIGNED if is_signed else waiting,
        )
        job = Job(**own, created_at=began, recording_id=recording.pk, status="done")
        result = StoredResult(
            **own,
            created_at=began,
            recording_id=recording.pk,
            job_id=job.pk,
            version=1,
            key=f"{member.clinic_id}/results/{job.pk}",
            options=options,
            kind=signal,
            verdict=verdict,
            urgency=urgency if searched_for else "",
            searched_for=searched_for,
            duration_s=duration_s,
            analysable_s=duration_s * rng.uniform(0.6, 1),
            af_burden_pct=None if verdict == "inconclusive" else 100 * rng.beta(0.5, 1) * has_af,
            lane="n" * 100,
            started_at=began,
            signed_at=began + timedelta(hours=rng.exponential(30)) if is_signed else None,
            reviewer_id=member.user_id if is_signed else None,
        )
        summaries += [
            FindingSummary(
                **own,
                created_at=began,
                result_id=result.pk,
                position=position,
                code=code,
                n_findings=1,
                total_s=4.0,
                urgency="urgent" if code == "pause" else "routine",
                start_s=10.0,
                end_s=14.0,
                measures=[],
            )
            for position, code in enumerate(found)
        ]
        recording.latest_job_id = job.pk
        recording.latest_result_id = result.pk
        recordings.append(recording)
        jobs.append(job)
        results.append(result)
    with transaction.atomic():
        Patient.objects.bulk_create(patients, 2000)
        for rows in (recordings, jobs, results, summaries):
            _copy(rows)
        for half, name in enumerate("AB"):
            Cohort.objects.get_or_create(**own, name=name, match_key=name)[0].patients.add(*patients[half::2])
    connection.cursor().execute("VACUUM ANALYZE")


def _copy(rows: list[Any]) -> None:
    """Far faster than ``bulk_create``, which would also overwrite ``created_at``."""
    from django.db import connections

    connection = connections["default"]
    meta = rows[0]._meta
    fields = meta.concrete_fields
    columns = ", ".join(f'"{field.column}"' for field in fields)
    with connection.cursor().copy(f"COPY {meta.db_table} ({columns}) FROM STDIN") as stream:
        for row in rows:
            stream.write_row(
                [each.get_db_prep_save(getattr(row, each.attname), connection) for each in fields]
            )


def _measure(member: Any) -> Iterator[tuple[str, tuple[int, int, int]]]:
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext
    from django.urls import reverse

    from webapp.cohorts.models import Cohort

    first, second = Cohort.objects.values_list("pk", flat=True)
    pages: dict[str, tuple[str, dict[str, Any]]] = {
        "Dashboard, whole clinic": ("dashboard", {}),
        "Dashboard, one year": ("dashboard", {"first_day": "2024-01-01", "last_day": "2024-12-31"}),
        "Dashboard, two halves side by side": ("dashboard", {"cohort": first, "versus": second}),
        "Patients with AF on ECG": ("dashboard-patients", {"finding": 5}),
        "Patients with a pause": ("dashboard-patients", {"finding_code": "pause"}),
        "Worklist": ("recordings", {}),
        "Worklist, AF only": ("recordings", {"verdict": "af"}),
        "Worklist, last page": ("recordings", {"page": 10**6}),
    }
    client = Client(headers={"Host": "localhost"})
    client.force_login(member.user)
    for name, (view, query) in pages.items():
        url = reverse(view, args=[member.clinic_id])
        times_ms = []
        client.get(url, query)
        for _ in range(_N_REQUESTS):
            with CaptureQueriesContext(connection) as queries:
                start_s = time.perf_counter()
                status = client.get(url, query).status_code
                times_ms.append(1000 * (time.perf_counter() - start_s))
            assert status == 200, f"{name} answered {status}."
        yield name, (len(queries), round(statistics.median(times_ms)), round(max(times_ms)))


if __name__ == "__main__":
    main()
