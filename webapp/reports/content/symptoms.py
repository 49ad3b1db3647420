"""A moment at which the patient felt something: a mark in the file, or an entry typed from their diary."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from analysis.result import Result

_ORIGINS = {"file": "Patient’s mark", "diary": "Diary entry"}


@dataclass(frozen=True)
class Symptom:
    time_s: float
    origin: Literal["file", "diary"]
    text: str = ""
    """Empty for a bare press, and in a de-identified report."""
    entry_id: str = ""
    """That of a diary entry, by which it is removed."""

    @property
    def origin_label(self) -> str:
        return _ORIGINS[self.origin]

    @property
    def label(self) -> str:
        return self.text or self.origin_label

    def short_label(self, n_characters: int) -> str:
        return self.label if len(self.label) <= n_characters else f"{self.label[: n_characters - 1]}…"


def in_order(result: Result, diary: Iterable[Symptom]) -> list[Symptom]:
    """The file's marks together with the diary's entries."""
    marks = result.source.marks.kept if result.source.marks else ()
    from_file = (Symptom(mark.time_s, "file", mark.text) for mark in marks)
    return sorted([*from_file, *diary], key=lambda symptom: symptom.time_s)
