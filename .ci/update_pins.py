"""Writes requirements.txt from pyproject.toml, and requirements-dev.txt from requirements-dev.in.

Run it from the top of the checkout. It needs uv. Present versions are kept wherever they still fit.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from pathlib import Path

RUNTIME = Path("requirements.txt")
DEVELOPMENT = Path("requirements-dev.txt")
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = ("x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "aarch64-apple-darwin")

_PROJECT = Path("pyproject.toml")
_DEVELOPMENT_INPUT = Path("requirements-dev.in")
_HEADINGS = {
    RUNTIME: "# Every runtime package, pinned by .ci/update_pins.py. pyproject.toml names the direct ones.\n",
    DEVELOPMENT: (
        "# What tests, checks and benchmarks need besides, pinned by .ci/update_pins.py.\n"
        f"# {_DEVELOPMENT_INPUT} names the direct ones.\n"
        f"-r {RUNTIME}\n"
    ),
}
_PIN = re.compile(r"([A-Za-z0-9][\w.-]*)==([\w.!]+)")

Pins = dict[str, str]
"""The version of each package, by its normalised name."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--upgrade", nargs="*", metavar="PACKAGE", help="take the newest versions of these, or of all"
    )
    upgraded = parser.parse_args().upgrade
    if not (_PROJECT.exists() and _DEVELOPMENT_INPUT.exists()):
        sys.exit("Run this from the top of the checkout.")
    before = _read(RUNTIME) | _read(DEVELOPMENT)
    named = {_normalised(name) for name in upgraded or ()}
    if unknown := named - before.keys():
        sys.exit(f"Not pinned, so not upgraded: {', '.join(sorted(unknown))}. Check the spelling.")
    kept = {} if upgraded == [] else {name: before[name] for name in before.keys() - named}

    # Both files are installed together, so the versions are chosen for both at once.
    everything = _for_every_target([_PROJECT, _DEVELOPMENT_INPUT], kept)
    runtime = _for_every_target([_PROJECT], everything)
    development = {name: everything[name] for name in everything.keys() - runtime.keys()}
    without_wheels = _without_wheels(everything)
    for path, pins in ((RUNTIME, runtime), (DEVELOPMENT, development)):
        path.write_text(_HEADINGS[path] + _lines(pins))
    _report(before, everything)
    for name, targets in without_wheels.items():
        where = "any target" if len(targets) == len(PYTHONS) * len(PLATFORMS) else ", ".join(targets)
        print(f"pip will build {name} from source: it has no wheel for {where}.")
    return 0


def _for_every_target(inputs: Sequence[Path], preferred: Pins) -> Pins:
    """One list without markers. The oldest Python chooses first, and every other target must agree."""
    chosen: Pins = {}
    for python, platform in product(PYTHONS, PLATFORMS):
        chosen |= _resolve(inputs, preferred | chosen, chosen, python, platform)
    return chosen


def _resolve(inputs: Sequence[Path], preferred: Pins, fixed: Pins, python: str, platform: str) -> Pins:
    with tempfile.TemporaryDirectory() as folder:
        # uv prefers the versions that it finds in its output file.
        output = Path(folder, "pins.txt")
        output.write_text(_lines(preferred))
        constraints = Path(folder, "constraints.txt")
        constraints.write_text(_lines(fixed))
        _compile(python, platform, *inputs, "--constraints", constraints, "--output-file", output)
        return _parsed(output.read_text())


def _without_wheels(pins: Pins) -> dict[str, list[str]]:
    """The targets on which pip must build a package. This also checks that each pin suits each target."""
    targets = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        listed = Path(folder, "pins.txt")
        listed.write_text(_lines(pins))
        for python, platform in product(PYTHONS, PLATFORMS):
            lock = tomllib.loads(_compile(python, platform, listed, "--no-deps", "--format", "pylock.toml"))
            for package in lock["packages"]:
                if not package.get("wheels"):
                    targets[package["name"]].append(f"Python {python} on {platform}")
    return targets


def _compile(python: str, platform: str, *arguments: str | Path) -> str:
    command = [_uv(), "pip", "compile", "--no-header", "--no-annotate", "--python", sys.executable]
    command += ["--python-version", python, "--python-platform", platform, *map(str, arguments)]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(f"{finished.stderr}\nNo pins for Python {python} on {platform}. Nothing was written.")
    return finished.stdout


def _uv() -> str:
    return (
        shutil.which("uv", path=Path(sys.executable).parent)
        or shutil.which("uv")
        or sys.exit("This needs uv: run python -m pip install uv.")
    )


def _read(path: Path) -> Pins:
    return _parsed(path.read_text()) if path.exists() else {}


def _parsed(text: str) -> Pins:
    """Only a name and a version pass, so no address of a registry can reach the files."""
    pins = {}
    for line in text.splitlines():
        requirement = line.partition("#")[0].strip()
        if match := _PIN.fullmatch(requirement):
            pins[_normalised(match[1])] = match[2]
        elif requirement and not requirement.startswith("-"):
            sys.exit(f"'{requirement}' is not a plain name and public version. Nothing was written.")
    return pins


def _normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _lines(pins: Pins) -> str:
    return "".join(f"{name}=={version}\n" for name, version in sorted(pins.items()))


def _report(before: Pins, after: Pins) -> None:
    changed = sorted(name for name in before.keys() | after.keys() if before.get(name) != after.get(name))
    for name in changed:
        print(f"{name}: {before.get(name, 'new')} -> {after.get(name, 'removed')}")
    print(f"{len(after)} packages are pinned, and {len(changed)} changed.")


if __name__ == "__main__":
    sys.exit(main())
