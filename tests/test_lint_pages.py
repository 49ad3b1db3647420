"""The check of templates, scripts and styles, run on a small checkout of its own."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
LONG_LINE = f"<p>{'word ' * 30}</p>\n"

pytestmark = pytest.mark.usefixtures("biome")


@pytest.fixture
def lint(tmp_path):
    def run(files, older=()):
        for name in ("biome.json", "pyproject.toml"):
            shutil.copy(CHECKOUT / name, tmp_path)
        for name, text in {**files, ".ci/older-files.txt": "\n".join(older)}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        command = [sys.executable, CHECKOUT / ".ci" / "lint_pages.py"]
        return subprocess.run(command, cwd=tmp_path, text=True, capture_output=True)

    return run


def test_sound_files_pass(lint):
    done = lint(
        {
            "templates/a.html": "<p>{{ text }}</p>\n",
            "webapp/static/a.js": "export const answer = 1;\n",
            "webapp/static/a.css": "p {\n  margin: 0;\n}\n",
        }
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "3 checked" in done.stdout


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("templates/a.html", LONG_LINE, "157 characters"),
        ("templates/a.html", "<div><p>Text</p>\n", "H025"),
        ("webapp/static/a.js", f"//{' word' * 30}\n", "152 characters"),
        ("webapp/static/a.js", "export const answer = mispelt;\n", "noUndeclaredVariables"),
        ("webapp/static/a.css", "p {\n  colour: red;\n}\n", "noUnknownProperty"),
        ("webapp/static/a.css", "p { margin: 0; padding: 0; }\n", "Formatter would have printed"),
    ],
)
def test_a_fault_in_a_new_file_fails(lint, name, text, complaint):
    done = lint({name: text})
    assert done.returncode == 1
    assert complaint in done.stdout + done.stderr


@pytest.mark.parametrize("folder", ["old", "moved"])
def test_an_older_file_is_left_out_even_after_a_move(lint, folder):
    done = lint({f"templates/{folder}/a.html": LONG_LINE}, older=["templates/old/a.html"])
    assert done.returncode == 0


def test_a_new_file_with_the_name_of_an_older_one_is_checked(lint):
    files = {"templates/old/a.html": LONG_LINE, "templates/new/a.html": LONG_LINE}
    done = lint(files, older=["templates/old/a.html"])
    assert "templates/new/a.html:1" in done.stdout
    assert "templates/old/a.html:1" not in done.stdout


def test_a_deleted_file_must_be_struck_off(lint):
    done = lint({}, older=["templates/a.html"])
    assert done.returncode == 1
    assert "Strike it off" in done.stdout
