import csv
import html
import io
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from webapp.audit.models import AuditEntry
from webapp.clinics.models import Clinic
from webapp.cohorts import enrolment
from webapp.cohorts.dashboard import links
from webapp.cohorts.dashboard.statistics import compute
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient
from webapp.recordings.models import Recording


def get(person, view="dashboard", **query):
    return person.browser.get(reverse(view, args=[person.clinic.pk]), query)


@pytest.mark.parametrize(
    ("criteria", "expected"),
    [
        ({"finding": 5}, "ACD"),
        ({"finding": 5, "sex": "female"}, "AC"),
        ({"age_band": -1}, "E"),
        ({"kind": "ecg", "finding": 2}, "B"),
        ({"kind": "ppg"}, "BE"),
        ({"source": "ecg", "burden_band": 0}, "BG"),
        ({"source": "pulse", "month": "2025-02"}, "BF"),
        ({"having": "watched"}, "ABD"),
        ({"having": "inconclusive"}, "DE"),
        ({"having": "unsigned"}, "BDEFG"),
        ({"having": "signed"}, "ABC"),
    ],
)
def test_a_figure_leads_to_its_patients(small_case, owner, cohort, criteria, expected):
    rows = get(owner, "dashboard-patients", cohort=cohort.pk, **criteria).context["rows"]
    assert "".join(sorted(row.patient.identifier for row in rows)) == expected


def test_every_count_on_the_page_is_the_length_of_its_list(small_case, owner, cohort):
    page = get(owner, cohort=cohort.pk, first_day="2025-01-15").text
    found = re.findall(r'<td class="number">\s*<a href="([^"]+)">(\d+)', page)
    assert len(found) > 20
    for url, n in found:
        assert len(owner.browser.get(html.unescape(url)).context["rows"]) == int(n), url


def test_a_rising_patient_is_listed_with_both_burdens(small_case, owner, cohort):
    url = links.patients_url(Selection(owner.clinic, cohort), {"having": "watched"})
    rows = owner.browser.get(url).context["rows"]
    assert [(row.burden_pct, row.earlier_pct, row.latest_pct) for row in rows] == [
        (60, None, 60),
        (40, 100, 20),
        (4, 0, 40),
    ]


def test_the_csv_has_both_cohorts_and_is_audited(small_case, owner, cohort):
    enrolment.name(cohort, "=1+1")
    text = get(owner, "dashboard-csv", cohort=cohort.pk, versus="all").content.decode("utf-8-sig")
    rows = [row for row in csv.DictReader(io.StringIO(text)) if row["figure"] == "af_on_ecg"]
    overall = [
        (row["cohort"], row["n"], row["out_of"], row["ci95_low"]) for row in rows if row["group"] == "All"
    ]
    assert overall == [("'=1+1", "3", "6", "18.7616"), ("Whole clinic", "4", "7", "25.0458")]
    assert AuditEntry.objects.filter(action="export").count() == 2


@pytest.mark.parametrize("view", ["dashboard", "dashboard-csv", "dashboard-patients"])
def test_a_mistaken_filter_shows_no_figures(small_case, owner, outsider, view):
    theirs = enrolment.name(Cohort(clinic=outsider.clinic), "Theirs")
    for query, words in (
        ({"cohort": theirs.pk}, "no such cohort"),
        ({"first_day": "2025-02-01", "last_day": "2025-01-01"}, "swap them"),
        ({"last_day": "9999-12-31"}, "Give a year"),
    ):
        response = get(owner, view, **query)
        assert response.status_code == 400
        assert words in response.text


def test_the_number_of_queries_does_not_grow(small_case, owner, add):
    def n_queries():
        with CaptureQueriesContext(connection) as queries:
            assert get(owner).status_code == get(owner, "dashboard-patients").status_code == 200
        return len(queries)

    n_queries()  # The first view is audited.
    n_before = n_queries()
    for number in range(60):
        patient = Patient.objects.create(clinic=owner.clinic, identifier=str(number))
        add(patient, f"2024-{number % 12 + 1:02d}-01", "ecg", "af", 600, number)
    assert n_queries() == n_before
    assert len(get(owner, "dashboard-patients", page=2).context["rows"]) == 18


def test_the_demo_fills_two_simulated_cohorts_and_no_real_figure(owner, work):
    owner.browser.post(reverse("demo", args=[owner.clinic.pk]))
    work()

    assert not Recording.objects.filter(latest_result=None).exists()
    assert Recording.objects.filter(latest_result__started_at=None).count() == 2
    assert all(each.identifier.startswith("SIMULATED") and not each.name for each in Patient.objects.all())
    follow_up, screening = (compute(Selection(owner.clinic, each))[0] for each in Cohort.objects.all())
    found = [
        (each.n_screened, each.af_on_ecg.n, each.af_suggested.n, each.inconclusive.n)
        for each in (follow_up.everyone, screening.everyone)
    ]
    assert found == [(7, 4, 1, 0), (13, 1, 1, 1)]
    assert len(follow_up.months["ecg"]) >= 5
    assert compute(Selection(owner.clinic))[0].everyone.n_screened == 0
    assert "come from no patient" in owner.browser.get(get(owner).url).text


def test_a_researcher_gets_the_same_figures_and_no_way_to_a_patient(small_case, owner, researcher, cohort):
    Patient.objects.update(name="Planted Name")
    list_url = reverse("dashboard-patients", args=[owner.clinic.pk])
    page = get(researcher, cohort=cohort.pk).text

    assert "3 of 6" in page
    assert page.count('class="cohort-chart"') == 3
    assert list_url not in page
    assert list_url in get(owner, cohort=cohort.pk).text
    assert "Planted" not in page
    assert f"?cohort={cohort.pk}" in get(researcher, "cohorts").text
    assert "af_on_ecg,All,3,6" in get(researcher, "dashboard-csv", cohort=cohort.pk).text


def test_the_dashboard_opens_on_simulated_data_until_a_real_patient_is_screened(owner, add):
    Cohort.objects.create(clinic=owner.clinic, name="A", match_key="a", is_simulated=True)
    filled = Cohort.objects.create(clinic=owner.clinic, name="B", match_key="b", is_simulated=True)
    simulated = filled.patients.create(clinic=owner.clinic, identifier="SIMULATED-01")
    add(simulated, "2025-01-01", "ecg", "af", 600, 50, is_simulated=True)
    add(None, "2025-01-02", "ecg", "sinus", 600, 0)

    assert get(owner).url.endswith(f"?cohort={filled.pk}")
    assert "opens on simulated data" in get(owner, cohort=filled.pk).text
    assert "See a simulated cohort" in get(owner, cohort="all").text

    add(Patient.objects.create(clinic=owner.clinic, identifier="P-1"), "2025-01-03", "ecg", "sinus", 600, 0)
    response = get(owner)
    assert response.context["columns"][0]["statistics"].everyone.af_on_ecg.n == 0
    assert "See a simulated cohort" not in response.text


def test_a_simulated_cohort_says_that_it_is_still_being_analysed(owner, queued):
    cohort = Cohort.objects.create(clinic=owner.clinic, name="A", is_simulated=True)
    patient = cohort.patients.create(clinic=owner.clinic, identifier="SIMULATED-01")
    Recording.objects.update(patient=patient, is_simulated=True)

    page = get(owner, cohort=cohort.pk).text
    assert "1 recording is still being" in page
    assert "No analysed recordings" not in page


def test_a_researcher_who_sees_pseudonyms_learns_no_date(small_case, researcher, cohort):
    assert "mean_burden,ECG: 2025-01" in get(researcher, "dashboard-csv").text
    Clinic.objects.update(uses_pseudonyms=True)

    assert "2025" not in get(researcher, "dashboard-csv").text
    assert get(researcher).text.count('class="cohort-chart"') == 2
    dates = {"last_day": "2025-01-10"}
    for response in (
        get(researcher, **dates),
        get(researcher, "dashboard-csv", **dates),
        researcher.browser.get(reverse("cohort-share", args=[cohort.pk]), dates),
        researcher.api.get(reverse("api:cohort-figures", args=[cohort.pk]), dates),
        researcher.api.get(reverse("api:cohort-share-preview", args=[cohort.pk]), dates),
    ):
        assert response.status_code == 400
        assert "Leave the dates out" in response.text
