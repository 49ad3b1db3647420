"""The usual Holter summary: extra beats by the length of their runs, in all and by period."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.findings.runs import Runs, runs_of, window_rates_bpm
from analysis.spans import covered_s, merged
from webapp.reports.content import lanes, listings
from webapp.reports.content.clock import DAY_S, HOUR_S
from webapp.reports.content.report import Report
from webapp.wording.quantities import NO_VALUE, bpm, duration, percent
from webapp.wording.rhythms import BEAT_CLASSES, is_af_judged

CLASSES = ("V", "S")

_SHORTEST_RUN = 3
# The slowest and the fastest rate are those over eight intervals, as in the report's measures.
_RATE_BEATS = 9
_BY_DAY_ABOVE_S = 50 * HOUR_S
_LEAST_READ_S = 0.5


@dataclass(frozen=True)
class Run:
    start_s: float
    end_s: float
    n_beats: int
    rate_bpm: float

    @property
    def text(self) -> str:
        return f"{self.n_beats:,} beats at {bpm(self.rate_bpm)}"


@dataclass(frozen=True)
class Ectopy:
    """The beats of one class. A couplet or a run counts in the period in which it starts."""

    letter: str
    n_beats: int
    n_singles: int
    n_couplets: int
    n_runs: int
    longest: Run | None
    fastest: Run | None

    @property
    def label(self) -> str:
        return BEAT_CLASSES[self.letter]


@dataclass(frozen=True)
class Period:
    """The whole recording, a day or an hour. What was not measured in it is None."""

    start_s: float
    end_s: float
    analysable_s: float
    n_beats: int | None = None
    min_bpm: float | None = None
    mean_bpm: float | None = None
    max_bpm: float | None = None
    ectopy: tuple[Ectopy, ...] = ()
    """In the order of ``CLASSES``. Empty without an ECG, or where nothing was read."""
    n_pauses: int | None = None
    af_s: float | None = None
    """The analysable time in episodes of AF or flutter."""
    urgency: str = ""
    """``urgent`` or ``critical`` if such a finding lies in it."""


@dataclass(frozen=True)
class Row:
    """A period in words."""

    period: Period
    label: str
    cells: list[str]


@dataclass(frozen=True)
class Summary:
    ectopy: tuple[Ectopy, ...]
    """Empty where there is no extra beat."""
    ectopy_note: str
    columns: list[tuple[str, list[str]]]
    """The names of a row's cells, in groups. A group's own name may be empty."""
    hours: list[Row]
    """Empty for a recording of up to an hour, and for one so long that it has ``days``."""
    days: list[Row]
    periods_note: str


def summary(report: Report) -> Summary | None:
    """For people. None where it would add nothing to the report's measures."""
    counter = _Counter(report)
    clock = report.clock
    ectopy = counter.periods([0, clock.duration_s])[0].ectopy
    if not any(each.n_beats for each in ectopy):
        ectopy = ()
    if not ectopy and clock.duration_s <= HOUR_S:
        return None
    days = _days(report, counter) if clock.duration_s > _BY_DAY_ABOVE_S else []
    hours = [] if days or clock.duration_s <= HOUR_S else hour_rows(report, 0, clock.duration_s)
    return Summary(ectopy, _ectopy_note(report), _columns(report), hours, days, _periods_note(report))


def hour_rows(report: Report, start_s: float, end_s: float) -> list[Row]:
    """The hours whose middle lies in a window, such as one day."""
    clock = report.clock
    edges_s = clock.hour_edges_s()
    first, last = np.searchsorted((edges_s[:-1] + edges_s[1:]) / 2, (start_s, end_s))
    hours = _Counter(report).periods(edges_s[first : last + 1].tolist())
    return [_row(report, hour, clock.label(hour.start_s).rpartition(":")[0]) for hour in hours]


def whole_recording(report: Report) -> Period:
    return _Counter(report).periods([0, report.clock.duration_s])[0]


def by_hour(report: Report) -> list[Period]:
    return _Counter(report).periods(report.clock.hour_edges_s().tolist())


class _Counter:
    """Works through the beats once, and then sums up any periods."""

    def __init__(self, report: Report) -> None:
        result = report.result
        beats = result.beats
        self._result = result
        self._rates_bpm = np.append(np.nan, window_rates_bpm(beats.rr_s, _RATE_BEATS))
        self._runs: dict[str, Runs] = {}
        if beats.classes is not None:
            for letter in CLASSES:
                self._runs[letter] = runs_of(beats.time_s, beats.rr_s, beats.classes == letter.encode())
        self._pauses_s = np.array([pause.start_s for pause in listings.all_pauses(result)])
        self._urgent_s = {
            urgency: merged(
                [(each.start_s, each.end_s) for each in result.findings if each.urgency == urgency]
            )
            for urgency in ("critical", "urgent")
        }
        self._has_af_time = is_af_judged(result) and not report.is_strip

    def periods(self, edges_s: list[float]) -> list[Period]:
        edges = np.array(edges_s, float)
        analysable_s = lanes.analysable_s(self._result, edges)
        af_s = np.sum([lanes.analysable_s(self._result, edges, rhythm) for rhythm in lanes.RHYTHMS], axis=0)
        return [
            self._period(start_s, end_s, float(analysable_s[index]), float(af_s[index]))
            for index, (start_s, end_s) in enumerate(pairwise(edges.tolist()))
        ]

    def _period(self, start_s: float, end_s: float, analysable_s: float, af_s: float) -> Period:
        urgency = next(
            (name for name, spans_s in self._urgent_s.items() if covered_s(spans_s, start_s, end_s) > 1e-6),
            "",
        )
        # An interval list ends on a beat, which belongs to the last period.
        span_s = (start_s, end_s if end_s < self._result.source.duration_s else np.inf)
        beats = slice(*np.searchsorted(self._result.beats.time_s, span_s))
        n_beats = int(beats.stop - beats.start)
        if analysable_s < _LEAST_READ_S and not n_beats:
            return Period(start_s, end_s, 0.0, urgency=urgency)
        rr_s = _known(self._result.beats.rr_s[beats])
        rates_bpm = _known(self._rates_bpm[beats])
        return Period(
            start_s=start_s,
            end_s=end_s,
            analysable_s=analysable_s,
            n_beats=n_beats,
            min_bpm=float(rates_bpm.min()) if len(rates_bpm) else None,
            mean_bpm=60 / float(rr_s.mean()) if len(rr_s) else None,
            max_bpm=float(rates_bpm.max()) if len(rates_bpm) else None,
            ectopy=tuple(self._ectopy(letter, beats) for letter in self._runs),
            n_pauses=int(np.diff(np.searchsorted(self._pauses_s, span_s))[0]),
            af_s=af_s if self._has_af_time else None,
            urgency=urgency,
        )

    def _ectopy(self, letter: str, beats: slice) -> Ectopy:
        classes = self._result.beats.classes
        assert classes is not None
        runs = self._runs[letter]
        inside = slice(*np.searchsorted(runs.first_beats, (beats.start, beats.stop)))
        own = Runs(runs.first_beats[inside], runs.n_beats[inside], runs.start_s[inside], runs.end_s[inside])
        is_run = own.n_beats >= _SHORTEST_RUN
        rates_bpm = own.rate_bpm

        def highest(values: np.ndarray) -> Run | None:
            if not is_run.any():
                return None
            at = np.argmax(np.where(is_run, values, 0))
            return Run(
                float(own.start_s[at]), float(own.end_s[at]), int(own.n_beats[at]), float(rates_bpm[at])
            )

        return Ectopy(
            letter=letter,
            n_beats=int((classes[beats] == letter.encode()).sum()),
            n_singles=int((own.n_beats == 1).sum()),
            n_couplets=int((own.n_beats == 2).sum()),
            n_runs=int(is_run.sum()),
            longest=highest(own.n_beats),
            fastest=highest(rates_bpm),
        )


def _known(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def _days(report: Report, counter: _Counter) -> list[Row]:
    clock = report.clock
    edges_s = clock.hour_edges_s()
    day_of_hour = (clock.wall_s((edges_s[:-1] + edges_s[1:]) / 2) // DAY_S).astype(int)
    days, first_hours = np.unique(day_of_hour, return_index=True)
    totals = counter.periods([*edges_s[first_hours].tolist(), clock.duration_s])
    return [
        _row(report, total, clock.day_name(day)) for day, total in zip(days.tolist(), totals, strict=True)
    ]


def _columns(report: Report) -> list[tuple[str, list[str]]]:
    letters = CLASSES if report.result.beats.classes is not None else ()
    return [
        ("", ["Time read", "Pulses" if report.kind == "ppg" else "Beats"]),
        ("Rate (bpm)", ["Min", "Mean", "Max"]),
        *((BEAT_CLASSES[letter], ["Beats", "Couplets", "Runs"]) for letter in letters),
        ("", ["Pauses", "AF"]),
    ]


def _row(report: Report, period: Period, label: str) -> Row:
    counts: list[int | None] = [
        count for each in period.ectopy for count in (each.n_beats, each.n_couplets, each.n_runs)
    ]
    if not counts and report.result.beats.classes is not None:
        counts.extend([None] * 3 * len(CLASSES))
    numbers = [period.n_beats, period.min_bpm, period.mean_bpm, period.max_bpm, *counts, period.n_pauses]
    af_pct = (
        None if period.af_s is None or not period.analysable_s else 100 * period.af_s / period.analysable_s
    )
    cells = [NO_VALUE if number is None else f"{number:,.0f}" for number in numbers]
    return Row(period, label, [duration(period.analysable_s), *cells, percent(af_pct)])


def _ectopy_note(report: Report) -> str:
    note = "A run has three or more beats in a row, at any rate."
    if report.is_edited:
        return (
            f"{note} These counts follow the beats’ classes, which a decision on a finding does not change."
        )
    return note


def _periods_note(report: Report) -> str:
    episodes = "episodes of AF or flutter" if report.is_ecg else "episodes that suggest AF"
    return (
        "Min and max are rates over eight intervals. Pauses last 2 s or more, and count where they start. "
        f"AF is the share of the time read that lies in {episodes}. A dash means not measured. "
        f"{report.clock.basis}"
    )
