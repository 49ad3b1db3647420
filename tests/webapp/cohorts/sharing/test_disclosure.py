"""The hiding of small counts, against readers who do arithmetic. The cohorts are random and seeded."""

from collections import defaultdict
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from analysis.findings.catalogue import KINDS
from analysis.result import URGENCIES
from webapp.clinics.models import Clinic
from webapp.cohorts.dashboard.patient_summaries import PatientSummaries
from webapp.cohorts.dashboard.queries import Findings, Patients, Recordings
from webapp.cohorts.selection import Selection
from webapp.cohorts.sharing import snapshots
from webapp.cohorts.sharing.counts import Counts
from webapp.cohorts.sharing.disclosure import choose_shown
from webapp.recordings.models import Kind


def random_counts(seed, n_patients):
    rng = np.random.default_rng(seed)
    patient = np.concatenate([np.arange(n_patients), rng.integers(n_patients, size=n_patients // 3)])
    size = len(patient)
    kind = rng.choice(len(Kind.values), size, p=rng.dirichlet([6] + [1] * (len(Kind.values) - 1)))
    is_ecg = kind == Kind.values.index("ecg")
    status = rng.choice([1, 2, 3, 5], size, p=rng.dirichlet([1, 12, 0.5, 7]))
    status[(status == 5) & ~is_ecg] = 4
    burden_pct = np.where(status >= 4, rng.choice([0.5, 3, 10, 30, 70, 100], size), 0.0)
    burden_pct[(status == 1) | (rng.random(size) < rng.choice([0, 0.2]))] = np.nan
    is_found = {code: is_ecg & (rng.random(size) < rng.choice([0, 0.03, 0.25])) for code in KINDS}
    urgency = np.select(
        [is_found["vf"], is_found["pause"]], [URGENCIES.index("critical"), URGENCIES.index("urgent")]
    )
    findings = Findings(urgency, np.ones(size, bool), dict.fromkeys(KINDS, is_ecg), is_found)
    days = 20_000 + rng.integers(200, size=size)
    recordings = Recordings(
        patient=patient,
        taken_s=86_400.0 * days,
        day=days.astype("datetime64[D]"),
        kind=kind,
        af_status=status,
        burden_pct=burden_pct,
        analysable_s=np.full(size, 600.0),
        is_signed=np.zeros(size, bool),
        wait_s=np.zeros(size),
        findings=findings,
    )
    birth_date = rng.normal(-5500, 3500, n_patients).astype(int).astype("datetime64[D]")
    sex = rng.choice(4, n_patients, p=rng.dirichlet([8, 8, 0.2, 0.2]))
    return Counts(PatientSummaries(Patients(np.arange(n_patients), birth_date, sex), recordings))


def read_snapshot(counts):
    """The patients behind each number that the snapshot states, and behind each that it hides."""
    snapshot = snapshots.from_counts(Selection(Clinic()), counts, seed=0)
    numbers = [
        (counts.conclusive, snapshot["n_conclusive"]),
        (counts.inconclusive_only, snapshot["n_inconclusive_only"]),
    ]
    for section, shared in zip(counts.sections, snapshot["sections"], strict=True):
        rows = {row.label: row for row in section.rows}
        for row in shared["rows"]:
            numbers.append((rows[row["label"]].count, row["n"]))
            if row["n"] is not None:
                numbers.append((rows[row["label"]].out_of, row["out_of"]))
    assert all(n in (None, count.patients.sum()) for count, n in numbers)
    shown = [count.patients for count, n in numbers if n is not None]
    hidden = [count.patients for count, n in numbers if n is None]
    return np.array(shown, float), np.array(hidden, float)


def shown_parts(sizes):
    """What is shown of a total that is split into parts of these sizes."""
    part = np.repeat(np.arange(len(sizes)), sizes)
    _, *choices = choose_shown([part >= 0, *(part == index for index in range(len(sizes)))])
    return tuple(size if is_shown else None for size, is_shown in zip(sizes, choices, strict=True))


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ((5, 5), (5, 5)),
        ((20, 6, 5, 9), (20, 6, 5, 9)),
        ((4, 30), (None, None)),
        ((20, 1, 30), (20, None, None)),
        ((20, 2, 2, 30), (20, None, None, None)),
        ((20, 2, 3, 30), (20, None, None, 30)),
    ],
)
def test_a_small_part_takes_another_with_it_only_where_it_must(sizes, expected):
    assert shown_parts(sizes) == expected


def test_two_large_counts_that_differ_by_a_few_patients_are_not_both_shown():
    patient = np.arange(100)
    assert choose_shown([patient >= 0, patient < 40, patient < 38, patient < 35]) == [True, True, False, True]


def test_a_reader_who_knows_the_method_cannot_tell_a_hidden_part():
    """They try every split of 18 patients. Like AF on ECG, one part is known to have come first."""
    splits_by_page = defaultdict(list)
    for first_sizes in product(range(19), repeat=3):
        if sum(first_sizes) <= 18:
            sizes = (*first_sizes, 18 - sum(first_sizes))
            page = shown_parts(sizes)
            for others in permutations((1, 2, 3)):
                order = (0, *others)
                splits_by_page[tuple(page[part] for part in order)].append([sizes[part] for part in order])
    assert len(splits_by_page) > 50
    for page, splits in splits_by_page.items():
        for shown, possible in zip(page, zip(*splits, strict=True), strict=True):
            assert shown is not None or set(possible) == {0} or len(set(possible)) >= 4, page


def test_the_seed_decides_which_count_is_hidden_beside_a_small_one():
    counts = random_counts(1, 200)
    first, again, other = (snapshots.from_counts(Selection(Clinic()), counts, seed) for seed in (0, 0, 1))
    assert first == again
    assert first != other


@pytest.mark.parametrize("seed", range(8))
def test_no_combination_of_shown_numbers_is_about_four_patients_or_fewer(seed):
    shown, _ = read_snapshot(random_counts(seed, 30))
    # A combination is about some patients alone exactly where projecting it onto them keeps its length.
    projection = np.linalg.pinv(shown, rcond=1e-9) @ shown
    fours = np.array(list(combinations(range(30), 4)))
    kept = np.linalg.eigvalsh(projection[fours[:, :, None], fours[:, None, :]])
    assert np.linalg.matrix_rank(shown) > 1
    assert kept.max() < 1 - 1e-6


@pytest.mark.parametrize(("seed", "n_patients"), list(enumerate([14, 20, 25, 30, 40, 40, 60, 80])))
def test_every_hidden_count_could_be_another(seed, n_patients):
    """The reader even knows every patient's figures, and lacks only how often each such patient occurs."""
    shown, hidden = read_snapshot(random_counts(seed, n_patients))
    same_page = LinearConstraint(shown, shown.sum(axis=1), shown.sum(axis=1))
    unproven = hidden[hidden.any(axis=1)]
    assert len(unproven) > 5
    while len(unproven):
        count = unproven[0]
        others = (
            milp(np.zeros(n_patients), constraints=[same_page, differs], integrality=1).x
            for differs in (
                LinearConstraint(count, ub=count.sum() - 1),
                LinearConstraint(count, lb=count.sum() + 1),
            )
        )
        other = next((each for each in others if each is not None), None)
        assert other is not None, f"A hidden count must be {count.sum():.0f}."
        unproven = unproven[unproven @ other.round() == unproven.sum(axis=1)]


def test_a_large_cohort_has_most_of_its_counts_shown():
    shown, hidden = read_snapshot(random_counts(0, 2000))
    assert np.count_nonzero(hidden.sum(axis=1) >= 5) < 0.1 * len(shown)
