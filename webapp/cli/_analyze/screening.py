"""One recording, from its files to what is printed. It is the same in a worker and without one."""

import traceback
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import analysis
from analysis.progress import Progress, spanning_both
from analysis.recording import Kind
from analysis.result import Result
from analysis.settings import Settings
from webapp import _interrupts
from webapp.cli._analyze.inputs import Input

Form = Literal["text", "json", "csv"]


@dataclass(frozen=True)
class Request:
    """What the flags ask for each recording."""

    settings: Settings
    fs_hz: float | None
    kind: Kind | None
    channels: tuple[str, ...]
    form: Form
    with_beats: bool
    with_full_lists: bool
    with_pdf: bool
    time_zone: str


@dataclass(frozen=True)
class Outcome:
    """A refusal, or a result in the form that was asked for."""

    name: str
    error: str = ""
    lines: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    """Of the JSON line or the CSV row."""
    pdf: bytes | None = None
    fault: str = ""
    """The traceback of an error in afscreen itself."""


def screen(item: Input, request: Request, n_threads: int, progress: Progress | None) -> Outcome:
    """Whatever goes wrong with one recording becomes its refusal, so that the rest go on."""
    if item.error:
        return Outcome(item.name, item.error)
    try:
        with _interrupts.unwrapped():
            return _screen(item, request, n_threads, spanning_both(progress) if progress else None)
    except analysis.InputError as error:
        return Outcome(item.name, str(error))
    except MemoryError:
        return Outcome(item.name, "The analysis ran out of memory. Free some, or lower --jobs.")
    except OSError as error:
        problem = f"The analysis stopped: {error.strerror or error}."
        return Outcome(item.name, f"{problem} Check the disk, and that the folder TMPDIR has room.")
    except Exception:
        problem = (
            "The analysis stopped on a fault in afscreen. Report it with the traceback on standard error."
        )
        return Outcome(item.name, problem, fault=traceback.format_exc())


def _screen(item: Input, request: Request, n_threads: int, progress: Progress | None) -> Outcome:
    recording = analysis.read(
        item.paths, fs_hz=request.fs_hz, kind=request.kind, channels=request.channels, progress=progress
    )
    with TemporaryDirectory(prefix="afscreen-") if request.with_pdf else nullcontext() as folder:
        traces = Path(folder) if folder else None
        result = analysis.analyze(
            recording, request.settings, progress=progress, trace_folder=traces, n_threads=n_threads
        )
        outcome = _described(item.name, result, request)
        return _with_pdf(outcome, item, result, traces, request.time_zone) if traces else outcome


def _described(name: str, result: Result, request: Request) -> Outcome:
    """Each form imports only what it needs."""
    if request.form == "json":
        return Outcome(name, fields=result.summary(beats=request.with_beats))
    if request.form == "csv":
        from webapp.cli._analyze import table

        return Outcome(name, fields=table.row(result))
    from webapp.reports import terminal

    lines = terminal.lines(name, result, beats=request.with_beats, full=request.with_full_lists)
    return Outcome(name, lines=lines)


def _with_pdf(outcome: Outcome, item: Input, result: Result, traces: Path, time_zone: str) -> Outcome:
    """A result is printed even if its PDF cannot be drawn, since it may hold an urgent finding."""
    from webapp.cli._analyze import pdf_report

    try:
        with _interrupts.unwrapped():
            return replace(outcome, pdf=pdf_report.render(item, result, traces, time_zone))
    except Exception:
        return replace(outcome, fault=traceback.format_exc())
