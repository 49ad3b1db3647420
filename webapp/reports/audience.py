"""Who reads a report, and so what it may show and do."""

from dataclasses import dataclass
from functools import lru_cache

from analysis.result import Result
from webapp.recordings import reviewed
from webapp.recordings.models import StoredResult
from webapp.reports import deidentify
from webapp.reports.clock import Clock


@dataclass(frozen=True)
class Audience:
    data_url: str
    """The page adds ``window/``, ``atrial/`` and ``review/`` to it."""
    heading: reviewed.Heading | None = None
    """None leaves out every name, the file's name, free text, and the links into the clinic's pages."""
    can_edit: bool = False
    shows_dates: bool = False
    shows_file_text: bool = False
    """Channel names, units and warnings as the file has them."""

    def shown(self, result: Result) -> Result:
        return (
            result
            if self.shows_file_text
            else deidentify.with_standard_names(deidentify.without_warnings(result))
        )

    def clock(self, stored: StoredResult, result: Result) -> Clock:
        time_zone = (self.heading or reviewed.heading(stored)).time_zone
        start = reviewed.started_at(result, time_zone)
        return Clock.of(start, result.source.duration_s, time_zone, shows_dates=self.shows_dates)


def findings(stored: StoredResult) -> Result:
    """``reviewed.result``, kept between requests: the viewer asks at every step."""
    return _findings(stored, stored.revision) if stored.revision else reviewed.result(stored)


@lru_cache(maxsize=4)
def _findings(stored: StoredResult, _revision: int) -> Result:
    return reviewed.result(stored)
