import pytest

from analysis.findings.catalogue import KINDS
from analysis.result import Episode, Finding
from tests.webapp import samples
from webapp.reports import terminal

RUNS = tuple(Episode(400 * n, 400 * n + 60 + n, "af", False) for n in range(200))
PAUSES = tuple(Finding("pause", 1000 * n + 300, 1000 * n + 303 + n / 20, "urgent") for n in range(40))
MEASURES = {"n_beats": 12, "rate_bpm": 130.0, "share_pct": 8.0}
MILD_CODES = ("svt", "bradycardia", "tachycardia", "bigeminy", "trigeminy", "frequent_ectopy", "paced")
MILD = tuple(
    Finding(code, start_s, start_s + 9, "review", MEASURES) for code in MILD_CODES for start_s in (5, 70)
)
DANGEROUS = (Finding("vf", 50_000, 50_010, "critical"), Finding("vt", 60_000, 60_005, "urgent", MEASURES))


def day(**changes):
    return samples.result(duration_s=86_400.0, verdict="af", af_burden_pct=37.0, episodes=RUNS, **changes)


def flowed(lines):
    return " ".join(" ".join(lines).split())


@pytest.mark.parametrize("name", ["day.edf", "a-long-folder/" * 3 + "day.edf"])
@pytest.mark.parametrize("findings", [(), PAUSES, (*MILD, *PAUSES, *DANGEROUS)], ids=len)
def test_a_day_fits_a_screen_and_names_every_kind_found(name, findings):
    lines = terminal.lines(name, day(findings=findings, warnings=("Lead II is upside down.",)))

    assert sum(-(-len(line) // 80) for line in lines) <= 22
    assert all(len(line) <= 80 for line in lines if not line.startswith(name))
    for expected in ("AF burden 37%", "Lead II is upside down.", "--full"):
        assert expected in flowed(lines)
    for finding in findings:
        assert KINDS[finding.code].title.lower() in flowed(lines).lower()


def test_the_most_urgent_comes_first():
    lines = terminal.lines("day", day(findings=(*MILD, *PAUSES, *DANGEROUS)))

    assert [line.split(": ")[1] for line in lines[:4]] == [
        "Critical",
        "Urgent",
        "Urgent",
        "Atrial fibrillation",
    ]


def test_a_summary_shows_the_longest_episodes_and_says_so():
    text = flowed(terminal.lines("day", day()))

    assert "The 5 longest of 200" in text
    assert "AF 22:06:40 to 22:10:59 (4 min 19 s)" in text


def test_the_full_lists_leave_nothing_out():
    lines = terminal.lines("day", day(findings=PAUSES), full=True)

    assert sum(line.startswith("  AF  ") for line in lines) == 200
    assert sum(line.startswith("  Pause  ") for line in lines) == 40
    assert "--full" not in flowed(lines)


def test_a_summary_that_is_whole_points_to_no_flag():
    result = samples.result(verdict="af", af_burden_pct=10.0, episodes=RUNS[:1], findings=PAUSES[:1])

    assert "--full" not in flowed(terminal.lines("short", result))
