"""Choosing the channels to analyse, and asking where the file leaves it open."""

from dataclasses import replace

import numpy as np

from analysis._types import Floats
from analysis.errors import PREVIEW_SAMPLES, InputError, NeedsInputError
from analysis.io._intervals import RATE_SERIES_ADVICE, is_rate_like, is_rate_name
from analysis.io._names import distinct, is_generic, spellings
from analysis.io._request import Request
from analysis.io._shape import kind_from_shape
from analysis.io.text import printable
from analysis.recording import Channel, ChannelKind, Recording, g_per_unit

_KIND_WORDS = {"ecg": "ECG", "ppg": "PPG", "rr": "list of intervals"}
_SLOWEST_WAVEFORM_HZ = 20.0


def select(contents: Recording, request: Request) -> Recording:
    contents = replace(contents, warnings=tuple(map(printable, contents.warnings)))
    if contents.intervals is not None and (request.kind == "rr" or not contents.channels):
        if request.kind not in (None, "rr"):
            raise InputError(
                f"The file is a list of intervals and holds no {request.kind.upper()}. Leave the kind out."
            )
        return replace(contents, channels=())
    if request.kind == "rr":
        raise InputError("The file holds waveforms, not a list of intervals. Leave the kind out.")
    names = distinct([printable(channel.name) for channel in contents.channels])
    channels = [
        replace(channel, name=name, unit=printable(channel.unit))
        for channel, name in zip(contents.channels, names, strict=True)
    ]
    if not all(0 < channel.fs_hz < 1e7 for channel in channels):
        raise InputError("The file gives an impossible sampling rate. Export it again.")
    if channels and all(_holds_heart_rate(channel, request) for channel in channels):
        raise InputError(f"The file {RATE_SERIES_ADVICE}")
    warnings = list(contents.warnings)
    chosen = (
        _by_name(channels, request, warnings) if request.channels else _by_kind(channels, request, warnings)
    )
    if request.fs_hz and abs(chosen[0].fs_hz / request.fs_hz - 1) > 0.005:
        warnings.append(
            f"The file states {chosen[0].fs_hz:.6g} Hz, so the given {request.fs_hz:g} Hz was not used."
        )
    if chosen[0].kind == "ppg":
        chosen += [replace(channel, kind="acc") for channel in channels if _is_acceleration(channel, chosen)]
    has_companions = chosen[0].kind == "ecg" and not request.channels
    companions = tuple(channel for channel in channels if has_companions and channel.kind == "ppg")
    return replace(
        contents, channels=tuple(chosen), intervals=None, warnings=tuple(warnings), companions=companions
    )


def _holds_heart_rate(channel: Channel, request: Request) -> bool:
    """A name such as "hr" is only a hint, since pulse sensors call their waveform so."""
    if not is_rate_name(channel.name, channel.unit):
        return False
    if channel.unit.lower() == "bpm" or channel.fs_hz < _SLOWEST_WAVEFORM_HZ:
        return True
    samples = _preview([channel])[channel.name]
    samples = samples[~np.isnan(samples)]
    if not is_rate_like(samples[samples != 0]):
        return False
    is_held = np.mean(np.diff(samples) == 0) > 0.8
    is_chosen = bool(request.kind or request.channels)
    return bool(is_held or not is_chosen or kind_from_shape(channel) not in ("ecg", "ppg"))


def _is_acceleration(channel: Channel, chosen: list[Channel]) -> bool:
    """An axis may be named only X, with its unit to say what it is."""
    has_its_unit = channel.kind == "unknown" and g_per_unit(channel.unit) is not None
    return (channel.kind == "acc" or has_its_unit) and all(channel.name != each.name for each in chosen)


def _by_name(channels: list[Channel], request: Request, warnings: list[str]) -> list[Channel]:
    known = {spelling: channel for channel in channels for spelling in spellings(channel.name, channel.unit)}
    known |= {channel.name.casefold(): channel for channel in channels}
    for name in request.channels:
        if name.strip().casefold() not in known:
            question = f"There is no channel '{printable(name)}': choose from {_listed(channels)}"
            raise _ask_channel(question, channels)
    named = list(dict.fromkeys(known[name.strip().casefold()] for name in request.channels))
    if rates := [channel for channel in named if _holds_heart_rate(channel, request)]:
        raise InputError(f"Channel {_listed(rates[:1])} {RATE_SERIES_ADVICE}")
    if request.kind in ("ecg", "ppg"):
        return [replace(channel, kind=request.kind) for channel in named]
    named = [replace(c, kind="unknown") if is_rate_name(c.name, c.unit) else c for c in named]
    if any(channel.kind in ("other", "acc") for channel in named):
        raise _ask_kind(named)
    return _by_kind(named, request, warnings)


def _by_kind(channels: list[Channel], request: Request, warnings: list[str]) -> list[Channel]:
    unknown = [channel for channel in channels if channel.kind == "unknown"]
    wanted = (request.kind,) if request.kind else ("ecg", "ppg")
    for kind in wanted:
        if labelled := [channel for channel in channels if channel.kind == kind]:
            # Beside a named lead, an unnamed one in the same unit counts if it looks like one.
            units = {channel.unit for channel in labelled}
            extra = [
                c
                for c in unknown
                if kind == "ecg" and c.unit in units and is_generic(c.name) and kind_from_shape(c) == "ecg"
            ]
            if kind == "ecg" and (left := [c for c in unknown if c not in extra and _may_be_lead(c, units)]):
                warnings.append(f"Left out, because the file does not label it as ECG: {_listed(left)}.")
            return [replace(c, kind=labelled[0].kind) for c in channels if c in labelled or c in extra]
    if not channels:
        raise InputError("The file holds no signal. Export the ECG or PPG waveform.")
    if not unknown:
        candidates = [c for c in channels if c.kind != "acc" and not _holds_heart_rate(c, request)]
        if len(candidates) == 1 and request.kind in ("ecg", "ppg"):
            warnings.append(
                f"{_listed(candidates)} is not labelled as {request.kind.upper()}, and was read so as asked."
            )
            return [replace(candidates[0], kind=request.kind)]
        if len(candidates) == 1 and is_rate_name(candidates[0].name, candidates[0].unit):
            raise _ask_kind(candidates)
        sought = _KIND_WORDS[request.kind] if request.kind else "ECG or PPG"
        question = (
            f"No channel is labelled as {sought}. The file has {_listed(channels)}: "
            "if one of them is, choose it"
        )
        raise _ask_channel(question, channels)
    if request.kind in ("ecg", "ppg") and len(unknown) == 1:
        return [replace(unknown[0], kind=request.kind)]
    return _by_shape(unknown, request, warnings)


def _may_be_lead(channel: Channel, lead_units: set[str]) -> bool:
    is_voltage = channel.unit in lead_units or channel.millivolts_per_unit is not None
    return is_voltage and kind_from_shape(channel) == "ecg"


def _by_shape(unknown: list[Channel], request: Request, warnings: list[str]) -> list[Channel]:
    shapes = [kind_from_shape(channel) for channel in unknown]
    kind: ChannelKind
    for kind in ("ecg", "ppg"):
        alike = [replace(c, kind=kind) for c, shape in zip(unknown, shapes, strict=True) if shape == kind]
        if alike and request.kind in (None, kind):
            if len(alike) < len(unknown) or not request.kind:
                warnings.append(
                    "The file does not say what it holds: "
                    f"{_listed(alike)} was read as {kind.upper()} by its shape."
                )
            return alike
    if all(shape == "blank" for shape in shapes):
        # Either kind ends as inconclusive, so there is nothing to ask.
        kind = "ppg" if request.kind == "ppg" or unknown[0].fs_hz < 99 else "ecg"
        return [replace(channel, kind=kind) for channel in unknown]
    if len(unknown) > 1:
        raise _ask_channel(f"It is not clear which of {_listed(unknown)} to analyse: choose", unknown)
    raise _ask_kind(unknown)


def _ask_kind(channels: list[Channel]) -> NeedsInputError:
    return NeedsInputError(
        "kind",
        f"It is not clear whether {_listed(channels)} is ECG or PPG: say which",
        ("ecg", "ppg"),
        _preview(channels),
    )


def _ask_channel(question: str, channels: list[Channel]) -> NeedsInputError:
    return NeedsInputError("channel", question, _names(channels), _preview(channels))


def _preview(channels: list[Channel]) -> dict[str, Floats]:
    """From the middle, since recordings often start badly."""
    starts = [max(channel.n_samples - PREVIEW_SAMPLES, 0) // 2 for channel in channels]
    return {
        c.name: c.read(start, min(start + PREVIEW_SAMPLES, c.n_samples))
        for c, start in zip(channels, starts, strict=True)
    }


def _names(channels: list[Channel]) -> tuple[str, ...]:
    return tuple(channel.name for channel in channels)


def _listed(channels: list[Channel]) -> str:
    return ", ".join(f"'{name}'" for name in _names(channels))
