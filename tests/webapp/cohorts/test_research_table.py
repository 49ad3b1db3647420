import csv
import io
from datetime import date, datetime

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.urls import reverse

from analysis.result import Indexes, Source
from tests.webapp import samples
from webapp.audit.models import AuditEntry
from webapp.cohorts import enrolment
from webapp.cohorts.dashboard.statistics import compute
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient


@pytest.fixture
def finish(add_finished, cohort):
    def add(result):
        person = {"patient": "PLANTED-1", "name": "Planted", "birth_date": "1921-07-08", "cohort": "Trial"}
        return add_finished("planted.csv", result, **person)

    return add


def source(day, duration_s=600.0):
    return Source("CSV", "ecg", 250.0, duration_s, ("planted",), ("planted",), datetime(2023, 5, day, 9))


def export(person, cohort):
    text = person.browser.get(reverse("cohort-export", args=[cohort.pk])).getvalue().decode()
    return text, list(csv.DictReader(io.StringIO(text)))


def test_a_row_has_indexes_and_methods_but_nothing_that_identifies(owner, cohort, finish):
    starts_s = np.arange(0.0, 600, 120)
    windows = Indexes(starts_s, starts_s + 120, {"rmssd": np.array([100.0, 200, 10, 20, 60])})
    finish(samples.result(source=source(20, 30.0), verdict="af", af_burden_pct=100.0))
    changes = {"af_burden_pct": 40.0, "software_version": "9.9", "warnings": ("planted",)}
    recording = finish(
        samples.atrial_result((0, 240, samples.GOOD), source=source(10), indexes=windows, **changes)
    )
    finish(samples.result(source=source(21), verdict="inconclusive"))
    text, (first, strip, inconclusive) = export(owner, cohort)

    for secret in (
        "planted",
        "2023",
        "1921",
        str(date.today()),
        str(recording.pk),
        str(recording.patient_id),
    ):
        assert secret not in text.lower().replace(first["patient"].lower(), "")
    assert first["patient"] == strip["patient"]
    assert [(row["day"], row["af_burden_pct"]) for row in (first, strip, inconclusive)] == [
        ("0", "40.0"),
        ("10", ""),
        ("11", ""),
    ]
    assert [first[f"rmssd_ms_{group}"] for group in ("all", "in_af", "outside_af")] == [
        "60.0",
        "150.0",
        "20.0",
    ]
    assert (first["age_years"], first["atrial_amplitude_uv"], first["software_version"]) == (
        "90",
        "48.0",
        "9.9",
    )
    assert first["filtering.cascade"] == recording.latest_result.options["filtering.cascade"]
    assert owner.api.get(f"/api/v1/cohorts/{cohort.pk}/export").getvalue().decode() == text
    assert AuditEntry.objects.filter(action="export", subject_id=cohort.pk).count() == 2


def test_codes_do_not_link_two_cohorts(owner, cohort, finish):
    finish(samples.result())
    other = enrolment.name(Cohort(clinic=owner.clinic), "Other")
    other.patients.add(Patient.objects.get())
    assert export(owner, cohort)[1][0]["patient"] != export(owner, other)[1][0]["patient"]


def test_a_missing_result_is_named_and_does_not_cut_the_table_short(owner, cohort, finish):
    default_storage.delete(finish(samples.result()).latest_result.key)
    finish(samples.result())
    assert [bool(row["problem"]) for row in export(owner, cohort)[1]] == [True, False]


def test_reviewed_values_replace_the_machines(owner, teammate, cohort, finish):
    recording = finish(samples.result())
    edit = {"action": "add", "start_s": 0, "end_s": 300, "rhythm": "af", "revision": 0}
    teammate.browser.post(reverse("report-review", args=[recording.pk, 1]), edit)

    (row,) = export(owner, cohort)[1]
    assert (row["verdict"], row["machine_verdict"], row["edited"]) == ("af", "sinus", "True")
    shown = compute(Selection(owner.clinic, cohort))[0]
    assert shown.everyone.af_on_ecg.n == 1
    assert shown.months["ecg"][0].mean_burden_pct == float(row["af_burden_pct"]) == 50
