"""Reading a sheet that gives the patient of each file, and finding the recording that each row means."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import PurePosixPath

from analysis import InputError
from webapp.cohorts.importing import birth_dates, patient_list, sheets
from webapp.filing.proposals import Proposal
from webapp.patients import comparing
from webapp.patients.matching import Details
from webapp.patients.models import folded
from webapp.recordings.models import Recording

# A looser heading may mean something else, so it is used only where no column has a plain one.
_FILE_HEADINGS = (
    r"(ecg)?file(name|path)?s?|path|datei(name)?|(nomdu)?fichier|archivo|bestand(snaam)?|nomefile",
    r"record(ing)?(name|file)?|ecg",
)

_Path = tuple[str, ...]


@dataclass(frozen=True)
class Line:
    number: int
    file: str
    proposal: Proposal


def read(name: str, content: bytes, today: date, *, code_page: str = "", date_order: str = "") -> list[Line]:
    """A row with a mistake carries its problem, and does not hold up the others."""
    header, body = patient_list.table_of(name, content, code_page)
    columns = patient_list.columns_of(header) | {"file": _file_column(name, header)}
    records = [
        {field: cells[index] if index < len(cells) else "" for field, index in columns.items()}
        for _, cells in body
    ]
    order = date_order or birth_dates.infer_order(each.get("birth_date", "") for each in records)
    lines = []
    for (number, cells), record in zip(body, records, strict=True):
        try:
            if not sheets.is_workbook(content) and any(cells[len(header) :]):
                raise InputError("It has more cells than the header. Put quotes round a name with a comma.")
            proposal = Proposal(patient_list.details_of(record, order, today))
        except InputError as error:
            proposal = Proposal(problem=f"Row {number}: {error}")
        lines.append(Line(number, record["file"], proposal))
    return lines


def match(lines: Sequence[Line], recordings: Sequence[Recording]) -> tuple[list[Proposal], list[str]]:
    """A proposal for each recording, and a sentence for each row that was not used."""
    by_name: dict[str, list[tuple[_Path, Recording]]] = defaultdict(list)
    for recording in recordings:
        for path in _paths(recording):
            by_name[path[-1]].append((path, recording))
    claims: dict[Recording, list[Line]] = defaultdict(list)
    doubts = {}
    unused = []
    for line in lines:
        wanted = _parts(line.file)
        meant = _closest(wanted, by_name[wanted[-1]]) if wanted else set()
        row = f"Row {line.number}"
        if len(meant) == 1:
            claims[meant.pop()].append(line)
        elif meant:
            doubt = f"{row}: “{line.file[:100]}” fits {len(meant)} recordings. Add its folder or ending."
            doubts.update(dict.fromkeys(meant, doubt))
            unused.append(doubt)
        elif wanted:
            unused.append(f"{row}: none of these recordings is named “{line.file[:100]}”.")
        else:
            unused.append(f"{row}: it names no file.")
    proposals = [
        _agreed(claims[each]) if claims[each] else Proposal(problem=doubts.get(each, "No row names it."))
        for each in recordings
    ]
    return proposals, unused


def _file_column(name: str, header: list[str]) -> int:
    for pattern in _FILE_HEADINGS:
        found = [each for each in header if re.fullmatch(pattern, patient_list.normalised(each))]
        if len(found) > 1:
            raise InputError(
                f"The columns “{found[0]}” and “{found[1]}” mean the same. Remove or rename one."
            )
        if found:
            return header.index(found[0])
    raise InputError(f"“{name}” has no column of file names. Head that column “File”.")


def _parts(path: str) -> _Path:
    return tuple(part.strip() for part in re.split(r"[/\\]", folded(path)) if part.strip() not in ("", "."))


def _paths(recording: Recording) -> set[_Path]:
    """A row may name any of its files, with or without the ending."""
    # A sheet that was made before the folder was zipped does not know of the zip.
    folders = tuple(part for part in _parts(recording.title)[:-1] if not part.endswith(".zip"))
    names = {folded(original.name) for original in recording.originals.all()}
    stems = {PurePosixPath(name.removesuffix(".gz")).stem for name in names}
    return {(*start, name) for start in (folders, _parts(recording.title)[:-1]) for name in names | stems}


def _closest(wanted: _Path, namesakes: list[tuple[_Path, Recording]]) -> set[Recording]:
    """Those that share the longest end with the row's path. One path must be the end of the other."""
    by_length = defaultdict(set)
    for path, recording in namesakes:
        length = min(len(path), len(wanted))
        if path[-length:] == wanted[-length:]:
            by_length[length].add(recording)
    return by_length[max(by_length, default=0)]


def _agreed(lines: list[Line]) -> Proposal:
    first = lines[0]
    for line in lines:
        if line.proposal.problem:
            return line.proposal
        if _are_two_people(first.proposal.person, line.proposal.person):
            return Proposal(problem=f"Rows {first.number} and {line.number} give it different patients.")
    return first.proposal


def _are_two_people(first: Details | None, second: Details | None) -> bool:
    assert first is not None
    assert second is not None
    return folded(first.identifier) != folded(second.identifier) or bool(comparing.differences(first, second))
