"""The words and number formats for findings, the same on every page."""

from datetime import datetime

from django import template

from analysis.result import Episode, Termination
from webapp.recordings.models import Kind, StoredResult

register = template.Library()

NO_VALUE = "–"
_VERDICTS = {
    "af": "Atrial fibrillation",
    "flutter": "Atrial flutter",
    "other": "Other findings",
    "sinus": "Sinus rhythm",
    "inconclusive": "Inconclusive",
}
# Only an ECG shows the atria, so only an ECG can name these rhythms.
_VERDICTS_WITHOUT_ECG = _VERDICTS | {"af": "Irregular rhythm suggestive of AF", "sinus": "No sign of AF"}


@register.filter
def verdict_label(result: StoredResult) -> str:
    return (_VERDICTS if result.kind == Kind.ECG else _VERDICTS_WITHOUT_ECG)[result.verdict]


@register.filter
def percent(value_pct: float | None) -> str:
    """Rounding never turns a little into none, or nearly all into all."""
    if value_pct is None:
        return NO_VALUE
    if 1e-9 < value_pct < 0.1:
        return "<0.1%"
    if 99.9 < value_pct < 100 - 1e-6:
        return ">99.9%"
    return f"{value_pct:.1f}".removesuffix(".0") + "%"


@register.filter
def duration(length_s: float) -> str:
    """The two largest units: ``45 s``, ``30 min 6 s``, ``13 d 22 h``."""
    days, hours, minutes, seconds = _split(round(length_s))
    parts = [(days, "d"), (hours, "h"), (minutes, "min"), (seconds, "s")]
    first = next((index for index, (count, _) in enumerate(parts) if count), None)
    if first is None:
        return "0 s"
    return " ".join(f"{count} {unit}" for count, unit in parts[first : first + 2] if count)


@register.filter
def elapsed(time_s: float) -> str:
    """Time from the start of the recording: ``0:12:05``, ``3 d 4:00:00``. As time.js writes it."""
    days, hours, minutes, seconds = _split(int(time_s))
    return f"{f'{days} d ' if days else ''}{hours}:{minutes:02d}:{seconds:02d}"


@register.filter
def start_time(start: datetime | None) -> str:
    """As the file gives it, never moved to another zone."""
    if start is None:
        return "Not stated in the file"
    clock, offset = f"{start.day} {start:%b %Y, %H:%M:%S}", f"{start:%z}"
    if not offset:
        return f"{clock} by the device’s clock"
    return f"{clock} UTC{offset[:3]}:{offset[3:5]}".removesuffix("+00:00")


@register.filter
def bpm(rate_bpm: float | None) -> str:
    return NO_VALUE if rate_bpm is None else f"{rate_bpm:.0f} bpm"


@register.filter
def run_label(run: Episode) -> str:
    """For a run in an ECG."""
    name = "Flutter" if run.rhythm == "flutter" else "AF"
    return f"{name}, brief" if run.brief else name


@register.filter
def per_minute(frequency_hz: float) -> str:
    return f"{60 * frequency_hz:.0f}"


@register.filter
def atrial_rate(frequency_hz: float | None) -> str:
    if frequency_hz is None:
        return NO_VALUE
    return f"{frequency_hz:.1f} Hz ({per_minute(frequency_hz)} per minute)"


@register.filter
def termination_label(termination: Termination | None) -> str:
    """A class, worded so that it is not taken for a forecast about the patient."""
    return NO_VALUE if termination is None else f"{termination.capitalize()} type"


@register.filter
def setting(value: str | float | None) -> str:
    if value is None:
        return NO_VALUE
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _split(total_s: int) -> tuple[int, int, int, int]:
    return total_s // 86_400, total_s // 3600 % 24, total_s // 60 % 60, total_s % 60
