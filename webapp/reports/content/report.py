"""All that one audience may know about one version of a report."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal

from analysis.findings.wording import FindingGroup, grouped
from analysis.result import Episode, Result
from analysis.traces import Trace
from webapp.reports.content import deidentify
from webapp.reports.content.audience import Audience
from webapp.reports.content.clock import Clock
from webapp.reports.content.symptoms import Symptom, in_order
from webapp.wording.heading import Heading
from webapp.wording.rhythms import SHORTEST_FOR_BURDEN_S


@dataclass(frozen=True)
class Report:
    """A de-identified report drops what identifies as it is made, so no renderer can let it out."""

    result: Result
    """With the reviewers' edits."""
    machine: Result
    """Without them."""
    clock: Clock
    audience: Audience = Audience.DEIDENTIFIED
    heading: Heading | None = None
    recording_id: str = ""
    interpretation: str = ""
    strip_choices: tuple[tuple[float, bool], ...] = ()
    """The moments that a reviewer put into the PDF or left out. ``strips.for_pdf`` gives the outcome."""
    diary: tuple[Symptom, ...] = ()
    version: int = 1
    analysed_at: datetime | None = None
    signed_at: datetime | None = None
    is_signed: bool = False
    is_amendment: bool = False
    """Whether an earlier version was signed."""
    is_in_review: bool = False
    is_edited: bool = False
    is_simulated: bool = False
    open_signal: Callable[[], Trace] | None = None
    """Opens the filtered ECG or PPG. An interval list has none."""
    open_atrial_signal: Callable[[], Trace] | None = None

    def __post_init__(self) -> None:
        if self.audience.sees_identity:
            return
        open_signal = self.open_signal
        deidentified = {
            "result": deidentify.result(self.result),
            "machine": deidentify.result(self.machine),
            "clock": self.clock.without_dates(),
            "heading": None,
            "recording_id": "",
            "interpretation": "",
            "diary": tuple(Symptom(entry.time_s, entry.origin) for entry in self.diary),
            "analysed_at": None,
            "signed_at": None,
            "open_signal": (lambda: deidentify.trace(open_signal())) if open_signal else None,
        }
        for name, value in deidentified.items():
            object.__setattr__(self, name, value)

    @property
    def kind(self) -> str:
        return self.result.source.kind

    @property
    def is_ecg(self) -> bool:
        return self.kind == "ecg"

    @property
    def is_strip(self) -> bool:
        """Whether it is too short to have a burden."""
        return self.result.source.duration_s < SHORTEST_FOR_BURDEN_S

    @property
    def status(self) -> Literal["preliminary", "final", "amended"]:
        """In FHIR's terms."""
        if not self.is_signed:
            return "preliminary"
        return "amended" if self.is_amendment else "final"

    @cached_property
    def episodes(self) -> list[Episode]:
        """The runs that count towards the burden."""
        return [run for run in self.result.episodes if not run.brief]

    @cached_property
    def finding_groups(self) -> list[FindingGroup]:
        """The findings by kind, the most urgent first."""
        return grouped(self.result.findings)

    @cached_property
    def symptoms(self) -> list[Symptom]:
        """The patient's marks and the diary's entries, in the order of time."""
        return in_order(self.result, self.diary)

    def symptoms_between(self, start_s: float, end_s: float) -> list[Symptom]:
        return [symptom for symptom in self.symptoms if start_s <= symptom.time_s <= end_s]


def is_searched(result: Result) -> bool:
    """Whether the result lists findings at all. One of 0.1.0 does not, so it cannot say "none"."""
    return result.urgency is not None
