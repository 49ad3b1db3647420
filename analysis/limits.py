"""The limits of what is analysed, all set above real use."""

from analysis.errors import InputError, NeedsInputError
from analysis.recording import Recording

MAX_DAYS = 30
MAX_LEADS = 16
MAX_ARCHIVE_FILES = 20_000
MAX_ARCHIVE_RATIO = 100
MAX_UNPACKED_BYTES = 32 * 10**9
MAX_VALUES = 2**27
"""In a file of arrays, which is read whole."""
MAX_MARKS = 1000
"""Of the patient's marks in a file. Later ones are counted and not kept."""
MAX_MARK_CHARACTERS = 200
RATE_RANGE_HZ = {"ecg": (99.0, 20_000.0), "ppg": (24.5, 20_000.0)}
# Below this size any ratio is harmless, and a flat signal does compress a thousandfold.
_HARMLESS_BYTES = 2**28


def most_unpacked_bytes(packed_bytes: int) -> int:
    """What a zip or gzip file of that size may unpack to."""
    return min(MAX_UNPACKED_BYTES, max(_HARMLESS_BYTES, MAX_ARCHIVE_RATIO * packed_bytes))


def check_duration(duration_s: float) -> None:
    if not duration_s <= MAX_DAYS * 86_400:
        raise InputError(
            f"The recording spans {duration_s / 86_400:.4g} days and the limit is {MAX_DAYS}. "
            "Check the sampling rate and the times, or split the recording."
        )


def check_recording(recording: Recording) -> None:
    """Refuse, before any sample is read, what the chain cannot analyse."""
    deciding = recording.channels_of(recording.kind)
    if not deciding and recording.intervals is None:
        raise InputError("The recording has no ECG, no PPG and no intervals. Export one of them.")
    if len(deciding) > MAX_LEADS:
        question = f"The recording has {len(deciding)} leads and the limit is {MAX_LEADS}: choose some"
        raise NeedsInputError("channel", question, tuple(channel.name for channel in deciding))
    for channel in deciding:
        low_hz, high_hz = RATE_RANGE_HZ[channel.kind]
        if not low_hz <= channel.fs_hz <= high_hz:
            raise InputError(
                f"Channel '{channel.name}' is sampled at {channel.fs_hz:.4g} Hz, and "
                f"{channel.kind.upper()} needs "
                f"{round(low_hz / 25) * 25} to {high_hz:,.0f} Hz. "
                "Check the rate. A heart rate series will not do: export the waveform."
            )
    if deciding and not any(channel.n_samples for channel in deciding):
        raise InputError("The recording holds no samples. Export it again.")
    check_duration(recording.duration_s)
