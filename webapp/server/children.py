"""The gunicorn, Celery and mail processes of ``afscreen serve``.

They are forks of the command, so what it has loaded is loaded once and held in memory once.
"""

import gc
import multiprocessing
import os
import signal
import socket
import sys
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from multiprocessing.process import BaseProcess
from typing import Any

import billiard
from django.conf import settings
from gunicorn.app.base import BaseApplication

from webapp.celery import app
from webapp.server.mail_sender import MailSender

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_STOP_TIMEOUT_S = 10
_STANDARD_OUTPUT = 1


class _WebServer(BaseApplication):
    def __init__(self, listener: socket.socket) -> None:
        self._listener = listener
        super().__init__()

    def load_config(self) -> None:
        options = {
            "bind": f"fd://{self._listener.detach()}",
            "workers": settings.WEB_PROCESSES,
            # Threads keep pages and the heartbeat going during an upload of any length.
            "worker_class": "gthread",
            "threads": 8,
            "graceful_timeout": 3,
            "preload_app": True,
            "control_socket_disable": True,
            "loglevel": "warning",
            "proc_name": "afscreen",
        }
        for name, value in options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        # Importing it this late also takes the log back from gunicorn, whose format shows private paths.
        from webapp.wsgi import application

        return application


def start_web(listener: socket.socket) -> BaseProcess:
    return _fork(lambda: _WebServer(listener).run())


def start_worker(listener: socket.socket | None, *, is_short: bool) -> BaseProcess:
    return _fork(partial(_work, listener, is_short))


def start_mail_sender(listener: socket.socket | None) -> BaseProcess:
    return _fork(partial(_send_mail, listener, MailSender()))


def _send_mail(listener: socket.socket | None, sender: MailSender) -> None:
    if listener:
        listener.close()
    sender.run(STOP_SIGNALS)


def _work(listener: socket.socket | None, is_short: bool) -> None:
    if listener:
        listener.close()
    # The warning is about pickled messages, which this app does not accept.
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    # On macOS billiard would spawn, and each child would take longer to load than Celery waits for it.
    billiard.set_start_method("fork", force=True)
    arguments = ["--quiet", "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    if is_short:
        settings.WORKER_READY_FILE = None
        arguments += [f"--queues={settings.SHORT_QUEUE}", "--concurrency=1"]
    app.worker_main(arguments)


def stop(processes: Iterable[BaseProcess]) -> None:
    for process in (processes := list(processes)):
        process.terminate()
    for process in processes:
        process.join(_STOP_TIMEOUT_S)
        process.kill()
        process.join()


def _fork(run: Callable[[], None]) -> BaseProcess:
    # Without this, each child's garbage collector would touch, and so copy, all the memory it inherits.
    gc.freeze()
    process = multiprocessing.get_context("fork").Process(target=_as_child, args=[run])
    process.start()
    return process


def _as_child(run: Callable[[], None]) -> None:
    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    if sys.platform == "linux":
        from billiard.util import set_pdeathsig

        set_pdeathsig(signal.SIGTERM)
    # Celery imports from the working folder, which must not shadow the installed packages.
    os.chdir(settings.DATA_DIR / "run")
    # Standard output would carry only Celery's advice on Ctrl-C. Logs go to standard error.
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STANDARD_OUTPUT)
    run()
