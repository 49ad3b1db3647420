"""Real signals for the atrial benchmarks."""

from pathlib import Path

import analysis
from analysis._types import Floats
from analysis.atrial.extraction import AtrialSignal, extract_atrial
from analysis.atrial.settings import AtrialSettings, Method
from analysis.beats.qrs import detect_qrs
from analysis.filtering.leads import Filtered, filter_ecg
from analysis.frequency.resampling import at_tracking_rate

_DEFAULTS = analysis.Settings()


def filtered_with_beats(recording: analysis.Recording) -> tuple[Filtered, Floats]:
    filtered = filter_ecg(recording.channels, _DEFAULTS.filtering)
    return filtered, detect_qrs(filtered, _DEFAULTS.beats).beats_s


def extracted(recording: analysis.Recording, method: Method) -> AtrialSignal:
    return extract_atrial(*filtered_with_beats(recording), AtrialSettings(method))


def residual(
    header: Path, method: Method, *, keep_p_waves: bool = False, channels: tuple[str, ...] = ()
) -> Floats:
    """A record's atrial signal at 50 Hz."""
    filtered, beats_s = filtered_with_beats(analysis.read(header, channels=channels))
    signal = extract_atrial(filtered, beats_s, AtrialSettings(method)).signal
    return at_tracking_rate(signal, 0, signal.duration_s, None if keep_p_waves else beats_s)
