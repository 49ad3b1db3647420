"""The flags of ``afscreen analyze``, its table and its PDFs."""

import csv
import errno
import io
import json
import re
import subprocess
import sys
from datetime import date, datetime, time
from pathlib import Path

import edfio
import pytest

from analysis.result import Episode, Finding
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm import simulate_rhythm
from tests.analysis.io import samples as files
from tests.webapp import samples
from tests.webapp.reports.reports import text_of_pdf
from webapp.cli import main
from webapp.cli._analyze import pdf_files, pdf_report, table


@pytest.fixture(scope="module")
def strip():
    ecg = simulate_ecg(simulate_rhythm([("af", 42)], seed=0), seed=0, leads=("II",))
    lead = edfio.EdfSignal(
        ecg.leads_mv[0][: round(40 * ecg.fs_hz)], ecg.fs_hz, label="II", physical_dimension="mV"
    )
    patient = edfio.Patient(code="MRN-4711", sex="F", birthdate=date(1950, 3, 4), name="Sample_Person")
    recording = edfio.Recording(startdate=date(2024, 3, 6))
    return edfio.Edf([lead], patient=patient, recording=recording, starttime=time(23, 10)).to_bytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, strip):
    monkeypatch.chdir(tmp_path)
    Path("strip.edf").write_bytes(strip)
    Path("rr.txt").write_bytes(files.interval_list())


def rows_of(printed):
    return list(csv.DictReader(io.StringIO(printed)))


def words_of(path):
    return " ".join(text_of_pdf(Path(path).read_bytes()).split())


def test_the_table_has_a_row_for_each_recording_and_refusal(capsys):
    assert main(["analyze", "--csv", "strip.edf", "=1+1\x1b\udcff.edf"]) == 1

    found, refused = rows_of(capsys.readouterr().out)
    assert (found["verdict"], found["n_episodes"], found["finding_vt_n"]) == ("af", "1", "0")
    assert (found["is_strip"], found["af_burden_pct"], found["error"]) == ("True", "", "")
    assert found["start_time"] == "2024-03-06T23:10:00"
    assert refused["file"] == "'=1+1??.edf"
    assert {column for column, cell in refused.items() if cell} == {"file", "error"}


def test_what_was_not_measured_is_never_zero():
    unjudged = {"verdict": "inconclusive", "af_burden_pct": None, "flutter_burden_pct": None}
    nothing = table.row(samples.result(mean_hr_bpm=None, **unjudged))
    pulse = table.row(samples.result("ppg"))

    assert [column for column, cell in nothing.items() if cell == 0 and cell is not False] == []
    assert (pulse["af_burden_pct"], pulse["n_episodes"]) == (0, 0)
    for column in ("flutter_burden_pct", "finding_vt_n", "n_beats_ventricular"):
        assert pulse.get(column) is None


def test_a_row_gives_the_burden_and_the_urgent_findings():
    runs = (Episode(100, 250, "af", False), Episode(400, 410, "af", True))
    pause = Finding("pause", 300, 304, "urgent")
    row = table.row(samples.result(verdict="af", af_burden_pct=25.0, episodes=runs, findings=(pause,)))

    assert row.keys() <= set(table.columns())
    assert (row["af_burden_pct"], row["n_episodes"], row["n_brief_runs"]) == (25, 1, 1)
    assert (row["urgency"], row["finding_pause_n"], row["longest_pause_s"]) == ("urgent", 1, 4)
    assert row["urgent_findings"].startswith("Urgent: ")


def test_the_manual_lists_the_columns_in_their_order():
    manual = (Path(__file__).parents[2] / "docs/research/library.md").read_text()
    section = manual.split("### A table")[1].split("\n### ")[0]
    first_cells = " ".join(re.findall(r"^\| (`[^|]+) \|", section, re.MULTILINE))

    fixed = [column for column in table.columns() if not column.startswith("finding_")]
    assert re.findall(r"`(\w+)`", first_cells) == [*fixed, "finding_CODE_n"]


def test_a_pdf_names_whom_the_file_names_and_is_not_signed(capsys):
    assert main(["analyze", "strip.edf", "--pdf", "new/report.pdf"]) == 0

    text = words_of("new/report.pdf")
    for expected in (
        "MRN-4711",
        "4 Mar 1950",
        "not checked",
        "Not signed",
        "25 mm/s",
        "6 Mar 2024, 23:10:00",
    ):
        assert expected in text
    for only_on_a_server in ("Version", "CSV", "in the clinic"):
        assert only_on_a_server not in text
    assert capsys.readouterr().out.endswith(" new/report.pdf\n")


def test_a_folder_of_pdfs_replaces_nothing_and_says_where_each_went(capsys):
    Path("rr-report.pdf").write_text("kept")
    Path("other").mkdir()
    Path("other/rr.txt").write_bytes(files.interval_list())

    assert main(["analyze", "--json", "rr.txt", "other/rr.txt", "--pdf", "."]) == 0

    printed = capsys.readouterr()
    assert [json.loads(line)["pdf"] for line in printed.out.splitlines()] == [
        "rr-report-2.pdf",
        "rr-report-3.pdf",
    ]
    assert printed.err.count("'rr-report.pdf' is taken") == 2
    assert Path("rr-report.pdf").read_text() == "kept"
    assert "No patient named · other/rr.txt" in words_of("rr-report-3.pdf")


def test_reports_inside_an_input_folder_are_not_taken_for_recordings(capsys):
    for _ in range(2):
        assert main(["analyze", "--csv", ".", "--pdf", "reports"]) == 0
        assert [row["file"] for row in rows_of(capsys.readouterr().out)] == ["rr.txt", "strip.edf"]


@pytest.mark.parametrize(
    ("owner", "name", "message"),
    [(pdf_report, "render", "could not be drawn"), (pdf_files, "_create", "could not be written: Disk full")],
)
def test_a_result_is_printed_even_if_its_pdf_fails(owner, name, message, monkeypatch, capsys):
    def fail(*_):
        raise OSError(errno.ENOSPC, "Disk full")

    monkeypatch.setattr(owner, name, fail)

    assert main(["analyze", "--json", "strip.edf", "--pdf", "out"]) == 1
    printed = capsys.readouterr()
    line = json.loads(printed.out)
    assert (line["verdict"], line["pdf"]) == ("af", None)
    assert message in printed.err


@pytest.mark.parametrize(
    ("start", "time_zone", "after_two_hours", "basis"),
    [
        ("2024-03-31T02:30", "", "04:30:00", "Times are clock times."),
        ("2024-03-31T02:30", "Europe/Vilnius", "05:30:00", "Times are clock times in Europe/Vilnius."),
        ("2024-03-06T09:00+05:30", "", "11:00:00", "Times are clock times in UTC+05:30."),
        ("2024-03-06T09:00Z", "Europe/Vilnius", "13:00:00", "Times are clock times in Europe/Vilnius."),
        ("0001-01-01T09:00", "Asia/Tokyo", "2:00:00", "Times count from the start of the recording."),
    ],
)
def test_a_pdfs_clock(start, time_zone, after_two_hours, basis):
    clock = pdf_report.clock_of(datetime.fromisoformat(start), 3 * 3600, time_zone)

    assert (clock.label(7200), clock.basis) == (after_two_hours, basis)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--pdf", "kept.pdf"], "never replaced"),
        (["absent.pdf", "--pdf", "./absent.pdf"], "never replaced"),
        (["--pdf", "strip.edf"], "is a file"),
        (["--pdf", "strip.edf/below"], "cannot be made"),
        (["rr.txt", "--pdf", "both.pdf"], "Give --pdf a folder"),
        (["--pdf", "out", "--time-zone", "Europe"], "no time zone 'Europe'"),
        (["--time-zone", "UTC"], "Add --pdf"),
        (["--csv", "--beats"], "Use --json"),
    ],
)
def test_flags_that_will_not_do_stop_before_any_analysis(flags, message, capsys):
    Path("kept.pdf").write_text("kept")

    assert main(["analyze", "strip.edf", *flags]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert message in printed.err
    assert sorted(path.name for path in Path().iterdir()) == ["kept.pdf", "rr.txt", "strip.edf"]


def test_abbreviations_that_the_first_release_took_still_work(capsys):
    assert main(["analyze", "strip.edf", "--j", "--c", "II", "--f", "250"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == "af"


def test_json_for_two_strips_loads_no_pool_and_no_other_output():
    code = "import sys; from webapp.cli import main; main(); print(*sys.modules, file=sys.stderr)"
    command = [sys.executable, "-c", code, "analyze", "--json", "rr.txt", "rr.txt"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())

    assert "analysis.pipeline" in loaded
    assert not loaded & {"django", "reportlab", "webapp.reports", "webapp.cli._analyze.pool"}
