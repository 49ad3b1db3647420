"""One run of the command: find the recordings, screen them, and print each in its turn."""

from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

from webapp.cli._analyze import printing, stopping
from webapp.cli._analyze.inputs import Input, Inputs
from webapp.cli._analyze.pdf_files import PdfFiles
from webapp.cli._analyze.screening import Outcome, Request, screen
from webapp.cli._progress_line import progress_line

# A file of about this size takes as long to analyse as workers take to start.
_LARGE_BYTES = 2 * 10**6


def run(arguments: Sequence[str], request: Request, pdf_target: str | None, n_cores: int) -> bool:
    """Returns whether every recording got all that was asked for."""
    with stopping.unwinding_on_signals(), stopping.scratch_folder() as scratch:
        inputs = Inputs(arguments, scratch)
        first = inputs.peek(3)
        pdf_files = None if pdf_target is None else PdfFiles(pdf_target, arguments, is_batch=len(first) > 1)
        printing.print_header(request.form)
        is_complete = True
        with closing(_outcomes(inputs, request, n_cores, scratch)) as outcomes:
            for outcome in outcomes:
                is_complete &= printing.print_outcome(outcome, request.form, pdf_files)
        return is_complete


def _outcomes(
    inputs: Inputs, request: Request, n_cores: int, scratch: Path
) -> Generator[Outcome, None, None]:
    if _needs_workers(inputs.peek(3)):
        from webapp.cli._analyze import pool

        yield from pool.outcomes(inputs, request, n_cores, scratch)
        return
    while inputs.peek(1):
        item = inputs.take()
        with progress_line() as progress:
            outcome = screen(item, request, n_cores, progress)
        inputs.release(item)
        yield outcome


def _needs_workers(first: list[Input]) -> bool:
    """The number of cores plays no part, so that a crash has the same outcome with ``--jobs 1``."""
    return len(first) > 2 or (len(first) == 2 and all(map(_is_large, first)))


def _is_large(item: Input) -> bool:
    """A WFDB header is given alone, and its samples lie beside it under the same stem."""
    try:
        files = {*item.paths, *(path.with_suffix(".dat") for path in item.paths if path.suffix == ".hea")}
        return sum(path.stat().st_size for path in files if path.exists()) >= _LARGE_BYTES
    except OSError:
        return False
