"""Findings on the dashboard, in its CSV and API, and in the de-identified table."""

import csv
import html
import io
import re

import pytest
from django.urls import reverse

from analysis.findings.catalogue import KINDS, FindingKind
from analysis.findings.wording import grouped
from analysis.result import Finding
from tests.webapp import samples
from webapp.cohorts import enrolment
from webapp.cohorts.dashboard.statistics import compute
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection
from webapp.patients.models import Patient
from webapp.recordings.models import Recording, StoredResult

PAUSE = Finding("pause", 10.0, 14.0, "urgent")
LONG_PAUSE = Finding("pause", 100.0, 107.5, "critical")
SLOW = Finding("bradycardia", 200.0, 220.0, "review", {"rate_bpm": 35.0})
AF_NOT_JUDGED = {"af_burden_pct": None, "flutter_burden_pct": None, "doubt": "Too little could be read."}


@pytest.fixture
def finish(add_finished, cohort):
    def add(patient, kind="ecg", **changes):
        return add_finished("day.csv", samples.result(kind, **changes), patient=patient, cohort="Trial")

    return add


@pytest.fixture
def patients(finish):
    finish("twice", verdict="other", findings=(PAUSE,))
    finish("twice", verdict="other", findings=(PAUSE, SLOW))
    finish("unjudged", verdict="other", findings=(PAUSE, LONG_PAUSE), **AF_NOT_JUDGED)
    finish("well")
    finish("wrist", "ppg", verdict="other", findings=(SLOW,))
    finish("old", searched_for=())
    finish("partly", searched_for=("bradycardia",))
    finish("unread", verdict="inconclusive", **AF_NOT_JUDGED)


def figures(cohort):
    return compute(Selection(cohort.clinic, cohort))[0]


def counts(count):
    return count.patients.n, count.patients.total


def listed(person, cohort, **criteria):
    url = reverse("dashboard-patients", args=[person.clinic.pk])
    rows = person.browser.get(url, {"cohort": cohort.pk, **criteria}).context["rows"]
    return sorted(row.patient.identifier for row in rows)


def dashboard(person, cohort):
    return person.browser.get(reverse("dashboard", args=[person.clinic.pk]), {"cohort": cohort.pk}).text


def download(person, cohort, name):
    content = person.api.get(f"/api/v1/cohorts/{cohort.pk}/{name}").getvalue()
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def figure_rows(person, cohort):
    rows = download(person, cohort, "figures")
    return {(row["figure"], row["group"]): (row["n"], row["out_of"], row["value"]) for row in rows}


def test_patients_count_once_and_out_of_those_searched(patients, cohort):
    statistics = figures(cohort)
    assert counts(statistics.findings["pause"]) == (2, 3)  # twice and unjudged; well has none.
    assert counts(statistics.findings["bradycardia"]) == (2, 4)  # twice and wrist; well and partly.
    assert counts(statistics.findings["long_interval"]) == (0, 1)  # Only wrist has no ECG.
    assert counts(statistics.urgencies["urgent"]) == (2, 4)  # twice and unjudged; well and partly.
    assert counts(statistics.urgencies["critical"]) == (1, 4)
    assert statistics.n_not_searched == 1


def test_an_urgent_finding_where_af_was_not_judged_is_not_negative_for_af(patients, owner, cohort):
    statistics = figures(cohort)
    assert statistics.everyone.af_on_ecg.total == 5
    assert statistics.inconclusive_recordings.n == 2
    assert listed(owner, cohort, finding=1) == ["unjudged", "unread"]


def test_a_count_of_findings_leads_to_its_patients(patients, owner, cohort):
    assert listed(owner, cohort, finding_code="bradycardia") == ["twice", "wrist"]
    assert listed(owner, cohort, urgency="urgent") == ["twice", "unjudged"]
    assert listed(owner, cohort, urgency="critical") == ["unjudged"]
    links = re.findall(r'href="([^"]+(?:finding_code|urgency)=\w+)">(\d+)', dashboard(owner, cohort))
    assert len(links) == len(KINDS) + 2
    for url, n in links:
        assert len(owner.browser.get(html.unescape(url)).context["rows"]) == int(n), url


def test_an_unknown_kind_is_refused(owner):
    url = reverse("dashboard-patients", args=[owner.clinic.pk])
    assert owner.browser.get(url, {"finding_code": "nothing"}).status_code == 400


def test_the_figures_csv_counts_findings(patients, owner, cohort):
    rows = figure_rows(owner, cohort)
    assert rows["patients_with_finding", "pause"] == ("2", "3", "66.6667")
    assert rows["patients_with_urgency_at_least", "critical"] == ("1", "4", "25.0")
    assert rows["recordings_not_searched", "All"] == ("1", "", "")


def test_results_that_were_not_searched_give_no_zero(finish, owner, cohort):
    finish("old", searched_for=())
    page = dashboard(owner, cohort)
    assert page.count("Nobody searched") == len(KINDS)
    assert "No conclusive ECG was searched" in page
    assert "1 recording was" in page
    assert figure_rows(owner, cohort)["patients_with_finding", "pause"] == ("", "0", "")
    (row,) = download(owner, cohort, "export")
    assert {value for name, value in row.items() if name.startswith("finding_") or "urgency" in name} == {""}


def test_only_the_latest_version_counts(finish, cohort):
    recording = finish("P-1", verdict="other", findings=(PAUSE,))
    fields = {name: getattr(recording.latest_result, name) for name in ("kind", "searched_for", "clinic")}
    second = StoredResult.objects.create(
        **fields,
        recording=recording,
        version=2,
        verdict="other",
        urgency="review",
        findings=grouped([SLOW]),
        duration_s=600,
        analysable_s=600,
        af_burden_pct=0,
    )
    Recording.objects.update(latest_result=second)
    statistics = figures(cohort)
    assert counts(statistics.findings["pause"]) == (0, 1)
    assert counts(statistics.findings["bradycardia"]) == (1, 1)
    assert counts(statistics.urgencies["urgent"]) == (0, 1)


def test_side_by_side_each_cohort_has_its_own_findings(patients, owner, cohort):
    other = enrolment.name(Cohort(clinic=owner.clinic), "Other")
    other.patients.set(Patient.objects.filter(identifier__in=["twice", "well"]))
    both = compute(Selection(owner.clinic, cohort), Selection(owner.clinic, other))
    assert [counts(statistics.findings["pause"]) for statistics in both] == [(2, 3), (1, 2)]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ["routine", "0", "", "0.0", "0"]),
        ({"verdict": "other", "findings": (PAUSE, LONG_PAUSE)}, ["critical", "2", "critical", "11.5", "0"]),
        ({"verdict": "other", "findings": (PAUSE,), **AF_NOT_JUDGED}, ["urgent", "1", "urgent", "4.0", ""]),
        ({"verdict": "inconclusive", **AF_NOT_JUDGED}, ["review", "", "", "", ""]),
        ({"kind": "ppg"}, ["routine", "", "", "", "0"]),
    ],
)
def test_the_table_has_columns_for_each_kind(finish, owner, cohort, changes, expected):
    finish("P-1", **changes)
    (row,) = download(owner, cohort, "export")
    names = ("pause_n", "pause_urgency", "pause_total_s", "bradycardia_n")
    assert [row["urgency"], *(row[f"finding_{name}"] for name in names)] == expected


def test_the_table_counts_no_af_episodes_where_af_was_not_judged(finish, owner, cohort):
    finish("P-1", verdict="other", findings=(PAUSE,), **AF_NOT_JUDGED)
    (row,) = download(owner, cohort, "export")
    assert row["n_af_episodes"] == ""
    assert row["af_burden_pct"] == ""


def test_the_new_columns_follow_those_of_the_first_release(finish, owner, cohort):
    finish("P-1")
    columns = list(download(owner, cohort, "export")[0])
    added = columns[columns.index("problem") + 1 :]
    assert added == [name for name in columns if name.startswith("finding_") or name.endswith("urgency")]


def test_a_new_kind_needs_only_its_catalogue_entry(monkeypatch, finish, owner, cohort):
    finish("before")
    monkeypatch.setitem(KINDS, "hiccup", FindingKind("hiccup", "Hiccup <b>", "", lambda _: ()))
    finish("with", verdict="other", findings=(Finding("hiccup", 1.0, 3.0, "review"),))
    finish("without")

    assert "Hiccup &lt;b&gt;" in dashboard(owner, cohort)
    assert figure_rows(owner, cohort)["patients_with_finding", "hiccup"] == ("1", "2", "50.0")
    assert listed(owner, cohort, finding_code="hiccup") == ["with"]
    assert sorted(row["finding_hiccup_n"] for row in download(owner, cohort, "export")) == ["", "0", "1"]


def test_a_stored_kind_that_the_catalogue_lacks_is_counted_as_no_other(finish, cohort):
    finish("P-1", verdict="other", findings=(Finding("retired", 1.0, 3.0, "urgent"),))
    statistics = figures(cohort)
    assert not any(count.patients.n for count in statistics.findings.values())
    assert counts(statistics.urgencies["urgent"]) == (1, 1)
