"""``afscreen analyze``: screen files with no server and no database."""

import argparse
import atexit
import gc
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import analysis

# What a shell reports for any program that wrote to a pipe that nobody reads.
_CLOSED_PIPE_STATUS = 128 + signal.SIGPIPE


class _ListSettings(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        try:
            for option in analysis.Settings().describe():
                allowed = ", ".join(option.choices) or f"{option.low:g} to {option.high:g}"
                print(f"{option.name}={option.value}\n    {option.text} ({allowed})", flush=True)
        except BrokenPipeError:
            parser.exit(_end_quietly())
        parser.exit()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="a recording, a zip or a folder; for WFDB, its .hea"
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one line of JSON for each input")
    form.add_argument("--csv", action="store_true", help="print a table with one row for each recording")
    parser.add_argument("--full", action="store_true", help="list every finding and episode, not a summary")
    parser.add_argument("--beats", action="store_true", help="include the beat times")
    parser.add_argument(
        "--pdf", metavar="PATH", help="also write an unsigned report: to NAME.pdf, or one each into a folder"
    )
    parser.add_argument(
        "--time-zone", metavar="ZONE", help="for the PDF's clock times, such as Europe/Vilnius"
    )
    parser.add_argument("--jobs", type=_core_count, metavar="N", help="how many cores to use; by default all")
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
    # 0.1.0 took these as abbreviations, and newer flags start with the same letters.
    parser.add_argument("--j", dest="json", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("--f", dest="fs", type=float, help=argparse.SUPPRESS)
    parser.add_argument("--c", dest="channel", action="append", help=argparse.SUPPRESS)
    parser.add_argument("--p", dest="ppg_model", type=Path, help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    _spare_the_collector()
    # These are imported only now, so that the other commands and ``--help`` start without them.
    from analysis.threads import available_cores
    from webapp.cli._analyze import batch
    from webapp.cli._analyze.screening import Request

    try:
        _check_flags(args)
        request = Request(
            settings=_settings(args),
            fs_hz=args.fs,
            kind=args.kind,
            channels=tuple(args.channel),
            form="json" if args.json else "csv" if args.csv else "text",
            with_beats=args.beats,
            with_full_lists=args.full,
            with_pdf=args.pdf is not None,
            time_zone=args.time_zone or "",
        )
        is_complete = batch.run(args.files, request, args.pdf, args.jobs or available_cores())
    except analysis.InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        return _end_quietly()
    return 0 if is_complete else 1


def _spare_the_collector() -> None:
    """Loading numba makes some hundred thousand objects that never become garbage.

    Searching them again and again, and once more at the exit, would take a quarter of a strip's time.
    """
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def _core_count(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of cores: give a whole number from 1 up")
    return int(text)


def _check_flags(args: argparse.Namespace) -> None:
    if args.csv and args.beats:
        raise analysis.InputError("The table of --csv has no room for beats. Use --json with --beats.")
    if args.time_zone is None:
        return
    if args.pdf is None:
        raise analysis.InputError("--time-zone sets the clock times in a PDF. Add --pdf, or leave it out.")
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    try:
        ZoneInfo(args.time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise analysis.InputError(
            f"There is no time zone '{args.time_zone}'. Give a name such as Europe/Vilnius or UTC."
        ) from None


def _settings(args: argparse.Namespace) -> "analysis.Settings":
    settings = analysis.Settings.from_options(
        {name: value for name, _, value in (item.partition("=") for item in args.set)}
    )
    return replace(settings, ppg=replace(settings.ppg, svm_model=args.ppg_model))


def _end_quietly() -> int:
    """Python flushes both streams as it exits, and would complain of the closed pipe again."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except BrokenPipeError:
            os.dup2(nowhere, stream.fileno())
    os.close(nowhere)
    return _CLOSED_PIPE_STATUS
