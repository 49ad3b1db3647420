"""The list of downloads, and a response for any of them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

from webapp.reports import pdf
from webapp.reports.content.report import Report
from webapp.reports.exports import annotations, csv_files, fhir, json_file

_CSV = "text/csv; charset=utf-8"
_MAX_NAME_PART = 40


@dataclass(frozen=True)
class Download:
    file_name: str
    """Ends both the URL and the saved file's name."""
    content_type: str
    write: Callable[[Report], Iterator[bytes]]


DOWNLOADS = {
    "pdf": Download("report.pdf", "application/pdf", pdf.write),
    "episodes": Download("episodes.csv", _CSV, csv_files.episodes),
    "beats": Download("beats.csv", _CSV, csv_files.beats),
    "indexes": Download("indexes.csv", _CSV, csv_files.indexes),
    "findings": Download("findings.csv", _CSV, csv_files.findings),
    "hourly": Download("hourly.csv", _CSV, csv_files.holter_summary),
    "symptoms": Download("symptoms.csv", _CSV, csv_files.symptoms),
    "json": Download("findings.json", "application/json", json_file.write),
    "wfdb": Download("annotations.atr", "application/octet-stream", annotations.write),
    "fhir": Download("fhir.json", "application/fhir+json", fhir.write),
}


def respond(report: Report, name: str) -> StreamingHttpResponse:
    """The caller decides who may have it."""
    download = DOWNLOADS[name]
    chunks = download.write(report)
    # The first piece is made before the headers go, so that a fault gives an error page, not an empty file.
    first = next(chunks)
    response = StreamingHttpResponse(_after(first, chunks), content_type=download.content_type)
    disposition = content_disposition_header(True, f"{_file_stem(report)}-{download.file_name}")
    response.headers["Content-Disposition"] = str(disposition)
    return response


def _after(first: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
    yield first
    yield from rest


def _file_stem(report: Report) -> str:
    heading = report.heading
    names = [heading.patient_identifier, heading.title] if heading else []
    parts = ["afscreen", "simulated" if report.is_simulated else "", *names, f"v{report.version}"]
    return "-".join(filter(None, (re.sub(r"\W+", "_", part)[:_MAX_NAME_PART].strip("_") for part in parts)))
