"""The gunicorn and Celery processes of ``afscreen serve``."""

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from django.conf import settings

import analysis

Process = subprocess.Popen[bytes]

_STOP_TIMEOUT_S = 10
_CELERY = (
    *("celery", "--quiet", "--app=webapp.celery", "worker"),
    *("--without-gossip", "--without-mingle", "--without-heartbeat"),
)


def start_web(listener: socket.socket, ready_file: Path | None) -> Process:
    arguments = [
        *("gunicorn", "webapp.wsgi", "--preload", "--no-control-socket", "--log-level=warning"),
        f"--bind=fd://{listener.fileno()}",
        f"--workers={settings.WEB_PROCESSES}",
        # Threads keep pages and the heartbeat going during an upload of any length.
        *("--worker-class=gthread", "--threads=8", "--graceful-timeout=3"),
    ]
    return _start(arguments, ready_file, listener.fileno())


def start_worker(ready_file: Path) -> Process:
    ready_file.unlink(missing_ok=True)
    return _start(_CELERY, ready_file)


def start_short_worker() -> Process:
    return _start([*_CELERY, f"--queues={settings.SHORT_QUEUE}", "--concurrency=1"], None)


def stop(processes: Iterable[Process]) -> None:
    for process in (processes := list(processes)):
        process.terminate()
    for process in processes:
        try:
            process.wait(_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _start(arguments: Iterable[str], ready_file: Path | None, *pass_fds: int) -> Process:
    environment = {
        # Celery's warning about root concerns pickled messages, which are not accepted.
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
        **os.environ,
        "AFSCREEN_DATA_DIR": str(settings.DATA_DIR),
        "AFSCREEN_WORKER_READY_FILE": str(ready_file or ""),
        # Makes SIGTERM hand running jobs back to the queue instead of waiting for them.
        "REMAP_SIGTERM": "SIGQUIT",
    }
    if not os.access(Path(analysis.__file__).parent, os.W_OK):
        environment.setdefault("NUMBA_CACHE_DIR", str(settings.DATA_DIR / "cache"))
    return subprocess.Popen(
        [sys.executable, "-m", *arguments],
        env=environment,
        # Both tools import from the working folder, which must not shadow the installed packages.
        cwd=settings.DATA_DIR / "run",
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,  # Only Celery's advice on Ctrl-C goes there; logs go to stderr.
        pass_fds=pass_fds,
        preexec_fn=_end_with_parent if sys.platform == "linux" else None,
    )


def _end_with_parent() -> None:
    from billiard.util import set_pdeathsig

    set_pdeathsig(signal.SIGTERM)
