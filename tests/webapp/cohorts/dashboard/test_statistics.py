"""Each expected value is worked out by hand from the rows of ``small_case``."""

from datetime import UTC, date, datetime

import pytest
from django.utils import timezone
from scipy.stats import binomtest

from webapp.cohorts.dashboard.proportions import Proportion
from webapp.cohorts.dashboard.statistics import compute
from webapp.cohorts.models import Cohort
from webapp.cohorts.selection import Selection


@pytest.fixture
def statistics(small_case, cohort):
    return compute(Selection(cohort.clinic, cohort))[0]


def counts(proportion):
    return proportion and (proportion.n, proportion.total)


def months(statistics, source):
    return [
        (each.month, each.n_patients, round(each.mean_burden_pct, 6)) for each in statistics.months[source]
    ]


def test_a_patient_counts_once_and_inconclusive_is_not_negative(statistics):
    assert statistics.everyone.n_screened == 7
    assert counts(statistics.everyone.af_on_ecg) == (3, 6)  # A, C and D; E is left out.
    assert counts(statistics.everyone.af_suggested) == (1, 6)  # B
    assert counts(statistics.everyone.flutter) == (1, 6)  # G
    assert counts(statistics.everyone.inconclusive) == (1, 7)  # E


@pytest.mark.parametrize(("n", "total"), [(0, 1), (0, 20), (1, 6), (3, 6), (6, 6), (81, 263)])
def test_the_interval_is_wilsons(n, total):
    low, high = binomtest(n, total).proportion_ci(method="wilson")
    assert Proportion(n, total).interval_pct == pytest.approx((100 * low, 100 * high))


def test_burden_is_weighted_by_analysable_time_and_a_strip_has_none(statistics):
    filled = {
        (source, band): counts(proportion)
        for source, bands in statistics.burdens.items()
        for band, proportion in bands.items()
        if proportion.n
    }
    assert filled == {
        ("ecg", "0%"): (2, 5),  # B, by ECG, and G
        ("ecg", "1 to <5%"): (1, 5),  # A: 400 s of 10,000 s
        ("ecg", "20 to <50%"): (1, 5),  # D: 1,600 s of 4,000 s
        ("pulse", "0%"): (1, 5),  # F
    }


def test_a_month_is_the_mean_of_its_patients(statistics):
    assert months(statistics, "ecg") == [("2025-01", 3, round(40 / 3, 6)), ("2025-03", 2, 20)]
    assert months(statistics, "pulse") == [("2025-02", 2, 30)]


def test_breakdowns_by_age_sex_and_signal(statistics):
    rows = {
        group.label: (group.n_screened, *map(counts, group.af_by_source.values()))
        for group in statistics.subgroups
    }
    assert rows == {
        "Age: Under 55": (1, (0, 1), (0, 1)),
        "Age: 65–74": (3, (2, 3), (1, 3)),  # A is a day short of 75, and B is 65 that day.
        "Age: 75–84": (1, (0, 1), (0, 1)),
        "Age: 85 and over": (1, (1, 1), (0, 1)),
        "Age: Not stated": (1, (0, 0), (0, 0)),
        "Sex: Female": (3, (2, 3), (0, 3)),
        "Sex: Male": (3, (1, 3), (1, 3)),
        "Sex: Not stated": (1, (0, 0), (0, 0)),
        "Signal: ECG": (5, (3, 5), None),
        "Signal: PPG": (2, None, (1, 1)),
        "Signal: Beat intervals": (1, None, (0, 1)),
    }


def test_backlog_turnaround_and_inconclusive_rate_count_recordings(statistics):
    assert counts(statistics.inconclusive_recordings) == (2, 11)
    assert counts(statistics.unsigned_recordings) == (7, 11)
    assert statistics.median_turnaround_s == pytest.approx(5.5 * 3600)  # Of 1, 3, 8 and 48 h.
    waited = timezone.now() - datetime(2025, 1, 5, tzinfo=UTC)
    assert statistics.longest_wait_s == pytest.approx(waited.total_seconds(), abs=3600)


def test_high_and_rising_burden(statistics):
    assert (statistics.n_high, statistics.n_rising) == (2, 1)  # B by PPG and D; A went from 0 to 40%.


def test_the_whole_clinic_leaves_out_simulated_recordings(small_case, owner):
    statistics = compute(Selection(owner.clinic))[0]
    assert counts(statistics.everyone.af_on_ecg) == (4, 7)
    assert (statistics.unsigned_recordings.total, statistics.n_without_patient) == (13, 1)


def test_days_and_months_are_the_clinics(small_case, cohort):
    cohort.clinic.time_zone = "Europe/Berlin"
    statistics = compute(Selection(cohort.clinic, cohort, date(2025, 2, 1), date(2025, 3, 10)))[0]
    assert months(statistics, "ecg") == [("2025-02", 1, 0), ("2025-03", 1, 40)]
    assert statistics.median_turnaround_s == pytest.approx(8 * 3600)


def test_with_nothing_recorded_there_is_no_figure_rather_than_zero(small_case, outsider):
    statistics = compute(Selection(outsider.clinic))[0]
    proportion = statistics.everyone.af_on_ecg
    assert proportion.pct is None
    assert proportion.interval_pct is None
    assert statistics.median_turnaround_s is None
    assert statistics.longest_wait_s is None


def test_side_by_side_each_has_the_figures_that_it_has_alone(small_case, cohort):
    simulated = Cohort.objects.create(clinic=cohort.clinic, name="Demo", is_simulated=True)
    simulated.patients.set(cohort.patients.all())
    for other, expected in ((None, (4, 7)), (simulated, (1, 1))):
        both = compute(Selection(cohort.clinic, cohort), Selection(cohort.clinic, other))
        assert [counts(each.everyone.af_on_ecg) for each in both] == [(3, 6), expected]
