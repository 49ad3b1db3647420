"""``afscreen health``, for a container's health check. It does not set Django up, so it is quick."""

import argparse
import http.client
import sys
import time
from contextlib import closing

from webapp.cli.serve import PARTS

_LONGEST_SILENCE_S = 120


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", choices=PARTS, help="as given to serve")


def run(args: argparse.Namespace) -> int:
    try:
        problem = _problem(args.only)
    except (OSError, http.client.HTTPException):
        problem = "is not running, or not ready yet"
    print(f"afscreen {problem or 'is healthy'}.", file=sys.stderr if problem else sys.stdout)
    return int(bool(problem))


def _problem(only: str | None) -> str:
    from webapp import datadir

    alive_file = datadir.alive_file(only)
    if time.time() - alive_file.stat().st_mtime > _LONGEST_SILENCE_S:
        return "has stopped, or cannot reach its database"
    if not (address := alive_file.read_text().split()):
        return ""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address[0], address[0])
    with closing(http.client.HTTPConnection(host, int(address[1]), timeout=10)) as connection:
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        status = connection.getresponse().status
    return "" if status == 200 else f"answers /healthz with {status}"
