from datetime import UTC, date, datetime, timedelta

import pytest

from tests.webapp.conftest import Person
from webapp.cohorts import enrolment
from webapp.cohorts.models import Cohort
from webapp.patients.models import Patient
from webapp.recordings.models import Recording, StoredResult


@pytest.fixture
def cohort(owner):
    return enrolment.name(Cohort(clinic=owner.clinic), "Trial")


@pytest.fixture
def researcher(db):
    return Person("researcher@example.org", "North", "researcher")


@pytest.fixture
def add(owner):
    """A function that stores the columns of one analysed recording, uploaded as it began."""

    def add_row(patient, when, kind, verdict, analysable_s, burden_pct, signed_after_h=None, **fields):
        clinic, began = owner.clinic, datetime.fromisoformat(when).replace(tzinfo=UTC)
        recording = Recording.objects.create(clinic=clinic, patient=patient, uploaded_by=owner.user, **fields)
        stored = StoredResult.objects.create(
            clinic=clinic,
            recording=recording,
            version=1,
            kind=kind,
            verdict=verdict,
            duration_s=analysable_s if analysable_s == 30 else analysable_s + 400,
            analysable_s=analysable_s,
            af_burden_pct=burden_pct,
            started_at=began,
            signed_at=began + timedelta(hours=signed_after_h) if signed_after_h else None,
        )
        Recording.objects.filter(pk=recording.pk).update(latest_result=stored, created_at=began)

    return add_row


@pytest.fixture
def small_case(owner, cohort, add):
    """Seven patients in the cohort, one outside it, a recording of nobody, and a simulated one."""
    people = {
        "A": ("1950-03-11", "female"),
        "B": ("1960-02-10", "male"),
        "C": ("1940-01-01", "female"),
        "D": ("1955-01-01", "male"),
        "E": (None, ""),
        "F": ("1980-01-01", "male"),
        "G": ("1950-01-01", "female"),
        "outside": ("1930-01-01", "male"),
    }
    a, b, c, d, e, f, g, outside = (
        Patient.objects.create(
            clinic=owner.clinic, identifier=key, birth_date=born and date.fromisoformat(born), sex=sex
        )
        for key, (born, sex) in people.items()
    )
    cohort.patients.add(a, b, c, d, e, f, g)
    add(a, "2025-01-10", "ecg", "sinus", 9000, 0, signed_after_h=1)
    add(a, "2025-03-10", "ecg", "af", 1000, 40, signed_after_h=3)
    add(b, "2025-01-31T23:30", "ecg", "sinus", 1000, 0, signed_after_h=8)
    add(b, "2025-02-10", "ppg", "af", 2000, 60)
    add(c, "2025-02-11", "ecg", "af", 30, 100, signed_after_h=48)
    add(d, "2025-01-05", "ecg", "af", 1000, 100)
    add(d, "2025-01-20", "ecg", "af", 3000, 20)
    add(d, "2025-02-20", "ecg", "inconclusive", 4000, 0)
    add(e, "2025-02-12", "ppg", "inconclusive", 0, None)
    add(f, "2025-02-13", "rr", "sinus", 600, 0)
    add(g, "2025-03-14", "ecg", "flutter", 600, 0)
    add(outside, "2025-03-15", "ecg", "af", 600, 100)
    add(None, "2025-03-16", "ecg", "af", 600, 100)
    add(f, "2025-03-17", "ecg", "af", 600, 100, is_simulated=True)
