"""A derived multi-channel signal of any length, written once and read by range."""

import tempfile
import threading
import weakref
from bisect import bisect_right
from collections.abc import Iterator
from types import TracebackType

import numpy as np

from analysis._types import Floats, Tick, ignore_tick

_IN_MEMORY_BYTES = 16 * 2**20


class Signal:
    """Float32 samples that spill to a temporary file, so that memory does not grow with length."""

    def __init__(self, fs_hz: float, names: tuple[str, ...], units: tuple[str, ...]) -> None:
        self.fs_hz = fs_hz
        self.names = names
        self.units = units
        self.n_samples = 0
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._block_edges = [0]
        # Threads that read at once share the file's position.
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    @classmethod
    def from_array(cls, samples: Floats, fs_hz: float, unit: str = "mV") -> "Signal":
        """Wrap an array of shape (channels, samples)."""
        signal = cls(fs_hz, tuple(str(row + 1) for row in range(len(samples))), (unit,) * len(samples))
        signal.append(samples)
        return signal

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    def append(self, block: Floats) -> None:
        """Add samples of shape (channels, samples) to the end."""
        with self._lock:
            self._file.seek(0, 2)
            self._file.write(np.ascontiguousarray(block, np.float32).data)
        self.n_samples += block.shape[1]
        self._block_edges.append(self.n_samples)

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """Samples ``start:stop`` with shape (channels, samples). Zero outside the signal."""
        stop = self.n_samples if stop is None else stop
        n_channels = len(self.names)
        samples = np.zeros((n_channels, stop - start), np.float32)
        edges = self._block_edges
        # Each appended block lies in the file channel after channel.
        for index in range(max(bisect_right(edges, start) - 1, 0), len(edges) - 1):
            left, right = edges[index], edges[index + 1]
            first, last = max(start, left), min(stop, right)
            if left >= stop:
                break
            for row in range(n_channels if first < last else 0):
                with self._lock:
                    self._file.seek(4 * (left * n_channels + row * (right - left) + first - left))
                    self._file.readinto(samples[row, first - start : last - start].data)
        return samples

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> "Signal":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()


def block_ranges(n_samples: int, block_samples: int, tick: Tick = ignore_tick) -> Iterator[tuple[int, int]]:
    """Consecutive ``(start, stop)`` ranges that cover a signal, ticking after each."""
    for start in range(0, n_samples, block_samples):
        stop = min(start + block_samples, n_samples)
        yield start, stop
        tick(stop / n_samples)
