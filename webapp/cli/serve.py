"""``afscreen serve``."""

import argparse
import os
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import analysis
from analysis.progress import Progress
from webapp.cli._progress_line import progress_line

_EVERY_INTERFACE = ("0.0.0.0", "::")
PARTS = ("web", "worker", "scheduler")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=int, default=8000, help="0 takes a free port (default: %(default)s)")
    parser.add_argument("--only", choices=PARTS, help="run one part, for a server of several machines")


def run(args: argparse.Namespace) -> int:
    if args.only not in (None, "web"):
        return _supervise(args.only, None, "")
    # Listening first reports a busy port at once, and holds early requests until gunicorn is up.
    family = socket.AF_INET6 if ":" in args.host else socket.AF_INET
    try:
        listener = socket.create_server((args.host, args.port), family=family)
    except (OSError, OverflowError) as error:
        print(
            f"afscreen: Cannot listen on {args.host} port {args.port} ({error}): "
            "choose another with --host or --port.",
            file=sys.stderr,
        )
        return 1

    host = f"[{args.host}]" if ":" in args.host else args.host
    if args.host in _EVERY_INTERFACE:
        host = "localhost"
        if not os.environ.get("AFSCREEN_SITE_URL"):
            os.environ.setdefault("AFSCREEN_ALLOWED_HOSTS", "*")
    else:
        os.environ.setdefault("AFSCREEN_ALLOWED_HOSTS", host)

    with listener:
        return _supervise(args.only, listener, f"http://{host}:{listener.getsockname()[1]}")


def _supervise(only: str | None, listener: socket.socket | None, url: str) -> int:
    from webapp.cli import _installation

    _set_library_variables()
    _installation.open_database()
    if url:
        _installation.remember_address(url)
    from webapp.server.supervisor import Supervisor

    with ExitStack() as cleanup:
        herald = _Herald(only, has_web=listener is not None, cleanup=cleanup)
        return Supervisor(only, listener).run(herald.on_compiling, herald.on_ready)


def _set_library_variables() -> None:
    """Each is read when its library is imported."""
    from webapp import datadir

    # Makes SIGTERM hand running jobs back to the queue instead of waiting for them.
    os.environ["REMAP_SIGTERM"] = "SIGQUIT"
    # Django's checks would load every page's code into the workers.
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    if not os.access(Path(analysis.__file__).parent, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(datadir.locate() / "cache"))


class _Herald:
    """Says where the server is once it is ready or, on a first start, as soon as its pages can be used."""

    def __init__(self, only: str | None, *, has_web: bool, cleanup: ExitStack) -> None:
        self._only = only
        self._has_web = has_web
        self._cleanup = cleanup
        self._has_compiled = False
        self._draw: Progress | None = None

    def on_compiling(self, share: float) -> None:
        if not self._has_compiled:
            self._has_compiled = True
            if self._has_web:
                _print_address()
            print("The first start compiles the analysis. Uploads wait until that is done.", flush=True)
            self._draw = self._cleanup.enter_context(progress_line())
        if self._draw:
            self._draw("Compiling", share)
        else:
            print(f"Compiling: {share:.0%}", flush=True)

    def on_ready(self) -> None:
        self._cleanup.close()
        if not self._has_web:
            print(f"The {self._only} is running. Press Ctrl-C to stop.", flush=True)
        elif self._has_compiled:
            print("Ready. Press Ctrl-C to stop.", flush=True)
        else:
            _print_address()
            print("Press Ctrl-C to stop.", flush=True)


def _print_address() -> None:
    from django.conf import settings
    from django.db import connection

    from webapp.cli import _installation
    from webapp.clinics import accounts

    lines = [f"afscreen is running at {_installation.address()}/", f"Data is kept in {settings.DATA_DIR}"]
    if setup_path := accounts.issue_setup_path():
        lines.append("Create the first administrator and clinic with this one-time link:")
        lines.append(f"  {_installation.address()}{setup_path}")
    # Processes are forked after this, and must not share the connection.
    connection.close()
    print(*lines, sep="\n", flush=True)
