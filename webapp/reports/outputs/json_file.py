"""The findings, with episodes, beats and indexes, as one JSON document."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from webapp.reports.outputs import tables, wording
from webapp.reports.outputs.report import Report

_FORMAT_VERSION = 1


def write(report: Report) -> Iterator[bytes]:
    yield _dumped(_head(report))[:-1]
    for name, table_of in (
        ("episodes", tables.episodes),
        ("indexes", tables.indexes),
        ("beats", tables.beats),
    ):
        table = table_of(report)
        yield f',"{name}":['.encode()
        for number, rows in enumerate(tables.row_blocks(table)):
            objects = _dumped([dict(zip(table, row, strict=True)) for row in rows])[1:-1]
            yield b"," + objects if number else objects
        yield b"]"
    yield b"}\n"


def _head(report: Report) -> dict[str, Any]:
    findings, machine = report.findings, report.machine.summary()
    return {
        "format_version": _FORMAT_VERSION,
        "software_version": findings.software_version,
        "version": report.version,
        "status": report.status,
        "simulated": report.is_simulated,
        "edited": report.is_edited,
        "heading": asdict(report.heading) if report.heading else None,
        "start_time": report.iso_clock(0),
        "signed_at": report.local(report.signed_at).isoformat("T", "seconds") if report.signed_at else None,
        "interpretation": report.interpretation or None,
        "conclusion": f"{wording.verdict(report)}. {wording.sentence(report)}",
        "disclaimer": wording.DISCLAIMER,
        "summary": {name: value for name, value in findings.summary().items() if name != "episodes"},
        "machine": {name: machine[name] for name in ("verdict", "af_burden_pct", "flutter_burden_pct")},
        "unreadable": [
            {"start_s": round(each.start_s, 3), "end_s": round(each.end_s, 3), "cause": each.cause}
            for each in findings.unreadable
        ],
    }


def _dumped(value: Any) -> bytes:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()
