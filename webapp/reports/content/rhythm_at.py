"""The rhythm and rate at one moment, and what was found near it. Sinus rhythm is never the default."""

from dataclasses import dataclass

import numpy as np

from analysis.findings.catalogue import kind_of
from analysis.findings.wording import describe, length
from analysis.result import URGENCIES, Episode, Finding, Result, Urgency
from webapp.reports.content import lanes
from webapp.wording.quantities import counted, duration
from webapp.wording.rhythms import BEAT_CLASSES, is_af_judged, run_label

NEAR_S = 120
"""People press late, and write times down roughly, so what lies this close may be what they felt."""
AROUND_S = 10
"""The rate and the extra beats are taken from this far on each side."""

_FEWEST_INTERVALS = 2
_BEATLESS_CODES = ("vf", "pause")
_FASTEST_SINUS_BPM = 100
# The usual change from one interval to the next, as a share of an interval, in a steady rhythm.
_STEADY_STEP_SHARE = 0.12
_LEAST_NORMAL_SHARE = 0.7


@dataclass(frozen=True)
class Nearby:
    """A finding or an episode close to the moment."""

    title: str
    description: str
    start_s: float
    urgency: Urgency
    offset_s: float
    """Negative where it ended before the moment, and zero where it was under way."""

    @property
    def is_urgent(self) -> bool:
        return self.urgency in ("urgent", "critical")

    @property
    def when(self) -> str:
        if abs(self.offset_s) < 0.5:
            return "at the time"
        return f"{duration(abs(self.offset_s))} {'before' if self.offset_s < 0 else 'after'}"

    @property
    def text(self) -> str:
        return f"{self.title} ({self.description}), {self.when}"


@dataclass(frozen=True)
class Moment:
    code: str
    """That of an episode or a finding, or one such as ``sinus``, ``unreadable`` and ``not_recorded``."""
    label: str
    rate_bpm: float | None = None
    urgency: Urgency = "routine"
    nearby: tuple[Nearby, ...] = ()
    """The most urgent first, and one of each kind."""
    extra_beats: str = ""
    """Such as "2 ventricular beats within 10 s"."""

    @property
    def is_urgent(self) -> bool:
        return self.urgency in ("urgent", "critical")

    @property
    def rank(self) -> tuple[int, int, bool]:
        """Higher where there is more for a reader to see."""
        own = URGENCIES.index(self.urgency)
        highest = max([own, *(URGENCIES.index(each.urgency) for each in self.nearby)])
        return highest, own, bool(self.nearby or self.extra_beats)

    @property
    def notes(self) -> list[str]:
        return list(filter(None, [*(each.text for each in self.nearby), self.extra_beats]))


class Moments:
    """Looks up many moments in one result."""

    def __init__(self, result: Result) -> None:
        self._result = result
        timed = [finding for finding in result.findings if not kind_of(finding.code).is_overall]
        # A brief run is listed both as an episode and as a finding.
        self._events: list[Episode | Finding] = [
            *result.episodes,
            *(f for f in timed if f.code != "brief_af"),
        ]
        self._starts_s = np.array([event.start_s for event in self._events], float)
        self._ends_s = np.array([event.end_s for event in self._events], float)
        self._unreadable_s = lanes.spans_s(result.unreadable)
        is_unusual = any(finding.code == "unusual_strip" for finding in result.findings)
        # A result of 0.1.0 was not searched for what else the rhythm could be.
        self._can_show_sinus = bool(result.searched_for) and not is_unusual

    def at(self, time_s: float) -> Moment:
        is_near = (self._starts_s <= time_s + NEAR_S) & (self._ends_s >= time_s - NEAR_S)
        near = [self._events[index] for index in np.flatnonzero(is_near)]
        under_way = [event for event in near if event.start_s <= time_s <= event.end_s]
        ruling = max(under_way, key=_precedence, default=None)
        lost = self._lost_time(time_s)
        # As in the rhythm's lane, a dangerous finding shows over unreadable time, and an episode does not.
        if lost and not (isinstance(ruling, Finding) and ruling.is_urgent and ruling.code != "rapid_af"):
            return Moment(*lost, nearby=self._nearby(near, time_s))
        nearby = self._nearby([event for event in near if event is not ruling], time_s)
        if ruling is None:
            # The rate stops short of a neighbouring run, which would pull it up or down.
            earlier_s = [event.end_s for event in near if event.end_s < time_s]
            later_s = [event.start_s for event in near if event.start_s > time_s]
            beats = self._beats(max([time_s - AROUND_S, *earlier_s]), min([time_s + AROUND_S, *later_s]))
            rate_bpm = self._rate_bpm(beats)
            return Moment(
                *self._ground(beats, rate_bpm), rate_bpm, "routine", nearby, self._extra_beats(beats)
            )
        beats = self._beats(max(time_s - AROUND_S, ruling.start_s), min(time_s + AROUND_S, ruling.end_s))
        code = ruling.rhythm if isinstance(ruling, Episode) else ruling.code
        rate_bpm = None if code in _BEATLESS_CODES else self._rate_bpm(beats)
        label = self._title(ruling)
        if code == "pause":
            label = f"{label}, {length(ruling.duration_s)}"
        return Moment(code, label, rate_bpm, _urgency(ruling), nearby)

    def _lost_time(self, time_s: float) -> tuple[str, str] | None:
        if not 0 <= time_s <= self._result.source.duration_s:
            return "not_recorded", "Not recorded"
        covering = np.flatnonzero((self._unreadable_s[:, 0] <= time_s) & (time_s <= self._unreadable_s[:, 1]))
        if not len(covering):
            return None
        cause = self._result.unreadable[covering[0]].cause
        return (
            ("not_recorded", "Not recorded")
            if cause == "missing"
            else ("unreadable", f"Unreadable ({cause})")
        )

    def _beats(self, start_s: float, end_s: float) -> slice:
        # A finding's ends lie on beats, give or take rounding.
        first, stop = np.searchsorted(self._result.beats.time_s, [start_s - 0.05, end_s + 0.05])
        return slice(int(first), int(stop))

    def _intervals_s(self, beats: slice) -> np.ndarray:
        rr_s = self._result.beats.rr_s[beats][1:]
        return rr_s[~np.isnan(rr_s)]

    def _rate_bpm(self, beats: slice) -> float | None:
        rr_s = self._intervals_s(beats)
        return 60 * len(rr_s) / float(rr_s.sum()) if len(rr_s) >= _FEWEST_INTERVALS else None

    def _ground(self, beats: slice, rate_bpm: float | None) -> tuple[str, str]:
        """Readable time outside every episode and finding."""
        result = self._result
        if rate_bpm is None or not is_af_judged(result):
            return "unclassified", "Not classified"
        if result.source.kind != "ecg":
            return "no_af", "No sign of AF"
        if result.beats.classes is None:
            return "no_af", "No AF"
        classes = result.beats.classes[beats]
        if 2 * np.count_nonzero(classes == b"P") > len(classes):
            return "paced", "Paced rhythm"
        is_normal = classes == b"N"
        normal_rr_s = np.where(is_normal[1:] & is_normal[:-1], result.beats.rr_s[beats][1:], np.nan)
        steps_s = np.abs(np.diff(normal_rr_s))
        steps_s = steps_s[~np.isnan(steps_s)]
        is_steady = len(steps_s) > 0 and np.median(steps_s) < _STEADY_STEP_SHARE * 60 / rate_bpm
        is_plain = is_steady and is_normal.mean() >= _LEAST_NORMAL_SHARE and rate_bpm <= _FASTEST_SINUS_BPM
        return ("sinus", "Sinus rhythm") if self._can_show_sinus and is_plain else ("no_af", "No AF")

    def _extra_beats(self, beats: slice) -> str:
        classes = self._result.beats.classes
        if classes is None:
            return ""
        counts = {letter: int(np.count_nonzero(classes[beats] == letter.encode())) for letter in "VS"}
        parts = [counted(n, f"{BEAT_CLASSES[letter].lower()} beat") for letter, n in counts.items() if n]
        return f"{' and '.join(parts)} within {AROUND_S} s" if parts else ""

    def _title(self, event: Episode | Finding) -> str:
        return run_label(self._result, event) if isinstance(event, Episode) else kind_of(event.code).title

    def _nearby(self, events: list[Episode | Finding], time_s: float) -> tuple[Nearby, ...]:
        def offset_s(event: Episode | Finding) -> float:
            return min(event.end_s - time_s, 0.0) + max(event.start_s - time_s, 0.0)

        by_title: dict[str, Nearby] = {}
        for event in sorted(events, key=lambda each: (-URGENCIES.index(_urgency(each)), abs(offset_s(each)))):
            if (title := self._title(event)) not in by_title:
                words = length(event.duration_s) if isinstance(event, Episode) else describe(event)
                by_title[title] = Nearby(title, words, event.start_s, _urgency(event), offset_s(event))
        return tuple(by_title.values())


def _urgency(event: Episode | Finding) -> Urgency:
    return "review" if isinstance(event, Episode) else event.urgency


def _precedence(event: Episode | Finding) -> tuple[int, int]:
    """What is or may be dangerous names the rhythm, then an episode, then any other finding."""
    if isinstance(event, Episode):
        return 1, 0
    is_dangerous = event.is_urgent or kind_of(event.code).is_warning
    return 2 if is_dangerous else 0, URGENCIES.index(event.urgency)
