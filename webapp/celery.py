"""The Celery application. ``afscreen serve`` starts its workers."""

import fcntl
import os
import sys
from collections.abc import Callable
from typing import Any

from celery import Celery, signals
from django.conf import settings
from django.core.files.storage import storages
from kombu.transport import TRANSPORT_ALIASES

from webapp import compiling

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "webapp.settings")
TRANSPORT_ALIASES["spool"] = "webapp.server.folder_broker:Transport"

# Celery puts the working folder first on the path, where a user's files would shadow installed packages.
_module_path = list(sys.path)
app = Celery("afscreen", include=["webapp.jobs.tasks"])
sys.path[:] = _module_path
app.config_from_object("django.conf:settings", namespace="CELERY")
_is_prepared = False


@signals.setup_logging.connect
def _keep_djangos_logging(**kwargs: Any) -> None:
    """With a receiver here, Celery leaves the log's format alone."""


def prepare_analysis(on_compiling: Callable[[float], None] | None = None) -> None:
    """Children inherit the kernels. Compiling in a child would outlast Celery's start-up limit.

    ``on_compiling`` is told the share done, and only if there is something to compile.
    """
    global _is_prepared
    if _is_prepared:
        return
    # This is imported only now, because a web process must not load numba.
    from analysis import warmup

    with (settings.DATA_DIR / "run" / "compile.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Of workers that start together, one compiles.
        with compiling.published() as publish:

            def tick(share: float) -> None:
                publish(share)
                if on_compiling:
                    on_compiling(share)

            warmup.prepare_for_ecg(tick)
        warmup.load_the_rest()
    _is_prepared = True
    # For a bucket, this loads boto3.
    storages["default"]


@signals.worker_init.connect
def _prepare_before_forking(**kwargs: Any) -> None:
    prepare_analysis()


@signals.worker_ready.connect
def _announce_ready(**kwargs: Any) -> None:
    if settings.WORKER_READY_FILE:
        settings.WORKER_READY_FILE.touch()
