"""The Celery application: ``celery -A webapp.celery worker``."""

import os
import tempfile
from pathlib import Path
from typing import Any

from celery import Celery, signals
from django.conf import settings
from kombu.transport import TRANSPORT_ALIASES

import analysis

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.settings")
TRANSPORT_ALIASES["spool"] = "webapp.spool:Transport"

app = Celery("afscreen", include=["webapp.recordings.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")


@signals.worker_init.connect
def _prepare_before_forking(**kwargs: Any) -> None:
    # A long recording spills gigabytes to temporary files, and /tmp is often memory.
    tempfile.tempdir = str(settings.FILE_UPLOAD_TEMP_DIR)
    # Children inherit the kernels. Compiling in a child would outlast Celery's start-up limit.
    analysis.warm_up()


@signals.worker_ready.connect
def _announce_ready(**kwargs: Any) -> None:
    if settings.WORKER_READY_FILE:
        Path(settings.WORKER_READY_FILE).touch()
