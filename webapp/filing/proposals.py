"""Whose each recording is, going by its file or its folder."""

from collections.abc import Sequence
from dataclasses import dataclass

from webapp.clinics.models import Clinic
from webapp.patients.directory import Directory
from webapp.patients.matching import Details
from webapp.recordings import identities
from webapp.recordings.models import Recording

_LONGEST_IDENTIFIER = 100


@dataclass(frozen=True)
class Proposal:
    """Either a person, or the reason why there is none."""

    person: Details | None = None
    problem: str = ""


def from_identity(recording: Recording) -> Proposal:
    if not hasattr(recording, "file_identity"):
        remedy = "Preview again when its analysis has begun." if recording.job.is_active else "Re-analyse it."
        return Proposal(problem=f"The file has not been read for its patient yet. {remedy}")
    found = identities.check(recording)
    if found is None:
        return Proposal(problem="The file names nobody.")
    stated = found.stated
    return Proposal(Details(stated.identifier, stated.name, stated.birth_date, stated.sex))


def from_folder(recording: Recording, level: int) -> Proposal:
    """The folder's name is the patient's ID. Level 0 is the outermost folder."""
    folders = _folders(recording)
    if recording.title.startswith("…"):
        return Proposal(problem="Its path was too long to keep.")
    if level >= len(folders) or not folders[level]:
        return Proposal(problem="It lies in no folder at that level." if folders else "It came in no folder.")
    if len(folders[level]) > _LONGEST_IDENTIFIER:
        return Proposal(problem="The folder’s name is too long for an ID.")
    return Proposal(Details(folders[level]))


def folder_levels(recordings: Sequence[Recording]) -> list[list[str]]:
    """The names of the folders at each level, from the outermost."""
    paths = [_folders(each) for each in recordings]
    n_levels = max(map(len, paths), default=0)
    return [sorted({path[level] for path in paths if level < len(path)}) for level in range(n_levels)]


def likeliest_level(clinic: Clinic, levels: list[list[str]]) -> int:
    """The level with the most known IDs, or else the first whose folders differ, or else the innermost."""
    directory = Directory(clinic, [Details(name) for names in levels for name in names])
    n_known = [sum(bool(directory.candidates(Details(name))) for name in names) for names in levels]
    if any(n_known):
        return n_known.index(max(n_known))
    return next((level for level, names in enumerate(levels) if len(names) > 1), max(len(levels) - 1, 0))


def _folders(recording: Recording) -> list[str]:
    """A zip counts as a folder."""
    *folders, name = recording.title.split("/")
    if name.lower().endswith(".zip"):
        folders.append(name)
    return [(each[:-4] if each.lower().endswith(".zip") else each).strip() for each in folders]
