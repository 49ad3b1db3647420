"""Files of a process that died before it could tidy up."""

import os
from datetime import timedelta

from django.core.files.base import ContentFile
from django.utils import timezone

from webapp.files import scratch
from webapp.jobs import queue
from webapp.recordings import storage
from webapp.recordings.models import PendingFiles


def test_pending_files_go_once_their_rows_can_no_longer_come(queued, stored_files):
    lease, long_ago = queue.claim(queued.job.pk), timezone.now() - timedelta(days=1)
    pending = {
        "being-uploaded": {},
        "being-saved": {"lease_token": lease.token, "created_at": long_ago},
        "upload-died": {"created_at": long_ago},
        "worker-died": {"lease_token": queued.pk},
        "abandoned": {"is_abandoned": True},
    }
    for key, fields in pending.items():
        PendingFiles.objects.create(keys=[storage.backend.save(key, ContentFile(b"x"))], **fields)

    queue.sweep()

    assert {path.name for path in stored_files()} & set(pending) == {"being-uploaded", "being-saved"}


def test_scratch_space_is_swept_unless_it_is_held_or_new(settings, tmp_path):
    settings.FILE_UPLOAD_TEMP_DIR = tmp_path
    (left_folder := tmp_path / "folder").mkdir()
    for path in (left_folder / "inside", tmp_path / "file", tmp_path / "new"):
        path.touch()
    os.utime(tmp_path / "new", (2**32, 2**32))

    with scratch.folder() as held:
        for path in (held, left_folder, tmp_path / "file"):
            os.utime(path, (0, 0))
        scratch.sweep()

        assert set(tmp_path.iterdir()) == {held, tmp_path / "new"}
