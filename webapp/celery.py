"""The Celery application. ``afscreen serve`` starts its workers."""

import fcntl
import gc
import os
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


@signals.setup_logging.connect
def _keep_djangos_logging(**kwargs: Any) -> None:
    """With a receiver here, Celery leaves the log's format alone."""


@signals.worker_init.connect
def _prepare_before_forking(**kwargs: Any) -> None:
    # Children inherit the kernels. Compiling in a child would outlast Celery's start-up limit.
    with (settings.DATA_DIR / "run" / "compile.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Of workers that start together, one compiles.
        analysis.warm_up()
    # Or each child's garbage collector would touch, and so copy, all that it inherits.
    gc.freeze()


@signals.worker_ready.connect
def _announce_ready(**kwargs: Any) -> None:
    if settings.WORKER_READY_FILE:
        Path(settings.WORKER_READY_FILE).touch()
