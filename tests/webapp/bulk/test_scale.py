"""How the database's work grows with the clinic, counted in the steps of SQLite's virtual machine."""

import pytest
from django.db import connection
from django.urls import reverse

from webapp.bulk.models import Reanalysis
from webapp.cohorts.models import Cohort
from webapp.jobs import queue
from webapp.patients.models import Patient
from webapp.recordings.models import Job, Recording, StoredResult

pytestmark = pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite counts its steps.")


def _add_recordings(person, patient, count):
    own = {"clinic": person.clinic}
    for _ in range(count):
        recording = Recording.objects.create(uploaded_by=person.user, patient=patient, **own)
        job = Job.objects.create(recording=recording, status="done", **own)
        stored = StoredResult.objects.create(
            recording=recording, job=job, version=1, kind="ecg", duration_s=1, analysable_s=1, **own
        )
        Recording.objects.filter(pk=recording.pk).update(latest_job=job, latest_result=stored)


def _steps(action):
    counted = []
    connection.connection.set_progress_handler(lambda: counted.append(1), 1)
    try:
        action()
    finally:
        connection.connection.set_progress_handler(None, 1)
    return len(counted)


def _measure(person, choice):
    url = reverse("reanalyses", args=[person.clinic.pk])
    steps = {
        "count": _steps(lambda: person.browser.get(url, choice)),
        "start": _steps(lambda: person.browser.post(url, choice)),
    }
    started = Reanalysis.objects.get(ended_at=None)
    # The last item is the one that a scan would reach last.
    started.items.exclude(pk=started.items.latest("pk").pk).update(state="done")
    return steps | {
        "next job": _steps(lambda: queue.refill_bulk(wake=False)),
        "page": _steps(lambda: person.browser.get(reverse("reanalysis", args=[started.pk]))),
        "cancel": _steps(lambda: person.browser.post(reverse("cancel-reanalysis", args=[started.pk]))),
    }


@pytest.mark.parametrize("in_cohort", [False, True])
def test_pages_grow_no_faster_than_the_clinic_and_a_workers_step_not_at_all(owner, in_cohort):
    patient = Patient.objects.create(clinic=owner.clinic, identifier="P-1")
    cohort = Cohort.objects.create(clinic=owner.clinic, name="Trial")
    cohort.patients.add(patient)
    choice = {"scope": "outdated", "cohort": cohort.pk if in_cohort else ""}
    _add_recordings(owner, patient, 50)
    small = _measure(owner, choice)
    _add_recordings(owner, patient, 150)

    large = _measure(owner, choice)

    for name in ("count", "start", "page"):
        assert large[name] < 4.2 * small[name], name
    for name in ("next job", "cancel"):
        assert large[name] < 1.2 * small[name], name
