"""Symptoms beside the rhythm at their moments: the rows of a table, a sentence, and strips."""

from collections import Counter
from dataclasses import dataclass

from webapp.reports.content.report import Report
from webapp.reports.content.rhythm_at import NEAR_S, Moment, Moments
from webapp.reports.content.strips import Strip
from webapp.reports.content.symptoms import Symptom
from webapp.wording.quantities import bpm, counted, duration

NEAR_HEADING = f"Within {duration(NEAR_S).removesuffix(' 0 s')}"

_MOST_LISTED_MARKS = 50
_MOST_STRIPS = 12
# People press after they feel something, so a strip shows more before the mark than after it.
_BEFORE_MARK_S = 7
_TITLE_CHARACTERS = 60


@dataclass(frozen=True)
class Row:
    symptom: Symptom
    moment: Moment
    is_inside: bool
    """False for a diary entry that a re-analysis left outside the recording."""
    at: str

    @property
    def rate(self) -> str:
        return bpm(self.moment.rate_bpm)

    @property
    def rhythm_and_rate(self) -> str:
        return f"{self.moment.label}, {self.rate}" if self.moment.rate_bpm else self.moment.label


def all_rows(report: Report) -> list[Row]:
    """In the order of time."""
    if not report.symptoms:
        return []
    moments = Moments(report.result)
    rows = []
    for symptom in report.symptoms:
        is_inside = 0 <= symptom.time_s <= report.clock.duration_s
        outside = "Before the start" if symptom.time_s < 0 else "After the end"
        at = report.clock.label(symptom.time_s) if is_inside else outside
        rows.append(Row(symptom, moments.at(symptom.time_s), is_inside, at))
    return rows


def listed(rows: list[Row]) -> list[Row]:
    """Every diary entry, and of very many marks those with most to see."""
    marks = [row for row in rows if row.symptom.origin == "file"]
    left_out = {id(row) for row in _ranked(marks)[_MOST_LISTED_MARKS:]}
    return [row for row in rows if id(row) not in left_out]


def notes(report: Report, rows: list[Row]) -> list[str]:
    """What a list of these rows leaves out."""
    n_marks = sum(row.symptom.origin == "file" for row in rows)
    marks = report.result.source.marks
    found = []
    if n_marks > _MOST_LISTED_MARKS:
        found.append(
            f"Of {n_marks:,} marks, the {_MOST_LISTED_MARKS} with most to see are listed. The CSV lists all."
        )
    if marks and marks.n_left_out:
        found.append(
            f"Not read, being past the limit or outside the recording: {counted(marks.n_left_out, 'mark')}."
        )
    if rows and not report.audience.sees_identity:
        found.append("The words are withheld, since they could identify someone.")
    return found


def sentence(rows: list[Row]) -> str:
    """Such as "3 symptoms. Rhythm at the time: AF (1); Sinus rhythm (2)." It holds nobody's words."""
    if not rows:
        return ""
    counts = Counter(row.moment.label for row in _ranked(rows))
    rhythms = "; ".join(
        label if len(rows) == 1 else f"{label} ({count:,})" for label, count in counts.items()
    )
    n_near = sum(
        not row.moment.is_urgent and any(each.is_urgent for each in row.moment.nearby) for row in rows
    )
    near = (
        f" An urgent finding lies {NEAR_HEADING.lower()} of {counted(n_near, 'symptom')}." if n_near else ""
    )
    return f"{counted(len(rows), 'symptom')} noted. Rhythm at the time: {rhythms}.{near}"


def strips(rows: list[Row]) -> list[Strip]:
    """For the symptoms with most to see, in the order of time."""
    recorded = [row for row in rows if row.moment.code != "not_recorded"]
    chosen = sorted(_ranked(recorded)[:_MOST_STRIPS], key=lambda row: row.symptom.time_s)
    return [Strip(_strip_title(row), row.symptom.time_s, _BEFORE_MARK_S) for row in chosen]


def strips_note(rows: list[Row]) -> str:
    return f"Strips follow for {_MOST_STRIPS} at most." if len(rows) > _MOST_STRIPS else ""


def _strip_title(row: Row) -> str:
    """A plain rhythm alone would mislead where something urgent has just ended."""
    parts = [f"Symptom at {row.at}: {row.symptom.short_label(_TITLE_CHARACTERS)}", row.rhythm_and_rate]
    urgent = [f"{each.title} {each.when}" for each in row.moment.nearby if each.is_urgent]
    return " · ".join([*parts, *urgent[:1]])


def _ranked(rows: list[Row]) -> list[Row]:
    """The most notable first, and otherwise in the order given."""
    return sorted(rows, key=lambda row: row.moment.rank, reverse=True)
