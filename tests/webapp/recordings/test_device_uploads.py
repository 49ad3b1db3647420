"""What devices export reaches its reader through an upload."""

import pytest

from tests.analysis.io import device_samples as devices
from tests.webapp import samples
from webapp.recordings.models import Recording


def test_a_withings_file_of_three_gives_three_recordings(owner, work):
    owner.upload(samples.named("signal.csv", devices.withings(3)))
    work()

    lengths_s = {each.title: each.latest_result.duration_s for each in Recording.objects.all()}
    assert lengths_s == {f"signal.csv/{n} 2025-03-{13 + n} 09.00.00.csv": 8 for n in (1, 2, 3)}


def test_device_files_dropped_together_are_each_analysed(owner, work):
    files = {
        "sub-1_physio.json": devices.BIDS_JSON.encode(),
        "sub-1_physio.tsv.gz": devices.BIDS_TABLE,
        "kardia.atc": devices.kardia_atc(),
        "arrays.npz": devices.npz(),
        "visit.h5": devices.hdf5(),
        "holter.edf.gz": devices.gzipped(),
    }
    owner.upload(*(samples.named(name, content) for name, content in files.items()))
    work()

    lengths_s = {each.file_name: each.latest_result.duration_s for each in Recording.objects.all()}
    assert lengths_s == pytest.approx(dict.fromkeys(files.keys() - {"sub-1_physio.json"}, 8))
