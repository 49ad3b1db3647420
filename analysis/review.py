"""A reviewer's edits laid over a result, with burden and verdict worked out again.

Edits name times, not episodes, so any one of them can be left out and the rest still apply.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeVar

import numpy as np

from analysis._types import Bools, Ints
from analysis.beat_edits import BeatEdit, with_beat_edits
from analysis.beats.series import BeatSeries
from analysis.episodes.assemble import is_full_episode
from analysis.findings import first_release
from analysis.findings.catalogue import kind_of
from analysis.findings.conclusion import Reading, conclude
from analysis.findings.revision import SLIVER_S, Revision, overlaps, revised
from analysis.result import Annotation, AtrialFindings, Beats, Episode, Result, Rhythm, Unreadable
from analysis.settings import Settings
from analysis.spans import covered_s, merged

Action = Literal[
    "confirm",
    "reject",
    "relabel",
    "move",
    "add",
    "noise",
    "settle",
    "confirm_finding",
    "reject_finding",
    "add_finding",
]

_Span = TypeVar("_Span", Annotation, Episode, Unreadable)
_FINDING_ACTIONS: dict[str, Literal["confirm", "reject", "add"]] = {
    "confirm_finding": "confirm",
    "reject_finding": "reject",
    "add_finding": "add",
}
# If one of these was not real, its time holds no beats and so was not read.
_BEATLESS_CODES = ("vf", "pause")


@dataclass(frozen=True)
class Edit:
    """One action on ``start_s`` to ``end_s``.

    ``move`` gives the episode there the ends ``to_s``. ``settle`` takes no times: it says that a
    recording the detector could not judge shows no AF beyond the listed episodes. The actions on
    findings apply to those of the kind ``code``.
    """

    action: Action
    start_s: float = 0.0
    end_s: float = 0.0
    rhythm: Rhythm = "af"
    to_s: tuple[float, float] = (0.0, 0.0)
    code: str = ""


def apply_edits(result: Result, edits: Sequence[Edit | BeatEdit]) -> Result:
    if not edits:
        return result
    # The beats come first, since episodes and findings are measured on them.
    with_beats = with_beat_edits(result, [edit for edit in edits if isinstance(edit, BeatEdit)])
    return _concluded(with_beats, [edit for edit in edits if isinstance(edit, Edit)])


def _concluded(result: Result, edits: Sequence[Edit]) -> Result:
    reading = _edited_reading(result, edits)
    revise = partial(revised, [_revision(edit) for edit in edits if edit.action in _FINDING_ACTIONS])
    if result.searched_for:
        kinds = [kind_of(code) for code in result.searched_for]
        concluded = conclude(reading, kinds, Settings.from_stored(result.settings).findings, revise)
    else:
        concluded = conclude(reading, first_release.kinds(result), first_release.LIMITS, revise)
        added = tuple(finding for finding in concluded.findings if finding.review == "added")
        # Listing the few kinds that 0.1.0 knew would suggest that there are no others to find.
        concluded = replace(concluded, findings=added, searched_for=())
    return replace(
        concluded,
        beats=_with_pulse_marks(concluded.beats, result.beats),
        atrial=_atrial(result, concluded.episodes),
        warnings=result.warnings,
        settings=result.settings,
        software_version=result.software_version,
        indexes=result.indexes,
        clean_shares=result.clean_shares,
    )


def _edited_reading(result: Result, edits: Sequence[Edit]) -> Reading:
    episodes = list(result.episodes)
    unreadable = list(result.unreadable)
    annotations = list(result.annotations if result.searched_for else first_release.annotations(result))
    for edit in map(_as_noise_if_beatless, edits):
        if edit.action in _FINDING_ACTIONS:
            continue
        if edit.action == "noise":
            annotations = _outside(annotations, edit.start_s, edit.end_s)
        episodes = _edited_episodes(episodes, edit)
        unreadable = _edited_unreadable(unreadable, edit)
    series = _series(result, unreadable)
    min_episode_s = Settings.from_stored(result.settings).episodes.min_episode_s
    measured = _measured(episodes, series, min_episode_s)
    is_settled = any(edit.action == "settle" for edit in edits) or any(not each.brief for each in measured)
    doubt = result.doubt or (result.reason if result.verdict == "inconclusive" else "")
    return Reading(result.source, series, measured, tuple(annotations), "" if is_settled else doubt)


def _revision(edit: Edit) -> Revision:
    return Revision(_FINDING_ACTIONS[edit.action], edit.code, edit.start_s, edit.end_s)


def _as_noise_if_beatless(edit: Edit) -> Edit:
    if edit.action == "reject_finding" and edit.code in _BEATLESS_CODES:
        # The beats at either end of a pause stay.
        return Edit("noise", edit.start_s + SLIVER_S / 2, edit.end_s - SLIVER_S / 2)
    return edit


def _with_pulse_marks(beats: Beats, original: Beats) -> Beats:
    if original.foot_s is None or original.peak_s is None:
        return beats
    kept = np.isin(original.time_s, beats.time_s)
    return replace(beats, foot_s=original.foot_s[kept], peak_s=original.peak_s[kept])


def _outside(spans: list[_Span], start_s: float, end_s: float) -> list[_Span]:
    """What is left of the spans when a stretch is cut out."""
    left = []
    for span in spans:
        if span.end_s <= start_s or span.start_s >= end_s:
            left.append(span)
        else:
            parts = (replace(span, end_s=start_s), replace(span, start_s=end_s))
            left += [part for part in parts if part.end_s - part.start_s > SLIVER_S]
    return left


def _edited_episodes(episodes: list[Episode], edit: Edit) -> list[Episode]:
    def is_touched(episode: Episode) -> bool:
        return overlaps(episode, edit.start_s, edit.end_s)

    if edit.action == "confirm":
        return [replace(e, review=e.review or "confirmed") if is_touched(e) else e for e in episodes]
    if edit.action == "relabel":
        return _joined(
            [replace(e, rhythm=edit.rhythm, review="edited") if is_touched(e) else e for e in episodes]
        )
    if edit.action == "reject":
        return _outside(episodes, edit.start_s, edit.end_s)
    if edit.action == "add":
        new = Episode(edit.start_s, edit.end_s, edit.rhythm, brief=False, review="added")
    elif edit.action == "move" and (touched := list(filter(is_touched, episodes))):
        moved = max(touched, key=lambda e: min(e.end_s, edit.end_s) - max(e.start_s, edit.start_s))
        episodes = [episode for episode in episodes if episode is not moved]
        new = replace(
            moved,
            start_s=edit.to_s[0],
            end_s=edit.to_s[1],
            review="added" if moved.review == "added" else "edited",
        )
    else:
        return episodes
    return _joined([*_outside(episodes, new.start_s, new.end_s), new])


def _joined(episodes: list[Episode]) -> list[Episode]:
    """Runs of one rhythm that touch are one episode, which keeps the longer part's measures."""
    joined: list[Episode] = []
    for episode in sorted(episodes, key=lambda each: each.start_s):
        if joined and joined[-1].rhythm == episode.rhythm and episode.start_s - joined[-1].end_s <= SLIVER_S:
            longer = max(joined[-1], episode, key=lambda each: each.duration_s)
            joined[-1] = replace(longer, start_s=joined[-1].start_s, end_s=episode.end_s, review="edited")
        else:
            joined.append(episode)
    return joined


def _edited_unreadable(stretches: list[Unreadable], edit: Edit) -> list[Unreadable]:
    if edit.action == "noise":
        marked = [Unreadable(edit.start_s, edit.end_s, "noise")]
        for stretch in stretches:
            if stretch.start_s < edit.end_s and stretch.end_s > edit.start_s:
                marked = _outside(marked, stretch.start_s, stretch.end_s)
        return sorted(stretches + marked, key=lambda stretch: stretch.start_s)
    if edit.action == "add":
        noise = [stretch for stretch in stretches if stretch.cause in ("noise", "motion")]
        noise_s = np.array([(stretch.start_s, stretch.end_s) for stretch in noise]).reshape(-1, 2)
        # An episode placed mostly in what the machine called noise says that a person could read it.
        if covered_s(noise_s, edit.start_s, edit.end_s) > (edit.end_s - edit.start_s) / 2:
            faults = [stretch for stretch in stretches if stretch.cause not in ("noise", "motion")]
            return sorted(
                faults + _outside(noise, edit.start_s, edit.end_s), key=lambda stretch: stretch.start_s
            )
    return stretches


def _series(result: Result, unreadable: list[Unreadable]) -> BeatSeries:
    beats = result.beats
    series = BeatSeries(beats.time_s, beats.rr_s, tuple(unreadable), result.source.duration_s)
    starts_s, ends_s = merged(series.unreadable_spans_s).T
    # In an interval list a gap starts and ends on a beat, and those beats stay.
    firsts = np.searchsorted(beats.time_s, starts_s + 1e-6, "right")
    stops = np.searchsorted(beats.time_s, ends_s - 1e-6)
    kept = ~_in_ranges(len(beats.time_s), firsts, stops)
    rr_s = np.where(_in_ranges(len(beats.time_s), firsts, stops + 1), np.nan, beats.rr_s)
    return replace(
        series,
        time_s=beats.time_s[kept],
        rr_s=rr_s[kept],
        classes=None if beats.classes is None else beats.classes[kept],
        groups=None if beats.groups is None else beats.groups[kept],
        is_extra=None if beats.is_extra is None else beats.is_extra[kept],
    )


def _in_ranges(length: int, firsts: Ints, stops: Ints) -> Bools:
    is_inside = np.zeros(length, bool)
    for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
        is_inside[first:stop] = True
    return is_inside


def _measured(episodes: list[Episode], series: BeatSeries, min_episode_s: float) -> list[Episode]:
    """Those with readable time left in them, with their rates and whether they are brief."""
    if not episodes:
        return []
    spans_s = np.array([(episode.start_s, episode.end_s) for episode in episodes], float)
    starts_s, ends_s = spans_s.T
    readable_s = ends_s - starts_s - covered_s(series.unreadable_spans_s, starts_s, ends_s)
    is_full = is_full_episode(starts_s, ends_s, series, min_episode_s)
    beat_ranges = np.searchsorted(series.time_s, spans_s, "right").tolist()
    is_known = ~np.isnan(series.rr_s)
    measured = []
    for index in np.flatnonzero(readable_s > SLIVER_S).tolist():
        beats = slice(*beat_ranges[index])
        rr_s = series.rr_s[beats][is_known[beats]]
        rate_bpm = 60 / (float(rr_s.sum()) / len(rr_s)) if len(rr_s) else None
        episode = episodes[index]
        is_brief = not is_full[index]
        # Most are as they were, and copying thousands of them is what would take the time.
        is_same = episode.brief == is_brief and episode.mean_hr_bpm == rate_bpm
        measured.append(episode if is_same else replace(episode, brief=is_brief, mean_hr_bpm=rate_bpm))
    return measured


def _atrial(result: Result, episodes: Sequence[Episode]) -> AtrialFindings | None:
    """Spectra follow their episodes. The recording's frequency stands only while they all do."""
    if result.atrial is None or not episodes:
        return None
    rows = {id(episode.atrial): row for row, episode in enumerate(result.episodes)}
    blank = np.zeros_like(result.atrial.spectra[0])
    spectra = np.array([result.atrial.spectra[rows[id(e.atrial)]] if e.atrial else blank for e in episodes])
    before, after = (
        [(id(e.atrial), e.rhythm) for e in each if not e.brief] for each in (result.episodes, episodes)
    )
    findings = replace(result.atrial, spectra=spectra)
    return findings if before == after else replace(findings, frequency_hz=None, termination=None)
