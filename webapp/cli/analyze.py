"""``afscreen analyze``: screen files with no server and no database."""

import argparse
import json
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import analysis
from webapp.cli._progress_line import progress_line


class _ListSettings(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        for option in analysis.Settings().describe():
            allowed = ", ".join(option.choices) or f"{option.low:g} to {option.high:g}"
            print(f"{option.name}={option.value}\n    {option.text} ({allowed})")
        parser.exit()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a recording, a zip or a folder; for WFDB, its .hea"
    )
    parser.add_argument("--json", action="store_true", help="print one line of JSON for each input")
    parser.add_argument("--beats", action="store_true", help="include the beat times")
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate, for files that state none")
    parser.add_argument("--kind", choices=("ecg", "ppg", "rr"), help="what to analyse")
    parser.add_argument(
        "--channel", action="append", default=[], metavar="NAME", help="a channel to use; repeatable"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a setting; repeatable"
    )
    parser.add_argument("--ppg-model", type=Path, metavar="MODEL.npz", help="a classifier made by train-ppg")
    parser.add_argument(
        "--list-settings", action=_ListSettings, nargs=0, help="describe every setting and exit"
    )


def run(args: argparse.Namespace) -> int:
    try:
        settings = analysis.Settings.from_options(
            {name: value for name, _, value in (item.partition("=") for item in args.set)}
        )
    except analysis.InputError as error:
        print(error, file=sys.stderr)
        return 2
    settings = replace(settings, ppg=replace(settings.ppg, svm_model=args.ppg_model))
    any_refused = False
    for name, paths in _recordings(args.files):
        try:
            result = _screen(paths, args, settings)
        except analysis.InputError as error:
            any_refused = True
            _print_refusal(name, error, args)
        else:
            _print_result(name, result, args)
    return int(any_refused)


def _recordings(names: list[str]) -> Iterator[tuple[str, list[Path]]]:
    """A zip or folder of several recordings gives a line for each, named by its place inside."""
    from analysis.io import split_recordings

    for name in names:
        with TemporaryDirectory(prefix="afscreen-") as scratch:
            for paths in split_recordings([Path(name)], Path(scratch)):
                root = Path(scratch, "0", Path(name).name) if paths[0].is_relative_to(scratch) else Path(name)
                yield (name if paths[0] == root else str(name / paths[0].relative_to(root))), paths


def _screen(paths: list[Path], args: argparse.Namespace, settings: analysis.Settings) -> analysis.Result:
    with progress_line() as progress:
        recording = analysis.read(
            paths, fs_hz=args.fs, kind=args.kind, channels=args.channel, progress=progress
        )
        return analysis.analyze(recording, settings, progress=progress)


def _print_refusal(name: str, error: analysis.InputError, args: argparse.Namespace) -> None:
    if args.json:
        print(json.dumps({"file": name, "error": str(error)}), flush=True)
    else:
        print(_printable([f"{name}: {error}"]), file=sys.stderr, flush=True)


def _print_result(name: str, result: analysis.Result, args: argparse.Namespace) -> None:
    if args.json:
        print(json.dumps({"file": name, **result.summary(beats=args.beats)}), flush=True)
        return
    # This is imported only now, so that the other commands and ``--help`` start without it.
    from webapp.reports import terminal

    print(_printable(terminal.lines(name, result, beats=args.beats)), flush=True)


def _printable(rows: list[str]) -> str:
    """Names from a file must not be able to send control codes to the terminal."""
    return "\n".join("".join(char if char.isprintable() else "?" for char in row) for row in rows)
