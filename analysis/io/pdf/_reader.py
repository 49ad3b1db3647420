"""Going through a PDF's pages, for its ECG or for its patient."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations, islice
from pathlib import Path

from analysis._types import Tick, ignore_tick
from analysis.errors import InputError
from analysis.io._formats import PICTURE_ADVICE
from analysis.io._request import Request
from analysis.io.identity import Identity
from analysis.io.pdf._document import Fonts, open_pages
from analysis.io.pdf._identity import are_different_people, identity_on
from analysis.io.pdf._limits import Budget, RefusalError
from analysis.io.pdf._page import Page
from analysis.io.pdf._painting import paint
from analysis.io.pdf._recording import recording_of
from analysis.io.pdf._sheet import Sheet, sheet_of
from analysis.io.pdf._text import phrases_of, writing_direction
from analysis.recording import Recording

_PAGES_WITH_PATIENT = 3
_NO_TRACE = (
    "holds no ECG drawn as lines on ECG paper. Send the PDF that the device or its app made, "
    "or export the recording as EDF, DICOM waveform, XML, SCP-ECG or CSV."
)
_SCAN_ADVICE = " The PDF that the device or its app made may also do, if it was not scanned or photographed."
_DAMAGED = (
    "is a damaged or unsupported PDF file. Save it again from the device or its app. If that gives only a "
    "picture of an ECG, export the recording as EDF, DICOM waveform, XML, SCP-ECG or CSV."
)


def read(path: Path, request: Request) -> Recording:
    with _refusing(path):
        sheets = list(_sheets(path, request.tick))
        paper = _ecg_paper(sheets)
        if not paper:
            has_picture = any(sheet.has_picture for sheet in sheets)
            raise RefusalError(PICTURE_ADVICE + _SCAN_ADVICE if has_picture else _NO_TRACE)
        people = filter(None, (identity_on(sheet.phrases) for sheet in paper))
        if any(are_different_people(*pair) for pair in combinations(people, 2)):
            raise RefusalError("holds ECGs of more than one patient. Save each patient's pages as a PDF.")
        recording = recording_of(paper, [line for sheet in sheets for line in sheet.lines], request)
    return replace(recording, warnings=(*recording.warnings, *_left_out(sheets, paper)))


def holds_ecg(path: Path) -> bool:
    """Stops at the first page of ECG. False for a letter, a scan, and whatever cannot be opened."""
    try:
        with _refusing(path):
            return any(sheet.is_ecg_paper for sheet in _sheets(path))
    except (InputError, OSError):
        return False


def identity(path: Path) -> Identity | None:
    """None where the first pages name nobody, name several people, or cannot be opened."""
    try:
        with _refusing(path):
            pages = islice(_pages(path, Budget()), _PAGES_WITH_PATIENT)
            printed = (phrases_of(page.glyphs, writing_direction(page.glyphs)) for page in pages)
            people = list(filter(None, map(identity_on, printed)))
    except (InputError, OSError):
        return None
    if not people or any(are_different_people(*pair) for pair in combinations(people, 2)):
        return None
    return Identity(
        next(filter(None, (each.identifier for each in people)), ""),
        next(filter(None, (each.name for each in people)), ""),
        next(filter(None, (each.birth_date for each in people)), None),
        next(filter(None, (each.sex for each in people)), ""),
    )


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """Unlike ``refusing_damage`` it drops the parser's own words, which may quote the patient's name."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except RefusalError as refusal:
        raise InputError(f"'{path.name}' {refusal}") from None
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise  # The disk failed, not the file.
        raise InputError(f"'{path.name}' {_DAMAGED}") from None


def _pages(path: Path, budget: Budget, tick: Tick = ignore_tick) -> Iterator[Page]:
    sources = open_pages(path, budget)
    fonts = Fonts(budget)
    for number, source in enumerate(sources, 1):
        yield paint(source, number, fonts, budget)
        tick(number / len(sources))


def _sheets(path: Path, tick: Tick = ignore_tick) -> Iterator[Sheet]:
    budget = Budget()
    return (sheet_of(page, budget) for page in _pages(path, budget, tick))


def _ecg_paper(sheets: Sequence[Sheet]) -> list[Sheet]:
    """A page that carries on from a page of ECG, with the same margins, need not repeat the scale."""
    paper: list[Sheet] = []
    for sheet in sheets:
        follows = bool(paper and sheet.rows) and paper[-1].number == sheet.number - 1
        if sheet.is_ecg_paper or (follows and abs(sheet.rows[-1].left - paper[-1].rows[-1].left) < 0.5):
            paper.append(sheet)
    return paper


def _left_out(sheets: Sequence[Sheet], paper: Sequence[Sheet]) -> list[str]:
    """On a page with no trace, curves before the first trace are those of a cover's logo."""
    pages_by_thing = {
        "Curves that could not be read as ECG": [
            sheet
            for sheet in sheets
            if (sheet.rows and sheet not in paper)
            or (sheet.n_other_curves and sheet.number >= paper[0].number)
        ],
        "Pictures": [sheet for sheet in sheets if sheet.has_picture and sheet not in paper],
    }
    return [
        f"{thing} were left out, on page {', '.join(str(sheet.number) for sheet in pages)}."
        for thing, pages in pages_by_thing.items()
        if pages
    ]
