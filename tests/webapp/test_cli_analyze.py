import json
import os
import re
import subprocess
import sys
from contextlib import redirect_stderr
from select import select

import pytest

from analysis.simulation import write_demo_recordings
from tests.analysis.io import samples
from webapp.cli import _progress_line, main


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return [str(item.paths[0]) for item in write_demo_recordings(tmp_path_factory.mktemp("demo"))]


def afscreen_analyze(*arguments):
    code = "import sys; from webapp.cli import main; sys.exit(main())"
    return subprocess.run([sys.executable, "-c", code, "analyze", *arguments], capture_output=True, text=True)


def test_json_has_a_line_for_each_input_in_order(demo, tmp_path):
    (tmp_path / "export.csv").write_text("ECG\n" + "0.1\n0.2\n" * 500)
    process = afscreen_analyze("--json", "--beats", demo[0], str(tmp_path / "export.csv"), demo[1])
    paroxysmal, refused, sinus = map(json.loads, process.stdout.splitlines())
    assert process.returncode == 1
    assert refused == {
        "file": str(tmp_path / "export.csv"),
        "error": "No time column and no sampling rate: give the rate with --fs.",
    }
    assert (paroxysmal["verdict"], sinus["verdict"]) == ("af", "sinus")
    assert paroxysmal["af_burden_pct"] == pytest.approx(100 * 660 / 1800, abs=5)
    assert paroxysmal["episodes"][0].keys() == {"start_s", "end_s", "rhythm", "brief", "confidence"}
    assert len(sinus["beats_s"]) == pytest.approx(10 * sinus["mean_hr_bpm"], abs=2)


def test_plain_output_names_the_verdict(demo):
    process = afscreen_analyze(demo[1], "--set", "filtering.cascade=case_3")
    assert process.returncode == 0
    assert f"{demo[1]}: Sinus rhythm\n" in process.stdout
    assert re.search(r"AF burden +0% ", process.stdout)


def test_a_bad_setting_stops_before_any_file(demo):
    process = afscreen_analyze(demo[1], "--set", "speed=9")
    assert (process.returncode, process.stdout) == (2, "")
    assert "no setting 'speed'" in process.stderr


def test_a_zip_of_several_gives_a_line_for_each(tmp_path):
    (tmp_path / "day.zip").write_bytes(
        samples.zipped({"a/x.edf": samples.edf(), "rr.txt": samples.interval_list()})
    )
    found = map(json.loads, afscreen_analyze("--json", str(tmp_path / "day.zip")).stdout.splitlines())
    assert [(line["file"], line["kind"]) for line in found] == [
        (f"{tmp_path}/day.zip/a/x.edf", "ecg"),
        (f"{tmp_path}/day.zip/rr.txt", "rr"),
    ]


def test_a_terminal_shows_progress_and_is_left_clean(demo, monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(_progress_line, "_REDRAW_S", 0)
    screen, terminal = os.openpty()
    with os.fdopen(terminal, "w") as stderr, redirect_stderr(stderr):
        main(["analyze", demo[0], "--json"])
        drawn = b""
        while not drawn.endswith(b"Finishing\r\x1b[K"):
            assert select([screen], [], [], 30)[0], drawn
            drawn += os.read(screen, 10**5)
    os.close(screen)

    percentages = [int(number) for number in re.findall(rb"(\d+)% \[", drawn)]
    assert percentages == sorted(percentages)
    assert (len(set(percentages)) > 5, percentages[-1]) == (True, 100)
    assert json.loads(capsys.readouterr().out)["file"] == demo[0]
