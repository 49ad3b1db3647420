"""The whole report, with its tables, as one JSON document."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from analysis.findings.catalogue import not_searched_for
from analysis.findings.wording import FindingGroup
from analysis.result import Result
from webapp.reports.content import findings, tables
from webapp.reports.content.headline import DISCLAIMER, headline
from webapp.reports.content.measures import Measure, Measures, stated_burden_pct
from webapp.reports.content.report import Report, is_searched

_FORMAT_VERSION = 1
_TABLES = {
    "hourly": tables.holter_summary,
    "episodes": tables.episodes,
    "symptoms": tables.symptoms,
    "indexes": tables.indexes,
    "beats": tables.beats,
}
_BURDENS = ("af_burden_pct", "flutter_burden_pct")


def write(report: Report) -> Iterator[bytes]:
    # The tables are too large to hold as text, so the document is left open and they are added in pieces.
    yield _dumped(_head(report)).removesuffix(b"}")
    for name, table_of in _TABLES.items():
        table = table_of(report)
        yield f',"{name}":['.encode()
        for number, rows in enumerate(tables.row_blocks(table)):
            objects = _dumped([dict(zip(table, row, strict=True)) for row in rows])[1:-1]
            yield b"," + objects if number else objects
        yield b"]"
    yield b"}\n"


def _head(report: Report) -> dict[str, Any]:
    result = report.result
    machine = _summary(report, report.machine)
    return {
        "format_version": _FORMAT_VERSION,
        "software_version": result.software_version,
        "version": report.version,
        "status": report.status,
        "simulated": report.is_simulated,
        "edited": report.is_edited,
        "heading": asdict(report.heading) if report.heading else None,
        "start_time": report.clock.iso(0),
        "signed_at": report.clock.iso_of(report.signed_at),
        "interpretation": report.interpretation or None,
        "conclusion": headline(report).conclusion,
        "disclaimer": DISCLAIMER,
        "doubt": result.doubt or None,
        "not_searched_for": [kind.code for kind in not_searched_for(result)],
        "finding_groups": [_group(group) for group in report.finding_groups] if is_searched(result) else None,
        "reviewed_findings": findings.reviewed(result),
        "measures": {measure.code: _measure(measure) for measure in Measures(report).all},
        "summary": {name: value for name, value in _summary(report, result).items() if name != "episodes"},
        "machine": {name: machine[name] for name in ("verdict", "urgency", *_BURDENS)},
        "unreadable": [
            {"start_s": round(each.start_s, 3), "end_s": round(each.end_s, 3), "cause": each.cause}
            for each in result.unreadable
        ],
    }


def _summary(report: Report, result: Result) -> dict[str, Any]:
    summary = result.summary()
    return summary | {name: stated_burden_pct(report, summary[name]) for name in _BURDENS}


def _group(group: FindingGroup) -> dict[str, Any]:
    return {
        "code": group.kind.code,
        "label": group.kind.title,
        "urgency": group.urgency,
        "count": len(group.findings),
        "n_confirmed": findings.n_reviewed(group, "confirmed"),
        "n_added": findings.n_reviewed(group, "added"),
        "total_s": round(group.total_s, 2),
        "sentence": group.sentence,
        "worst": group.worst.summary(),
    }


def _measure(measure: Measure) -> dict[str, Any]:
    return {
        "label": measure.label,
        "value": measure.rounded_value,
        "unit": measure.unit,
        "text": measure.text,
    }


def _dumped(value: Any) -> bytes:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()
