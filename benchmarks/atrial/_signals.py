"""Real signals for the atrial benchmarks."""

from pathlib import Path

import analysis
from analysis._types import Floats
from analysis.arrhythmias.reading import read_ecg
from analysis.arrhythmias.screening import screen_signal
from analysis.atrial.extraction import AtrialSignal, extract_atrial
from analysis.atrial.labels import BeatLabels, labels_from_series
from analysis.atrial.settings import AtrialSettings, Method
from analysis.beats.groups import group_beats
from analysis.beats.qrs import detect_qrs
from analysis.classification.evidence import weigh_waveform
from analysis.filtering.leads import Filtered, filter_ecg
from analysis.frequency.resampling import at_tracking_rate

_DEFAULTS = analysis.Settings()


def filtered_with_beats(recording: analysis.Recording) -> tuple[Filtered, Floats]:
    filtered = filter_ecg(recording.channels, _DEFAULTS.filtering)
    return filtered, detect_qrs(filtered, _DEFAULTS.beats).beats_s


def filtered_with_labels(recording: analysis.Recording) -> tuple[Filtered, Floats, BeatLabels]:
    """What the whole chain hands to the extraction."""
    filtered = filter_ecg(recording.channels_of("ecg"), _DEFAULTS.filtering)
    detection = detect_qrs(filtered, _DEFAULTS.beats)
    groups = group_beats(filtered, detection.beats_s)
    evidence = weigh_waveform(filtered, detection.beats_s, groups)
    screening = screen_signal(filtered, detection, evidence)
    reading = read_ecg(recording, filtered, detection, groups, evidence, screening)
    return filtered, reading.series.time_s, labels_from_series(reading.series, reading.annotations)


def extracted(recording: analysis.Recording, method: Method) -> AtrialSignal:
    return extract_atrial(*filtered_with_beats(recording), AtrialSettings(method))


def residual(
    header: Path, method: Method, *, keep_p_waves: bool = False, channels: tuple[str, ...] = ()
) -> Floats:
    """A record's atrial signal at 50 Hz."""
    recording = analysis.read(header, channels=channels)
    if method == "auto":
        filtered, beats_s, labels = filtered_with_labels(recording)
    else:
        filtered, beats_s = filtered_with_beats(recording)
        labels = None
    signal = extract_atrial(filtered, beats_s, AtrialSettings(method), labels=labels).signal
    return at_tracking_rate(signal, 0, signal.duration_s, None if keep_p_waves else beats_s)
