"""What was read from the file, and how much of it was unreadable."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby, zip_longest

from webapp.reports.content.report import Report
from webapp.wording.quantities import duration, percent, start_time
from webapp.wording.rhythms import SIGNAL_NAMES

_CAUSES = {
    "missing": "No samples",
    "flat": "Flat signal or lead off",
    "saturated": "Saturated signal",
    "noise": "Noise",
    "motion": "Motion",
}


@dataclass(frozen=True)
class UnreadableTotal:
    label: str
    amount: str
    """Such as "2 min in 3 stretches"."""
    first_s: float


@dataclass(frozen=True)
class SourceFacts:
    signal_name: str
    signal: str
    """Such as "ECG at 250 Hz"."""
    channels: list[str]
    """Neighbours with the same unit go together, as in "I, II (mV)"."""
    clean_beats: list[str]
    """For each lead of an ECG, such as "II: 75%"."""
    started: str
    """As the file states it. Empty in a de-identified report."""
    started_in_clinic: str
    """The same moment by the clinic's clock. Empty unless the file states a time zone of its own."""
    unreadable: list[UnreadableTotal]


def describe(report: Report) -> SourceFacts:
    source = report.result.source
    name = SIGNAL_NAMES[source.kind]
    has_own_zone = report.clock.is_known and source.start_time and source.start_time.tzinfo
    return SourceFacts(
        signal_name=name,
        signal=f"{name} at {round(source.fs_hz, 2):g} Hz" if source.fs_hz else name,
        channels=_channels(report),
        clean_beats=[
            f"{channel}: {percent(100 * share)}"
            for channel, share in zip(source.channels, report.result.clean_shares, strict=False)
        ],
        started=start_time(source.start_time) if report.audience.sees_identity else "",
        started_in_clinic=f"{report.clock.label(0)} in the clinic" if has_own_zone else "",
        unreadable=_unreadable_totals(report),
    )


def _channels(report: Report) -> list[str]:
    source = report.result.source
    pairs = zip_longest(source.channels, source.units, fillvalue="")
    return [
        f"{', '.join(name for name, _ in group)} ({unit or 'no unit stated'})"
        for unit, group in groupby(pairs, key=lambda pair: pair[1])
    ]


def _unreadable_totals(report: Report) -> list[UnreadableTotal]:
    unreadable = report.result.unreadable
    totals = []
    for cause, n_stretches in Counter(stretch.cause for stretch in unreadable).most_common():
        stretches = [stretch for stretch in unreadable if stretch.cause == cause]
        lost = duration(sum(stretch.end_s - stretch.start_s for stretch in stretches))
        amount = f"{lost} in {n_stretches:,} {'stretch' if n_stretches == 1 else 'stretches'}"
        totals.append(UnreadableTotal(_CAUSES[cause], amount, stretches[0].start_s))
    return totals
