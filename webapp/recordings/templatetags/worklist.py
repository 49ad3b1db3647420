"""A version's findings at the size of a table row."""

from dataclasses import dataclass
from itertools import groupby

from django import template

from analysis.findings.catalogue import kinds_for
from webapp import compiling
from webapp.recordings import attention
from webapp.recordings.models import Kind, StoredResult
from webapp.wording import rhythms

register = template.Library()

# The letters of ``reviewed.lane``: a CSS class and words for each.
_LANE = {
    "d": ("urgent-time", "urgent findings"),
    "a": ("af", "AF"),
    "f": ("flutter", "flutter"),
    "b": ("brief", "brief runs"),
    "n": ("sinus", "no AF"),
    "u": ("inconclusive", "unreadable"),
}


@dataclass(frozen=True)
class Stretch:
    start_cell: int
    n_cells: int
    rhythm: str


@register.filter
def burden_label(result: StoredResult) -> str:
    return rhythms.burden_label(result.kind, result.verdict, result.af_burden_pct, is_strip=result.is_strip)


register.filter(attention.has_unlisted_pause)
register.simple_tag(compiling.share_done, name="share_compiled")


@register.filter
def not_searched_note(result: StoredResult) -> str:
    """Empty unless this release looks for findings that the result's release did not."""
    if not result.searched_for:
        return "Not searched for urgent rhythms"
    if any(kind.code not in result.searched_for for kind in kinds_for(result.kind)):
        return "Not searched for newer kinds of finding"
    return ""


@register.filter
def lane_stretches(lane: str) -> list[Stretch]:
    stretches = []
    start_cell = 0
    for letter, cells in groupby(lane):
        stretches.append(Stretch(start_cell, len(list(cells)), _LANE[letter][0]))
        start_cell += stretches[-1].n_cells
    return stretches


@register.filter
def lane_label(result: StoredResult) -> str:
    label = ", ".join(_LANE[letter][1] for letter in dict.fromkeys(result.lane))
    return f"Rhythm over time{'' if result.kind == Kind.ECG else ', as suggested without an ECG'}: {label}"
