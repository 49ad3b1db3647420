"""Checks the templates with djLint, the JavaScript and CSS with Biome, and the line length of all three.

Run it from the top of the checkout. Every file is checked unless ``.ci/older-files.txt`` lists it.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

# Neither tool has a rule for this, and Biome's formatter leaves long strings and comments as they are.
MAX_LINE_LENGTH = 120
OLDER_FILES = Path(".ci/older-files.txt")
_FOLDERS = ("templates", "webapp")
_SUFFIXES = (".html", ".js", ".mjs", ".css")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fix", action="store_true", help="first let Biome format and make its safe fixes")
    should_fix = parser.parse_args().fix

    files = {path for folder in _FOLDERS for path in Path(folder).rglob("*") if path.suffix in _SUFFIXES}
    older, problems = _older_files(files)
    checked = sorted(files - older)
    templates = [path for path in checked if path.suffix == ".html"]
    scripts_and_styles = [path for path in checked if path.suffix != ".html"]

    biome_options = ["check", "--error-on-warnings", *(["--write"] if should_fix else [])]
    biome_passed = _passes("biome", biome_options, scripts_and_styles)
    djlint_passed = _passes("djlint", ["--lint"], templates)
    for path in checked:
        problems += _overlong_lines(path)

    for problem in problems:
        print(problem)
    print(f"Templates, scripts and styles: {len(checked)} checked, {len(older)} older ones left out.")
    return 0 if biome_passed and djlint_passed and not problems else 1


def _older_files(files: set[Path]) -> tuple[set[Path], list[str]]:
    """The files that the list leaves out, and a message for each entry that names no file."""
    lines = OLDER_FILES.read_text().splitlines()
    listed = {Path(line) for line in lines if line and not line.startswith("#")}
    older = listed & files
    problems = []
    for entry in sorted(listed - files):
        # A file that has only moved to another folder is known by its name, if that leaves no doubt.
        namesakes = [path for path in files - listed if path.name == entry.name]
        if len(namesakes) == 1:
            older.add(namesakes[0])
        else:
            problems.append(f"{OLDER_FILES}: {entry} is gone. Strike it off, or give its new path.")
    return older, problems


def _passes(tool: str, options: list[str], paths: list[Path]) -> bool:
    if not paths:
        return True
    search_path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    program = shutil.which(tool, path=search_path)
    if program is None:
        print(f"{tool} is not installed. See Checks in docs/development/architecture.md.")
        return False
    return subprocess.run([program, *options, *paths], check=False).returncode == 0


def _overlong_lines(path: Path) -> list[str]:
    return [
        f"{path}:{number}: The line has {len(line)} characters, and the limit is {MAX_LINE_LENGTH}."
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
        if len(line) > MAX_LINE_LENGTH
    ]


if __name__ == "__main__":
    sys.exit(main())
