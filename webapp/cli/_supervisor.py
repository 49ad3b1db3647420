"""Runs gunicorn and the Celery worker side by side, and sweeps the jobs."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection

import analysis
from webapp.recordings import jobs

_log = logging.getLogger(__name__)
_STOP_TIMEOUT_S = 10
_POLL_S = 0.1
_CELERY = (
    *("celery", "--quiet", "--app=webapp.celery", "worker", "--loglevel=WARNING"),
    *("--without-gossip", "--without-mingle", "--without-heartbeat"),
)


def supervise(listener: socket.socket, on_ready: Callable[[], None]) -> int:
    """Run until a signal comes or the server cannot go on. Returns the exit status."""
    stop_signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
            signal.signal(number, lambda received, frame: stop_signals.append(received))

    ready_file = settings.FILE_UPLOAD_TEMP_DIR / f"worker-{os.getpid()}.ready"
    environment = _environment(ready_file)
    print("Starting. The first start compiles the analysis and takes longer.", flush=True)
    worker = _start_worker(environment, ready_file)
    web = _start_web(environment, listener)
    short_worker: subprocess.Popen[bytes] | None = None
    announced = False
    next_sweep_s = 0.0
    try:
        while not stop_signals:
            if web.poll() is not None or (worker.poll() is not None and not ready_file.exists()):
                _log.error("The %s stopped: see above.", "worker" if web.poll() is None else "web server")
                return 1
            if worker.poll() is not None:
                _log.warning("The worker stopped with status %s. Starting another.", worker.returncode)
                worker = _start_worker(environment, ready_file)
            # It starts second, so that it loads the kernels that the first has compiled.
            if ready_file.exists() and (short_worker is None or short_worker.poll() is not None):
                short_worker = _start_short_worker(environment)
            if not announced and ready_file.exists():
                on_ready()
                announced = True
            if time.monotonic() >= next_sweep_s:
                _sweep(wake_all=not next_sweep_s)
                next_sweep_s = time.monotonic() + settings.JOB_SWEEP_INTERVAL_S
            time.sleep(_POLL_S)
        return 0
    finally:
        _stop(web, worker, *filter(None, [short_worker]))
        ready_file.unlink(missing_ok=True)


def _environment(ready_file: Path) -> dict[str, str]:
    environment = {
        # Each process has a core to itself; idle BLAS threads would only compete for it.
        "OPENBLAS_NUM_THREADS": "1",
        # Celery's warning about root concerns pickled messages, which are not accepted.
        "PYTHONWARNINGS": "ignore:You're running the worker with superuser",
        **os.environ,
        "AFSCREEN_DATA_DIR": str(settings.DATA_DIR),
        "AFSCREEN_WORKER_READY_FILE": str(ready_file),
        # Makes SIGTERM hand running jobs back to the queue instead of waiting for them.
        "REMAP_SIGTERM": "SIGQUIT",
    }
    if not os.access(Path(analysis.__file__).parent, os.W_OK):
        environment.setdefault("NUMBA_CACHE_DIR", str(settings.DATA_DIR / "cache"))
    return environment


def _start_web(environment: dict[str, str], listener: socket.socket) -> subprocess.Popen[bytes]:
    arguments = [
        *("gunicorn", "webapp.wsgi", "--preload", "--no-control-socket", "--log-level=warning"),
        f"--bind=fd://{listener.fileno()}",
        f"--workers={settings.WEB_PROCESSES}",
        # Threads keep pages and the heartbeat going during an upload of any length.
        *("--worker-class=gthread", "--threads=8", "--graceful-timeout=3"),
    ]
    return _start(arguments, environment, listener.fileno())


def _start_worker(environment: dict[str, str], ready_file: Path) -> subprocess.Popen[bytes]:
    ready_file.unlink(missing_ok=True)
    return _start(list(_CELERY), environment)


def _start_short_worker(environment: dict[str, str]) -> subprocess.Popen[bytes]:
    arguments = [*_CELERY, f"--queues={settings.SHORT_QUEUE}", "--concurrency=1"]
    return _start(arguments, environment | {"AFSCREEN_WORKER_READY_FILE": ""})


def _start(arguments: list[str], environment: dict[str, str], *pass_fds: int) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", *arguments],
        env=environment,
        # Both tools import from the working folder, which must not shadow the installed packages.
        cwd=settings.FILE_UPLOAD_TEMP_DIR,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,  # Only Celery's advice on Ctrl-C goes there; logs go to stderr.
        pass_fds=pass_fds,
        preexec_fn=_end_with_parent if sys.platform == "linux" else None,
    )


def _end_with_parent() -> None:
    from billiard.util import set_pdeathsig

    set_pdeathsig(signal.SIGTERM)


def _sweep(*, wake_all: bool) -> None:
    try:
        jobs.sweep(wake_all=wake_all)
    except DatabaseError:
        _log.exception("Could not sweep the jobs. Trying again shortly.")
    finally:
        connection.close()


def _stop(*processes: subprocess.Popen[bytes]) -> None:
    for process in processes:
        process.terminate()
    for process in processes:
        try:
            process.wait(_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
