"""A printed report is a PDF with vector traces, so it must read back as what it shows."""

import numpy as np
import pytest

from analysis import read
from tests.analysis.io.pdf_samples import FS_HZ, TWELVE, assert_same_wave, part, truth
from tests.webapp import samples
from tests.webapp.reports import reports


def read_back(folder, report):
    (folder / "report.pdf").write_bytes(reports.written("pdf", report))
    return read(folder / "report.pdf")


@pytest.mark.parametrize(
    ("names", "length_s"), [(("II",), 30), (("II",), 24), (("I", "V1"), 30), (TWELVE, 10)]
)
def test_a_short_recording_comes_back_whole(tmp_path, names, length_s):
    values = part(truth()[0]["II"], 0, length_s)
    result = samples.result(duration_s=length_s, mean_hr_bpm=truth()[1])
    recording = read_back(tmp_path, reports.with_waveform(tmp_path, values, names, result=result))

    assert tuple(channel.name for channel in recording.channels) == names
    assert recording.duration_s == pytest.approx(length_s, abs=0.01)
    for channel in recording.channels:
        assert (channel.fs_hz, channel.unit) == (FS_HZ, "mV")
        assert_same_wave(channel.read(0, len(values) - 1), values[:-1])


def test_the_excerpts_of_a_long_recording_stay_apart(tmp_path):
    values = np.tile(truth()[0]["II"], 20)
    recording = read_back(tmp_path, reports.with_waveform(tmp_path, values, result=reports.af_result()))
    found = recording.channels[0].read()
    edges = np.flatnonzero(np.diff(np.isfinite(found), prepend=False, append=False)).reshape(-1, 2)

    assert len(edges) > 1
    assert np.diff(edges).ravel() / FS_HZ == pytest.approx(10, abs=0.01)
    assert f"{len(edges)} separate strips" in " ".join(recording.warnings)
    for start, stop in edges:
        windows = np.lib.stride_tricks.sliding_window_view(values[: 32 * FS_HZ], 2 * FS_HZ)
        assert (windows - found[start:stop][: 2 * FS_HZ]).std(axis=1).min() < 0.01
