"""Every number that a report states, with its name and its written form."""

from dataclasses import dataclass
from functools import cached_property

from analysis.findings.wording import length
from analysis.result import Events, Pause, RateExtreme, Result
from webapp.reports.content import intervals, listings
from webapp.reports.content.clock import Clock
from webapp.reports.content.report import Report
from webapp.wording.quantities import NO_VALUE, atrial_rate, bpm, counted, duration, percent
from webapp.wording.rhythms import BEAT_CLASSES, burden_name, is_af_judged, rate_name


@dataclass(frozen=True)
class Measure:
    code: str
    """Its name for programs, as in FHIR and JSON."""
    label: str
    value: float | None
    """None where it was not measured, which is never the same as zero."""
    unit: str
    """In UCUM, where ``1`` is a count."""
    text: str
    """The value as people read it."""
    note: str = ""
    at_s: float | None = None
    """Where in the recording to see it."""
    before_time: str = " at"
    """The words that lead up to that time, with their own spacing."""

    @property
    def rounded_value(self) -> float | None:
        """With enough digits that one short episode in two weeks is not rounded to none."""
        return None if self.value is None else round(self.value, 4)

    def time(self, clock: Clock) -> str:
        """Such as " at 0:12:05", for print. The page makes the time a button."""
        return "" if self.at_s is None else f"{self.before_time} {clock.label(self.at_s)}"

    def hint(self, clock: Clock) -> str:
        """The small print under a key measure."""
        return f"{self.note}{self.time(clock)}".strip()


def stated_burden_pct(report: Report, burden_pct: float | None) -> float | None:
    """A strip has no burden, although its result holds the share of it that is in AF."""
    return None if report.is_strip else burden_pct


@dataclass(frozen=True)
class Measures:
    """A report's measures, and the groups in which the page and the PDF show them."""

    report: Report

    @cached_property
    def key(self) -> list[Measure]:
        """The few that stand under the verdict."""
        result = self.report.result
        mean_rate = [self.mean_rate] if result.mean_hr_bpm else []
        if self.report.is_strip:
            return [*mean_rate, self.analysable_time, self.af_burden]
        measures = [self.af_burden]
        if result.flutter_burden_pct:
            measures.append(self.flutter_burden)
        if self.episode_count.value is not None:
            measures.append(self.episode_count)
        if self.longest_episode:
            return [*measures, self.longest_episode, *self._rates_by_rhythm(), self.analysable_time]
        return [*measures, *mean_rate, self.analysable_time]

    @cached_property
    def events(self) -> list[Measure]:
        """Rates, extra beats and pauses."""
        result = self.report.result
        if result.mean_hr_bpm is None:
            return []
        measures = [self.mean_rate]
        if extreme := result.events.slowest:
            measures.append(_rate_extreme("slowest-rate", "Slowest", extreme))
        if extreme := result.events.fastest:
            measures.append(_rate_extreme("fastest-rate", "Fastest", extreme))
        if self.report.episodes and result.atrial and (frequency_hz := result.atrial.frequency_hz):
            measures.append(
                Measure("atrial-rate", "Atrial rate", frequency_hz, "Hz", atrial_rate(frequency_hz))
            )
        n_beats = len(result.beats.time_s)
        label = "Pulses" if self.report.kind == "ppg" else "Beats"
        measures.append(Measure("beat-count", label, n_beats, "1", f"{n_beats:,}"))
        # A result that was stored without events must not read as free of them.
        if result.events != Events():
            measures += [*_beat_counts(result), self._pause_count()]
        return measures

    @property
    def events_note(self) -> str:
        if self.report.is_ecg:
            return "No beat inside AF or flutter counts as supraventricular."
        note = "Without an ECG, a premature beat is known by its timing alone, outside episodes"
        return (
            f"{note}, and a pause may be a beat that the sensor missed." if self.longest_pause else f"{note}."
        )

    @cached_property
    def variability(self) -> list[Measure]:
        if (found := self._variability) is None:
            return []
        return [
            Measure("mean-nn", "Mean interval", found.mean_nn_ms, "ms", f"{found.mean_nn_ms:.0f} ms"),
            Measure("sdnn", "SDNN", found.sdnn_ms, "ms", f"{found.sdnn_ms:.0f} ms"),
            Measure("rmssd", "RMSSD", found.rmssd_ms, "ms", f"{found.rmssd_ms:.0f} ms"),
            Measure("pnn50", "pNN50", found.pnn50_pct, "%", percent(found.pnn50_pct)),
        ]

    @property
    def variability_title(self) -> str:
        return "Variability in sinus rhythm" if self.report.is_ecg else "Variability outside episodes"

    @property
    def variability_note(self) -> str:
        if self._variability is None:
            return ""
        return (
            f"From {duration(self._variability.sinus_s)} of intervals between normal beats. "
            "Episodes, brief runs, extra beats and pauses are left out."
        )

    @property
    def all(self) -> list[Measure]:
        """Each of them once, for the files that programs read."""
        measures = [
            self.af_burden,
            self.flutter_burden if self.report.is_ecg else None,
            self.episode_count,
            self.analysable_time,
            self.recorded_time,
            self.mean_rate,
            self.longest_episode,
            self.longest_pause,
            self.unreviewed_af_burden,
            *self.key,
            *self.events,
            *self.variability,
        ]
        return list({measure.code: measure for measure in measures if measure}.values())

    @property
    def af_burden(self) -> Measure:
        code = "af-burden" if self.report.is_ecg else "suspected-af-burden"
        return self._burden(code, burden_name(self.report.kind), self.report.result.af_burden_pct)

    @property
    def flutter_burden(self) -> Measure:
        return self._burden("flutter-burden", "Flutter burden", self.report.result.flutter_burden_pct)

    @property
    def unreviewed_af_burden(self) -> Measure | None:
        if not self.report.is_edited:
            return None
        return self._burden("unreviewed-af-burden", "Burden before review", self.report.machine.af_burden_pct)

    @property
    def episode_count(self) -> Measure:
        n_episodes = len(self.report.episodes)
        if not (n_episodes or is_af_judged(self.report.result)):
            return Measure("episode-count", "Episodes", None, "1", NO_VALUE)
        n_brief = len(self.report.result.episodes) - n_episodes
        note = f"and {counted(n_brief, 'brief run')}" if n_brief else ""
        return Measure("episode-count", "Episodes", n_episodes, "1", f"{n_episodes:,}", note)

    @property
    def longest_episode(self) -> Measure | None:
        run = max(self.report.episodes, key=lambda each: each.duration_s, default=None)
        if run is None:
            return None
        text = duration(run.duration_s)
        return Measure(
            "longest-episode", "Longest episode", run.duration_s, "s", text, "", run.start_s, " from"
        )

    @property
    def longest_pause(self) -> Measure | None:
        pause = max(self._pauses, key=lambda each: each.duration_s, default=None)
        if pause is None:
            return None
        text = length(pause.duration_s)
        return Measure("longest-pause", "Longest pause", pause.duration_s, "s", text, at_s=pause.start_s)

    @property
    def mean_rate(self) -> Measure:
        rate_bpm = self.report.result.mean_hr_bpm
        return Measure("mean-rate", f"Mean {rate_name(self.report.kind)}", rate_bpm, "/min", bpm(rate_bpm))

    @property
    def analysable_time(self) -> Measure:
        analysable_s = self.report.result.analysable_s
        recorded_s = self.report.result.source.duration_s
        share_pct = 100 * analysable_s / recorded_s if recorded_s else None
        note = f"{percent(share_pct)} of {duration(recorded_s)}"
        return Measure("analysable-time", "Analysable time", analysable_s, "s", duration(analysable_s), note)

    @property
    def recorded_time(self) -> Measure:
        recorded_s = self.report.result.source.duration_s
        return Measure("recorded-time", "Recorded time", recorded_s, "s", duration(recorded_s))

    @cached_property
    def _pauses(self) -> list[Pause]:
        return listings.all_pauses(self.report.result)

    @cached_property
    def _variability(self) -> intervals.Variability | None:
        return intervals.variability(self.report.result)

    def _burden(self, code: str, label: str, burden_pct: float | None) -> Measure:
        burden_pct = stated_burden_pct(self.report, burden_pct)
        if self.report.is_strip:
            note = "a strip is too short to measure it"
        else:
            note = "could not be measured" if burden_pct is None else "of analysable time"
        return Measure(code, label, burden_pct, "%", percent(burden_pct), note)

    def _rates_by_rhythm(self) -> list[Measure]:
        names = {
            "af": ("rate-in-af", "Rate in AF" if self.report.is_ecg else "Rate in episodes"),
            "flutter": ("rate-in-flutter", "Rate in flutter"),
            "outside": ("rate-outside-episodes", "Rate otherwise"),
        }
        measures = []
        for rhythm, rr_s in intervals.by_rhythm(self.report.result).items():
            if rate := intervals.rate(rr_s):
                code, label = names[rhythm]
                note = f"90% of beats {rate.low_bpm:.0f}–{rate.high_bpm:.0f}"
                measures.append(Measure(code, label, rate.mean_bpm, "/min", bpm(rate.mean_bpm), note))
        return measures

    def _pause_count(self) -> Measure:
        label = "Pauses of 2 s or more"
        n_pauses = len(self._pauses)
        if (longest := self.longest_pause) is None:
            return Measure("pause-count", label, 0, "1", "None")
        text = f"{n_pauses:,}, {'the longest' if n_pauses > 1 else 'of'} {longest.text}"
        return Measure("pause-count", label, n_pauses, "1", text, at_s=longest.at_s)


def _rate_extreme(code: str, label: str, extreme: RateExtreme) -> Measure:
    text = bpm(extreme.rate_bpm)
    return Measure(code, label, extreme.rate_bpm, "/min", text, "over eight intervals", extreme.time_s)


def _beat_counts(result: Result) -> list[Measure]:
    """Without an ECG, beats have no class, and premature ones are known by their timing."""
    events = result.events
    if events.n_ventricular is None:
        return [_beat_count(result, "Premature", "", events.n_premature)]
    counts = {"S": events.n_supraventricular, "V": events.n_ventricular, "P": events.n_paced or None}
    return [
        _beat_count(result, BEAT_CLASSES[letter], letter, n_beats)
        for letter, n_beats in counts.items()
        if n_beats is not None
    ]


def _beat_count(result: Result, label: str, letter: str, n_beats: int) -> Measure:
    beats = result.beats
    text = f"{n_beats:,} ({percent(100 * n_beats / max(len(beats.time_s), 1))})" if n_beats else "None"
    first_s = None
    if n_beats and beats.classes is not None:
        own_s = beats.time_s[beats.classes == letter.encode()]
        first_s = float(own_s[0]) if len(own_s) else None
    return Measure(f"{label.lower()}-count", label, n_beats, "1", text, "", first_s, ", first at")
