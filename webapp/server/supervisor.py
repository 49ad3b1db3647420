"""Keeps the parts of a server running: the web server, the workers and the sweeper, or one of them."""

import logging
import signal
import socket
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing.process import BaseProcess
from types import FrameType

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection

from webapp import datadir
from webapp.celery import prepare_analysis
from webapp.files import scratch
from webapp.jobs import queue, services
from webapp.server import children

_log = logging.getLogger(__name__)
_POLL_S = 0.1


class Supervisor:
    def __init__(self, only: str | None, listener: socket.socket | None) -> None:
        self._id = uuid.uuid4()
        self._listener = listener
        self._alive_file = datadir.alive_file(only)
        self._has_workers = only in (None, "worker")
        self._is_sweeper = only in (None, "scheduler")
        self._ready_file = self._alive_file.with_name(f"{self._id}.ready")
        self._children: dict[str, BaseProcess] = {}
        self._has_swept = False
        self._is_stopping = False
        self._is_compiling = False

    def run(self, on_compiling: Callable[[float], None], on_ready: Callable[[], None]) -> int:
        """Run until a signal comes or the server cannot go on. Returns the exit status."""
        for number in children.STOP_SIGNALS:
            # Under nohup, SIGHUP is ignored and must stay so.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._stop)
        is_announced = False
        next_round_s = 0.0
        try:
            self._prepare(on_compiling)
            while not self._is_stopping:
                if not self._keep_children_running():
                    return 1
                is_newly_ready = self._is_ready and not is_announced
                if is_newly_ready or time.monotonic() >= next_round_s:
                    self._do_round()
                    next_round_s = time.monotonic() + settings.JOB_SWEEP_INTERVAL_S
                if is_newly_ready:
                    on_ready()
                    is_announced = True
                time.sleep(_POLL_S)
            return 0
        finally:
            children.stop(self._children.values())
            self._ready_file.unlink(missing_ok=True)
            self._alive_file.unlink(missing_ok=True)
            with suppress(DatabaseError, InterfaceError):
                services.remove(self._id)
                # Closing the last connection empties SQLite's write-ahead log, which may hold erased rows.
                connection.close()

    def _stop(self, number: int, frame: FrameType | None) -> None:
        self._is_stopping = True
        # Compiling may take a minute, so it is interrupted instead of awaited.
        if self._is_compiling:
            self._is_compiling = False
            raise SystemExit

    def _prepare(self, on_compiling: Callable[[float], None]) -> None:
        if self._has_workers:
            settings.WORKER_READY_FILE = self._ready_file
        if self._listener:
            import_module(settings.ROOT_URLCONF)
            self._children["web server"] = children.start_web(self._listener)
        if self._has_workers and not self._is_stopping:
            self._is_compiling = True
            try:
                prepare_analysis(on_compiling)
            finally:
                self._is_compiling = False

    @property
    def _is_ready(self) -> bool:
        return not self._has_workers or self._ready_file.exists()

    def _keep_children_running(self) -> bool:
        """Replace workers that died. Returns False where starting the process again would not help."""
        for name, child in list(self._children.items()):
            if child.exitcode is not None:
                if name == "web server" or (child.exitcode >= 0 and not self._is_ready):
                    _log.error("The %s stopped: see above.", name)
                    return False
                _log.warning("The %s stopped with status %s. Starting another.", name, child.exitcode)
                del self._children[name]
        if self._has_workers and "worker" not in self._children:
            self._ready_file.unlink(missing_ok=True)
            self._children["worker"] = children.start_worker(self._listener, is_short=False)
        # The short worker starts second, so that trouble that would stop both is reported once.
        if self._has_workers and self._is_ready and "short worker" not in self._children:
            self._children["short worker"] = children.start_worker(self._listener, is_short=True)
        if self._is_sweeper and settings.MAIL and "mail sender" not in self._children:
            self._children["mail sender"] = children.start_mail_sender(self._listener)
        return True

    def _do_round(self) -> None:
        n_slots = settings.CELERY_WORKER_CONCURRENCY if self._has_workers and self._is_ready else 0
        try:
            # This comes first, because it may free the space that the database needs.
            scratch.sweep()
            if n_slots or self._is_sweeper:
                services.record_heartbeat(self._id, n_slots=n_slots, is_sweeper=self._is_sweeper)
            if self._is_sweeper:
                queue.sweep(wake_all=not self._has_swept)
                self._has_swept = True
            if self._is_ready:
                address = self._listener.getsockname()[:2] if self._listener else ()
                self._alive_file.write_text(" ".join(map(str, address)))
        except (DatabaseError, InterfaceError, OSError) as error:
            _log.error("Could not use the database or the data folder (%s). Trying again shortly.", error)
        finally:
            connection.close()
