"""What the atrial signal says about each episode, and about the recording."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from statistics import median
from typing import TypeVar

import numpy as np

from analysis._types import Floats, Tick, ignore_tick
from analysis.atrial.extraction import AtrialSignal
from analysis.atrial.quality import extraction_quality
from analysis.beats.series import BeatSeries
from analysis.frequency.complexity import complexity
from analysis.frequency.frames import split_frames
from analysis.frequency.profile import LEAST_VALID_SHARE, fit_profile
from analysis.frequency.resampling import at_tracking_rate, without_gaps
from analysis.frequency.settings import FrequencySettings
from analysis.frequency.spectrogram import SPECTRUM_HZ, spectrogram
from analysis.frequency.trackers import track_frequency
from analysis.result import (
    AtrialFindings,
    AtrialMeasures,
    Complexity,
    Episode,
    ExtractionQuality,
    Termination,
)
from analysis.signal import Signal
from analysis.spans import contains, covered_s, merged
from analysis.threads import in_order

_CHUNK_S = 600
# The slower measures are taken on ten seconds of each minute, twelve times at most.
_SAMPLE_S, _SAMPLE_EVERY_S, _MOST_SAMPLES = 10, 60, 12
_FEWEST_VALID_FRAMES = 2
# A two-second frame may lack one beat's QRS and T wave.
_LONGEST_GAP_IN_FRAME_S = 0.65
# Noise and the QRST remainders of sinus rhythm mostly stay below this.
_LEAST_CONCENTRATION = 0.18
# Muscle noise far above the waves lowers the concentration, but leaves their peak standing clear.
_CLEAR_PROMINENCE = 1.8
_PEAK_HALF_HZ = 0.35
_PEAK_SIDE_HZ = 1.3
# What is left of T waves lies here, so a rate this slow is given only for a clear peak.
_REMAINDERS_BELOW_HZ = 4.0
_STANDARD_ERRORS = 2

_Measures = TypeVar("_Measures", ExtractionQuality, Complexity)


@dataclass(frozen=True, eq=False)
class _Frames:
    """The readable frames of one episode."""

    times_s: Floats
    track_hz: Floats
    valid_hz: Floats
    """The track where the profile finds the frame valid."""
    valid_share: float
    amplitudes: Floats
    decays: Floats
    spectrum: Floats


@dataclass(frozen=True, eq=False)
class _Chunk:
    """Some minutes of an episode."""

    columns: tuple[Floats, Floats, Floats, Floats, Floats]
    """The times, the track, its valid part, the amplitudes and the decays, as in ``_Frames``."""
    n_valid: int
    n_read: int
    spectrum: Floats


def measure_episodes(
    episodes: Sequence[Episode],
    atrial: AtrialSignal,
    ecg: Signal,
    series: BeatSeries,
    settings: FrequencySettings,
    tick: Tick = ignore_tick,
) -> tuple[tuple[Episode, ...], AtrialFindings | None]:
    if not episodes:
        return (), None
    gaps_s = merged(np.vstack([series.unreadable_spans_s, atrial.gaps_s]))
    ends_s = np.ascontiguousarray(gaps_s[:, 1])

    def near(episode: Episode) -> Floats:
        """Only the nearby spans, or the time would grow with the square of the length."""
        first, last = np.searchsorted(ends_s, [episode.start_s - 2, episode.end_s + 2])
        return gaps_s[first : last + 1]

    def track(job: tuple[Episode, tuple[float, float]]) -> _Chunk:
        episode, (start_s, end_s) = job
        return _tracked_chunk(atrial.signal, start_s, end_s, near(episode), settings)

    jobs = [(episode, span_s) for episode in episodes for span_s in _chunk_spans_s(episode)]
    measured = []
    framed = []
    n_done = 0
    with closing(in_order(track, jobs)) as chunks:
        for episode in episodes:
            own = []
            for chunk in islice(chunks, len(_chunk_spans_s(episode))):
                own.append(chunk)
                n_done += 1
                tick(n_done / len(jobs))
            frames = _joined(own)
            measures = _episode_measures(episode, frames, atrial, ecg, series.time_s, near(episode), settings)
            measured.append(replace(episode, atrial=measures))
            framed.append(frames)
    return tuple(measured), _findings(measured, framed, settings)


def _chunk_spans_s(episode: Episode) -> list[tuple[float, float]]:
    n_edges = int(episode.duration_s // _CHUNK_S) + 2
    return list(pairwise(np.linspace(episode.start_s, episode.end_s, n_edges)))


def _tracked_chunk(
    atrial: Signal, start_s: float, end_s: float, gaps_s: Floats, settings: FrequencySettings
) -> _Chunk:
    samples = at_tracking_rate(atrial, start_s, end_s, gaps_s=gaps_s)
    track = track_frequency(samples, settings)
    profile = fit_profile(samples, settings.profile_gain)
    track_read, profile_read = (
        covered_s(gaps_s, start_s + times_s - 1, start_s + times_s + 1) < _LONGEST_GAP_IN_FRAME_S
        for times_s in (track.times_s, profile.times_s)
    )
    valid = profile.valid & profile_read
    is_backed = np.interp(track.times_s, profile.times_s, valid) > 0.2 if len(valid) else track_read & False
    track_hz = np.where(track_read, track.frequency_hz, np.nan)
    valid_hz = track_hz[is_backed & ~np.isnan(track_hz)]
    power = spectrogram(split_frames(samples)[0])
    return _Chunk(
        (start_s + track.times_s, track_hz, valid_hz, profile.amplitude[valid], profile.decay[valid]),
        n_valid=int(valid.sum()),
        n_read=int(profile_read.sum()),
        # Each frame counts the same, so that one burst of noise does not become the spectrum.
        spectrum=(power / np.maximum(power.sum(axis=1, keepdims=True), 1e-30)).sum(axis=0),
    )


def _joined(chunks: list[_Chunk]) -> _Frames:
    columns = zip(*(chunk.columns for chunk in chunks), strict=True)
    times_s, track_hz, valid_hz, amplitudes, decays = map(np.concatenate, columns)
    valid_share = sum(chunk.n_valid for chunk in chunks) / max(sum(chunk.n_read for chunk in chunks), 1)
    spectrum = sum((chunk.spectrum for chunk in chunks), np.zeros(len(SPECTRUM_HZ)))
    return _Frames(
        times_s, track_hz, valid_hz, valid_share, amplitudes, decays, spectrum / (spectrum.max() or 1)
    )


def _episode_measures(
    episode: Episode,
    frames: _Frames,
    atrial: AtrialSignal,
    ecg: Signal,
    beats_s: Floats,
    gaps_s: Floats,
    settings: FrequencySettings,
) -> AtrialMeasures:
    length_s = min(_SAMPLE_S, episode.duration_s)
    count = int(
        np.clip(
            episode.duration_s // _SAMPLE_EVERY_S, min(episode.duration_s // _SAMPLE_S, 3) or 1, _MOST_SAMPLES
        )
    )
    starts_s = episode.start_s + (episode.duration_s - length_s) * (np.arange(count) + 0.5) / count
    lost_s = covered_s(gaps_s, starts_s, starts_s + length_s)
    qualities, complexities = [], []
    for start_s in starts_s[lost_s <= lost_s.min() + 0.5]:
        start, stop = round(start_s * ecg.fs_hz), round((start_s + length_s) * ecg.fs_hz)
        lead = ecg.read(start, stop)[atrial.leads[atrial.segment_at(start_s + length_s / 2)]]
        inside_s = (
            beats_s[slice(*np.searchsorted(beats_s, [start_s, start_s + length_s]))] - start / ecg.fs_hz
        )
        # A beat in a gap has no remainder to measure, and must not count as a clean one.
        inside_s = inside_s[~contains(gaps_s, inside_s + start / ecg.fs_hz)]
        qualities.append(extraction_quality(without_gaps(atrial.signal, start, stop, gaps_s), lead, inside_s))
        slow = at_tracking_rate(atrial.signal, start_s, start_s + length_s, gaps_s=gaps_s)
        complexities.append(complexity(slow))
    segments = slice(atrial.segment_at(episode.start_s + 1), atrial.segment_at(episode.end_s - 1) + 1)
    row = Counter(atrial.leads[segments].tolist()).most_common(1)[0][0]
    method = Counter(atrial.methods[segments]).most_common(1)[0][0]
    quality = _median(qualities)
    measures = AtrialMeasures(method, ecg.names[row], frames.valid_share, quality, _problem(frames, quality))
    if measures.problem:
        return measures
    frequency_hz = float(frames.valid_hz.mean())
    return replace(
        measures,
        frequency_hz=frequency_hz,
        spread_hz=float(frames.valid_hz.std()),
        amplitude_uv=1000 * float(np.median(frames.amplitudes)) if ecg.units[row] == "mV" else None,
        harmonic_decay=float(frames.decays.mean()),
        complexity=_median(complexities),
        termination=_termination(frames.valid_hz, settings) if episode.rhythm == "af" else None,
    )


def _median(samples: list[_Measures]) -> _Measures:
    columns = zip(*(vars(sample).values() for sample in samples), strict=True)
    known = ([value for value in column if not math.isnan(value)] for column in columns)
    return type(samples[0])(*(float(median(values)) if values else math.nan for values in known))


def _problem(frames: _Frames, quality: ExtractionQuality) -> str:
    if frames.valid_share < LEAST_VALID_SHARE or len(frames.valid_hz) < _FEWEST_VALID_FRAMES:
        return (
            "Too few frames show a clear atrial wave: "
            "the waves are too small, or noise and QRST remainders hide them."
        )
    frequency_hz = float(frames.valid_hz.mean())
    if _prominence(frames.spectrum, frequency_hz) >= _CLEAR_PROMINENCE:
        return ""
    if quality.spectral_concentration < _LEAST_CONCENTRATION or frequency_hz < _REMAINDERS_BELOW_HZ:
        return "The extracted signal is mostly noise or QRST remainders."
    return ""


def _prominence(spectrum: Floats, frequency_hz: float) -> float:
    """The power at a frequency, over the higher of those on either side of it."""
    # A track may stray to the band's edge, below which the spectrum has no room for a side.
    frequency_hz = max(frequency_hz, SPECTRUM_HZ[0] + _PEAK_SIDE_HZ - _PEAK_HALF_HZ / 2)
    below, at, above = (
        float(spectrum[np.abs(SPECTRUM_HZ - frequency_hz - offset_hz) < _PEAK_HALF_HZ].mean())
        for offset_hz in (-_PEAK_SIDE_HZ, 0, _PEAK_SIDE_HZ)
    )
    return at / max(below, above, 1e-30)


def _termination(track_hz: Floats, settings: FrequencySettings) -> Termination | None:
    """None where the mean is too near the limit for these frames to tell on which side it lies."""
    excess_hz = float(track_hz.mean()) - settings.termination_hz
    if abs(excess_hz) < _STANDARD_ERRORS * float(track_hz.std()) / math.sqrt(len(track_hz)):
        return None
    return "sustained" if excess_hz > 0 else "terminating"


def _findings(episodes: list[Episode], framed: list[_Frames], settings: FrequencySettings) -> AtrialFindings:
    """The recording's frequency is that of its AF episodes or, with none, of its flutter."""
    is_good = [bool(episode.atrial and not episode.atrial.problem) for episode in episodes]
    rhythm = "af" if any(episode.rhythm == "af" and not episode.brief for episode in episodes) else "flutter"
    counted = [
        frames.valid_hz
        for episode, frames, good in zip(episodes, framed, is_good, strict=True)
        if good and episode.rhythm == rhythm and not episode.brief
    ]
    frequency_hz = float(np.concatenate(counted).mean()) if counted else None
    shown = [frames for frames, good in zip(framed, is_good, strict=True) if good]
    return AtrialFindings(
        frequency_hz=frequency_hz,
        termination=_termination(np.concatenate(counted), settings) if counted and rhythm == "af" else None,
        track_time_s=np.concatenate([np.empty(0), *(frames.times_s for frames in shown)]),
        track_hz=np.concatenate([np.empty(0), *(frames.track_hz for frames in shown)]).astype(np.float32),
        spectrum_hz=SPECTRUM_HZ,
        spectra=np.array([frames.spectrum for frames in framed], np.float32),
    )
