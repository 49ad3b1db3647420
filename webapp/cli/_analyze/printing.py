"""Writing each outcome to the terminal, as JSON or as CSV, and its PDF to the disk."""

import json
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from webapp.cli._analyze.pdf_files import PdfFiles
from webapp.cli._analyze.screening import Form, Outcome


def print_header(form: Form) -> None:
    if form == "csv":
        from webapp.cli._analyze import table

        _print_cells(table.columns())


def print_outcome(outcome: Outcome, form: Form, pdf_files: PdfFiles | None) -> bool:
    """Returns whether the recording got all that was asked for."""
    _print_lines(outcome.fault.splitlines(), sys.stderr)
    if outcome.error:
        if form == "text":
            _print_lines([f"{outcome.name}: {outcome.error}"], sys.stderr)
        else:
            _print_fields({"file": outcome.name, "error": outcome.error}, form)
        return False
    pdf_path = _save_pdf(outcome, pdf_files) if pdf_files else None
    if form == "text":
        from webapp.reports.terminal import labelled

        pdf_lines = [labelled("Report, not signed", pdf_path)] if pdf_path else []
        _print_lines([*outcome.lines, *pdf_lines], sys.stdout)
    else:
        pdf_field = {"pdf": pdf_path} if pdf_files else {}
        _print_fields({"file": outcome.name, **outcome.fields, **pdf_field}, form)
    return pdf_files is None or pdf_path is not None


def _save_pdf(outcome: Outcome, pdf_files: PdfFiles) -> str | None:
    def tell(message: str) -> None:
        _print_lines([f"{outcome.name}: {message}"], sys.stderr)

    if outcome.pdf is None:
        tell("Its PDF could not be drawn. Report this fault in afscreen with the traceback above.")
        return None
    try:
        path = pdf_files.write(outcome.name, outcome.pdf)
    except OSError as error:
        tell(f"Its PDF could not be written: {error.strerror}. Check the place that --pdf names.")
        return None
    if path != (wanted := pdf_files.first_choice(outcome.name)):
        tell(f"The name '{wanted.name}' is taken, so its report is '{path}'.")
    return str(path)


def _print_fields(fields: dict[str, Any], form: Form) -> None:
    if form == "json":
        print(json.dumps(fields), flush=True)
        return
    from webapp.cli._analyze import table

    _print_cells(fields.get(column) for column in table.columns())


def _print_cells(cells: Iterable[Any]) -> None:
    """As bytes, so that the table is UTF-8 whatever the locale is."""
    from webapp.wording.spreadsheets import inert_lines

    row = [_printable(cell) if isinstance(cell, str) else cell for cell in cells]
    sys.stdout.buffer.write(inert_lines([row]))
    sys.stdout.buffer.flush()


def _print_lines(lines: list[str], stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    text = "".join(f"{_printable(line)}\n" for line in lines)
    stream.write(text.encode(encoding, "replace").decode(encoding))
    stream.flush()


def _printable(text: str) -> str:
    """Names from a file must not be able to send control codes to the terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else "?" for char in text)
