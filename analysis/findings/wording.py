"""The one place where findings become words."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.findings.catalogue import KINDS, FindingKind, kind_of
from analysis.result import URGENCIES, Finding, Urgency

_MEASURE_FORMATS = {
    "n_beats": "{:,.0f} beats",
    "rate_bpm": "{:.0f} bpm",
    "n_blocked_p_waves": "{:,.0f} not conducted",
    "share_pct": "{:.1f}% of beats",
}
_UNITS = {"s": "s", "ms": "ms", "bpm": "bpm", "hz": "Hz", "mv": "mV", "uv": "µV", "pct": "%"}


@dataclass(frozen=True)
class FindingGroup:
    """All of a recording's findings of one kind."""

    kind: FindingKind
    findings: tuple[Finding, ...]
    """The worst first."""

    @property
    def worst(self) -> Finding:
        return self.findings[0]

    @property
    def urgency(self) -> Urgency:
        return self.worst.urgency

    @property
    def total_s(self) -> float:
        return sum(finding.duration_s for finding in self.findings)

    @property
    def clause(self) -> str:
        """Such as "2 pauses, the longest of 4.1 s".

        A kind's clause may name ``count``, and the ``duration`` and any measure of the worst finding.
        """
        count = len(self.findings)
        template = self.kind.one if count == 1 else self.kind.many
        fields = {"count": f"{count:,}", "duration": length(self.worst.duration_s), **self.worst.measures}
        try:
            if template:
                return template.format_map(fields)
        except KeyError:
            pass  # A finding that a reviewer added may lack a measure that its detector would give.
        times = "" if count == 1 else f"{count:,} times, at worst "
        return f"{_in_a_sentence(self.kind.title)} ({times}{describe(self.worst)})"

    @property
    def sentence(self) -> str:
        return f"{self.clause[0].upper()}{self.clause[1:]}."


def grouped(findings: Iterable[Finding]) -> list[FindingGroup]:
    """One group for each kind: the most urgent first, and otherwise in the catalogue's order."""
    by_code = defaultdict(list)
    for finding in findings:
        by_code[finding.code].append(finding)
    places = {code: place for place, code in enumerate(KINDS)}
    groups = [
        FindingGroup(kind_of(code), tuple(sorted(members, key=_severity, reverse=True)))
        for code, members in by_code.items()
    ]
    return sorted(
        groups, key=lambda group: (-URGENCIES.index(group.urgency), places.get(group.kind.code, len(places)))
    )


def describe(finding: Finding) -> str:
    """One finding's length and measures, such as "4.7 s, 11 beats, 138 bpm"."""
    parts = [_measure(name, value) for name, value in finding.measures.items()]
    if not kind_of(finding.code).is_overall or not parts:
        parts.insert(0, length(finding.duration_s))
    return ", ".join(parts)


def length(duration_s: float) -> str:
    """Tenths of a second under a minute, and above that the two largest units."""
    if duration_s < 59.95:
        return f"{duration_s:.1f}".removesuffix(".0") + " s"
    minutes, seconds = divmod(round(duration_s), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    parts = [(days, "d"), (hours, "h"), (minutes, "min"), (seconds, "s")]
    first = next(index for index, (count, _) in enumerate(parts) if count)
    return " ".join(f"{count} {unit}" for count, unit in parts[first : first + 2] if count)


def _severity(finding: Finding) -> tuple[int, float]:
    if kind_of(finding.code).worse_when_slower:
        return URGENCIES.index(finding.urgency), -finding.measures.get("rate_bpm", 0.0)
    return URGENCIES.index(finding.urgency), finding.duration_s


def _measure(name: str, value: float) -> str:
    """A measure with no format of its own is worded from its name, which ends in its unit."""
    if name in _MEASURE_FORMATS:
        return _MEASURE_FORMATS[name].format(value)
    if name.startswith("n_"):
        return f"{value:,.0f} {name.removeprefix('n_').replace('_', ' ')}"
    stem, _, suffix = name.rpartition("_")
    if suffix in _UNITS:
        return f"{stem.replace('_', ' ')} {round(value, 2):g} {_UNITS[suffix]}".replace(" %", "%")
    return f"{name.replace('_', ' ')} {round(value, 2):g}"


def _in_a_sentence(title: str) -> str:
    """An abbreviation at the start keeps its capitals."""
    return title if title[:2].isupper() else title[0].lower() + title[1:]
