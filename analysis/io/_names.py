"""What a channel's label says about its kind."""

import re

from analysis.recording import ChannelKind

_ECG_LEAD = r"(ml|d)?(i|ii|iii)|a?v[rlf]|v[1-9]r?|v[xyz]?|mcl\d?|cm\d|cc\d|cs\d|mv\d|d[1-3]|es|as|ai"
_ACCELERATION_AXIS = r"a[ _]?[xyz]|[xyz] ?[(\[](m?g|m/s\^?[2²])[)\]]"
_NOT_A_WAVEFORM = (
    r"hr|hrv|bpm|heart|pulserate|rate|rr|rri|ibi|ppi|nn|spo2?|sao2?|marker|markers|event|events|status|label|labels|"
    r"annotation|annotations|quality|sqi|battery|ambient|flag|class|beat|beats|peak|peaks|id|index|trigger|rhythm"
)
_OTHER_SIGNAL = (
    r"resp\w*|abp|art|bp|nibp|cvp|pap|icp|eeg|emg|eog|eda|gsr|scl|temp\w*|gyro\w*|mag\w*|flow|airflow|snore|"
    r"thorax|thor|abdomen|abdo|co2?|pressure|position|light|sound|pcg|sine|ramp|squarewave|noise"
)
_RULES: tuple[tuple[ChannelKind, str], ...] = (
    ("other", _NOT_A_WAVEFORM),
    ("ppg", r"ppg\w*|pleth\w*|bvp|photopleth\w*"),
    ("other", r"resp\w*"),
    ("ecg", r"\w*e[ck]g\w*|экг|electrocardiogram\w*"),
    ("acc", r"acc|accel\w*|acc[xyz]|enmo"),
    ("other", _OTHER_SIGNAL),
    ("ecg", r"lead\w*|ableitung|d[eé]rivation|derivaci[oó]n"),
)


def kind_from_name(name: str) -> ChannelKind:
    # Text after a comma describes the channel, and may mention other signals.
    words = re.findall(r"[^\W\d_]+", name.split(",")[0].lower())
    for kind, pattern in _RULES:
        if any(re.fullmatch(pattern, word) for word in words):
            return kind
    if re.fullmatch(_ACCELERATION_AXIS, name.strip().lower()):
        return "acc"
    return "ecg" if re.fullmatch(_ECG_LEAD, name.strip().lower()) else "unknown"


def distinct(names: list[str]) -> list[str]:
    """Number repeated names, so that each can be chosen."""
    return [
        f"{name} {names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def spellings(name: str, unit: str) -> set[str]:
    """What a user may type for a channel, in lower case: its name, or its heading with the unit."""
    forms = ("{} ({})", "{}({})", "{} [{}]", "{}[{}]", "{}_{}", "{} {}", "{}/{}") if unit else ()
    return {name.casefold(), *(form.format(name, unit).casefold() for form in forms)}


def is_generic(name: str) -> bool:
    """A name that only numbers the channel."""
    return bool(
        re.fullmatch(r"(ch|chan|channel|col|column|sig|signal|val|value|[a-z])?[\W_]*\d*", name.lower())
    )
