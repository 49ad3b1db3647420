"""The PDF of a recording that belongs to no clinic: what the server knows comes from the file instead."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import BinaryIO

from analysis.io.identity import Identity, read_identity
from analysis.result import Result
from analysis.traces import Trace
from webapp.cli._analyze.inputs import Input
from webapp.reports import pdf
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.report import Report
from webapp.wording.heading import Heading, start_in_utc

_MOST_TITLE_CHARACTERS = 120


def render(item: Input, result: Result, trace_folder: Path, time_zone: str) -> bytes:
    with ExitStack() as files:
        openers = {
            path.stem: partial(Trace, partial(_read_bytes, files.enter_context(path.open("rb"))))
            for path in trace_folder.iterdir()
        }
        report = Report(
            result=result,
            machine=result,
            clock=clock_of(result.source.start_time, result.source.duration_s, time_zone),
            audience=Audience.IDENTIFIED,
            heading=_heading(item, time_zone),
            open_signal=openers.get("signal"),
            open_atrial_signal=openers.get("atrial"),
        )
        return b"".join(pdf.write(report))


def clock_of(start: datetime | None, duration_s: float, time_zone: str) -> Clock:
    """Without a time zone, times are as the file gives them. This machine's own zone plays no part."""
    in_utc = start_in_utc(start, time_zone or "UTC")
    if start is None or in_utc is None:
        return Clock(duration_s)
    if time_zone:
        return Clock.of(in_utc, duration_s, time_zone)
    as_stated = Clock.of(start.replace(tzinfo=UTC), duration_s, "UTC")
    offset = f"{start:%z}"
    zone = f"UTC{offset[:3]}:{offset[3:5]}".removesuffix("+00:00") if offset else ""
    return replace(as_stated, start=None, zone=zone)


def _heading(item: Input, time_zone: str) -> Heading:
    named = read_identity(_files_of(item)) or Identity()
    is_long = len(item.name) > _MOST_TITLE_CHARACTERS
    return Heading(
        clinic="",
        time_zone=time_zone,
        title="…" + item.name[1 - _MOST_TITLE_CHARACTERS :] if is_long else item.name,
        patient_identifier=named.identifier,
        patient_name=named.name,
        patient_birth_date=str(named.birth_date or ""),
        patient_sex=named.sex,
    )


def _files_of(item: Input) -> list[Path]:
    """In a folder the recording is the largest file. A letter beside it may name someone else."""
    if not item.paths[0].is_dir():
        return item.paths
    files = [path for path in item.paths[0].rglob("*") if path.is_file() and not path.name.startswith(".")]
    return [max(files, key=lambda path: (path.suffix.lower() != ".pdf", path.stat().st_size))]


def _read_bytes(file: BinaryIO, offset: int, length: int) -> bytes:
    file.seek(offset)
    return file.read(length)
