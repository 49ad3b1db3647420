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

_VERDICT_WORDS = {
    "af": "atrial fibrillation",
    "flutter": "atrial flutter",
    "other": "other finding",
    "sinus": "sinus rhythm",
    "inconclusive": "inconclusive",
}
_SUGGESTED_AF = "irregular rhythm suggestive of AF; an ECG is needed to confirm it"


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
        line = {"file": name, **_screen(paths, args, settings)}
        any_refused |= "error" in line
        if args.json:
            print(json.dumps(line), flush=True)
        else:
            print(_printable(_describe(line)), file=sys.stderr if "error" in line else sys.stdout, flush=True)
    return int(any_refused)


def _recordings(names: list[str]) -> Iterator[tuple[str, list[Path]]]:
    """A zip or folder of several recordings gives a line for each, named by its place inside."""
    from analysis.io import split_recordings

    for name in names:
        with TemporaryDirectory(prefix="afscreen-") as scratch:
            for paths in split_recordings([Path(name)], Path(scratch)):
                root = Path(scratch, "0", Path(name).name) if paths[0].is_relative_to(scratch) else Path(name)
                yield (name if paths[0] == root else str(name / paths[0].relative_to(root))), paths


def _screen(paths: list[Path], args: argparse.Namespace, settings: analysis.Settings) -> dict[str, Any]:
    try:
        with progress_line() as progress:
            recording = analysis.read(
                paths, fs_hz=args.fs, kind=args.kind, channels=args.channel, progress=progress
            )
            return analysis.analyze(recording, settings, progress=progress).summary(beats=args.beats)
    except analysis.InputError as error:
        return {"error": str(error)}


def _describe(line: dict[str, Any]) -> list[str]:
    if "error" in line:
        return [f"{line['file']}: {line['error']}"]
    is_suggested = line["verdict"] == "af" and line["kind"] != "ecg"
    rows = [f"{line['file']}: {_SUGGESTED_AF if is_suggested else _VERDICT_WORDS[line['verdict']]}"]
    if line["reason"]:
        rows.append(f"  {line['reason']}")
    rows.append(f"  analysable   {_clock(line['analysable_s'])} of {_clock(line['duration_s'])}")
    if line["af_burden_pct"] is not None:
        rows.append(f"  AF burden    {line['af_burden_pct']:.1f}%")
    if line["flutter_burden_pct"]:
        rows.append(f"  flutter      {line['flutter_burden_pct']:.1f}%")
    if line["mean_hr_bpm"]:
        rows.append(f"  mean rate    {line['mean_hr_bpm']:.0f} bpm")
    for episode in line["episodes"]:
        name = ("brief " if episode["brief"] else "") + {"af": "AF"}.get(episode["rhythm"], episode["rhythm"])
        rows.append(f"  {name:<12} {_clock(episode['start_s'])} to {_clock(episode['end_s'])}")
    rows += [f"  warning      {warning}" for warning in line["warnings"]]
    if "beats_s" in line:
        rows.append(f"  beats (s)    {' '.join(map(str, line['beats_s']))}")
    return rows


def _printable(rows: list[str]) -> str:
    """Names from a file must not be able to send control codes to the terminal."""
    return "\n".join("".join(char if char.isprintable() else "?" for char in row) for row in rows)


def _clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
