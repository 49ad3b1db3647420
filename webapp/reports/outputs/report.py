"""All that an output may know about a version, with or without the patient's identity."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from analysis.result import Episode, Result
from analysis.traces import Trace
from webapp.recordings import reviewed, storage
from webapp.recordings.models import StoredResult
from webapp.reports import deidentify
from webapp.wording.rhythms import SHORTEST_FOR_BURDEN_S


@dataclass(frozen=True)
class Report:
    """Without a heading it is de-identified: dates and free text are dropped here, for every output."""

    findings: Result
    """With the reviewers' edits."""
    machine: Result
    heading: reviewed.Heading | None = None
    interpretation: str = ""
    is_signed: bool = False
    signed_at: datetime | None = None
    started_at: datetime | None = None
    """In UTC."""
    open_trace: Callable[[], Trace] | None = None
    is_simulated: bool = False
    is_edited: bool = False
    version: int = 1
    is_amendment: bool = False
    """Whether an earlier version was signed."""
    identifier: str = ""
    """The recording's id."""

    def __post_init__(self) -> None:
        if self.heading is None:
            blanks = {"interpretation": "", "signed_at": None, "started_at": None, "identifier": ""}
            results = {"findings": _without_text(self.findings), "machine": _without_text(self.machine)}
            for name, value in (blanks | results).items():
                object.__setattr__(self, name, value)

    @classmethod
    def of(cls, stored: StoredResult, *, identified: bool) -> "Report":
        findings, heading = reviewed.result(stored), reviewed.heading(stored)
        trace_key = stored.trace_keys.get("signal.trace")
        earlier = stored.recording.results.filter(version__lt=stored.version)
        return cls(
            findings=findings,
            machine=storage.load_result(stored),
            heading=heading if identified else None,
            interpretation=stored.interpretation,
            is_signed=stored.signed_at is not None,
            signed_at=stored.signed_at,
            started_at=reviewed.started_at(findings, heading.time_zone),
            open_trace=partial(storage.open_trace, trace_key) if trace_key else None,
            is_simulated=stored.recording.is_simulated,
            is_edited=stored.edits.filter(undone_at=None).exists(),
            version=stored.version,
            is_amendment=earlier.exclude(signed_at=None).exists(),
            identifier=str(stored.recording_id),
        )

    @property
    def is_ecg(self) -> bool:
        return self.findings.source.kind == "ecg"

    @property
    def is_strip(self) -> bool:
        return self.findings.source.duration_s < SHORTEST_FOR_BURDEN_S

    @property
    def episodes(self) -> list[Episode]:
        """Those that count towards the burden."""
        return [episode for episode in self.findings.episodes if not episode.brief]

    @property
    def status(self) -> str:
        """In FHIR's terms."""
        if not self.is_signed:
            return "preliminary"
        return "amended" if self.is_amendment else "final"

    def local(self, moment: datetime) -> datetime:
        assert self.heading is not None
        return moment.astimezone(ZoneInfo(self.heading.time_zone))

    def clock(self, time_s: float) -> datetime | None:
        """The clinic's time at a point of the recording, where the start is known."""
        return self.local(self.started_at + timedelta(seconds=time_s)) if self.started_at else None

    def iso_clock(self, time_s: float) -> str | None:
        clock = self.clock(time_s)
        return clock.isoformat(timespec="seconds") if clock else None

    def channel_name(self, name: str) -> str:
        return name if self.heading else deidentify.channel_name(name, self.findings.source.channels)


def _without_text(result: Result) -> Result:
    source = replace(
        result.source, start_time=None, format="", units=deidentify.with_standard_names(result).source.units
    )
    return replace(deidentify.without_warnings(result), source=source, settings={})
