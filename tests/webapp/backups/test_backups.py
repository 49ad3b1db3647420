"""What is hard to bring about from outside. tests/system/test_backup.py runs the commands."""

import errno
import json
from pathlib import Path

import pytest
from django.urls import reverse

from tests.webapp import samples
from webapp.backups import layout
from webapp.backups.layout import BackupError
from webapp.backups.restoring import restore_backup
from webapp.backups.writing import write_backup
from webapp.files.local import LocalStorage
from webapp.recordings import storage
from webapp.recordings.models import Original

# A backup opens a transaction of its own.
pytestmark = pytest.mark.django_db(transaction=True)


def test_a_recording_erased_during_a_backup_is_left_out_whole(owner, analysed, tmp_path, monkeypatch):
    kept, fetch, fetched = owner.add_recording(samples.unreadable_file()), LocalStorage.fetch, []

    def fetch_and_erase(self, key, destination):
        fetch(self, key, destination)
        if not fetched:
            assert owner.api.delete(reverse("api:recording", args=[analysed.pk])).status_code == 204
        fetched.append(key)

    monkeypatch.setattr(LocalStorage, "fetch", fetch_and_erase)
    manifest = write_backup(tmp_path / "backup")

    assert (manifest.keys, manifest.lost_keys) == ([kept.originals.get().key], [])
    assert manifest.n_rows["recordings.recording"] == 1


def test_a_file_that_storage_lost_is_named_and_the_rest_is_saved(analysed, stored_files, tmp_path):
    storage.backend.delete(Original.objects.get().key)

    manifest = write_backup(tmp_path / "backup")

    assert manifest.lost_keys == [Original.objects.get().key]
    assert len(manifest.keys) == len(stored_files())


def test_a_full_disk_leaves_no_half_backup(queued, tmp_path, monkeypatch):
    def fail(self, key, destination):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(LocalStorage, "fetch", fail)
    with pytest.raises(BackupError, match="No space left"):
        write_backup(tmp_path / "backup")

    assert not list((tmp_path / "backup").iterdir())


def test_a_folder_in_use_is_left_alone(queued, stored_files, tmp_path):
    with pytest.raises(BackupError, match="not an empty folder"):
        write_backup(tmp_path)

    assert stored_files()


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"format_version": 2}, "made by a newer afscreen"),
        ({"migrations": [["recordings", "9999_later"]]}, "from a newer afscreen"),
        ({"migrations": None}, "no backup or an unfinished one"),
    ],
)
def test_a_backup_that_this_release_cannot_read_is_refused(queued, tmp_path, change, complaint):
    write_backup(tmp_path / "backup")
    manifest = tmp_path / "backup/manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))

    with pytest.raises(BackupError, match=complaint):
        restore_backup(tmp_path / "backup")


@pytest.mark.django_db
def test_a_table_is_listed_once_while_its_model_moves_between_apps():
    halfway = [("recordings", "0010_operations"), ("patients", "0001_initial"), ("jobs", "0001_initial")]

    tables = [model._meta.db_table for model in layout.tables_after(halfway).values()]

    assert tables.count("recordings_patient") == 1
    assert "recordings_service" not in tables


def test_an_overwritten_original_is_named_and_everything_is_still_saved(analysed, stored_files, tmp_path):
    key = Original.objects.get().key
    Path(storage.backend.path(key)).write_bytes(b"Something else.")

    manifest = write_backup(tmp_path / "backup")

    assert manifest.damaged_keys == [key]
    assert len(manifest.keys) == len(stored_files())


def test_a_file_that_a_bucket_denies_does_not_end_the_backup(analysed, stored_files, tmp_path, monkeypatch):
    denied = Original.objects.get().key
    fetch = LocalStorage.fetch

    def fetch_or_deny(self, key, destination):
        if key == denied:
            raise OSError(errno.EACCES, "the bucket answered AccessDenied")
        fetch(self, key, destination)

    monkeypatch.setattr(LocalStorage, "fetch", fetch_or_deny)
    manifest = write_backup(tmp_path / "backup")

    assert manifest.lost_keys == [denied]
    assert len(manifest.keys) == len(stored_files()) - 1
