"""Fetch the public databases that PhysioNet serves: the records that the figures used, in their layout."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from datasets.fetch.catalogue import DATABASES, ELSEWHERE, Database
from datasets.fetch.errors import FetchError
from datasets.fetch.installing import install, is_installed, locked
from datasets.fetch.server import PHYSIONET, Server
from datasets.location import DATA

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    chosen = options.sets or list(DATABASES.values())
    data = options.to.expanduser().absolute()
    try:
        wanted, n_refused = _announce(list(dict.fromkeys(chosen)), data)
        if options.list:
            return 0
        n_failed = _fetch(wanted, options.address, data) if wanted else 0
    except FetchError as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        print(f"{data} cannot be used: {error.strerror}. Name another folder with --to.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped. The same command goes on from here.", file=sys.stderr)
        return _INTERRUPTED
    if data != DATA:
        print(f"For the tests and benchmarks, set AFSCREEN_REFERENCE_DATA to {data}")
    return 1 if n_refused or n_failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m datasets.fetch", description=__doc__)
    parser.add_argument(
        "sets", nargs="*", type=_database, metavar="SET", help=f"by default all: {', '.join(DATABASES)}"
    )
    parser.add_argument("--list", action="store_true", help="print the sizes, and download nothing")
    parser.add_argument("--to", type=Path, default=DATA, metavar="FOLDER", help="by default %(default)s")
    parser.add_argument(
        "--from",
        dest="address",
        type=_address,
        default=PHYSIONET,
        metavar="URL",
        help="a mirror of %(default)s",
    )
    return parser


def _database(name: str) -> Database:
    if name in ELSEWHERE:
        raise argparse.ArgumentTypeError(f"PhysioNet does not serve {name}. See docs/research/data.md.")
    if name not in DATABASES:
        raise argparse.ArgumentTypeError(f"There is no set {name!r}. Choose from {', '.join(DATABASES)}.")
    return DATABASES[name]


def _address(text: str) -> str:
    if not text.startswith(("http://", "https://")):
        raise argparse.ArgumentTypeError("Give an address that starts with https:// or http://.")
    return text


def _announce(chosen: Sequence[Database], data: Path) -> tuple[list[Database], int]:
    """Returns the sets to fetch, and how many cannot be because their folder is taken."""
    wanted = []
    refusals = []
    for database in chosen:
        try:
            if is_installed(database, data):
                state = "already there"
            else:
                state = f"about {database.download_mb} MB"
                wanted.append(database)
        except FetchError as error:
            state = "its folder is taken"
            refusals.append(error)
        print(f"{database.name:<12}{len(database.records):>6} records  {state}")
    total_mb = sum(database.download_mb for database in wanted)
    if wanted:
        print(
            f"About {total_mb:,} MB to download into {data}. docs/research/data.md gives each set's licence."
        )
    sys.stdout.flush()
    for refusal in refusals:
        print(refusal, file=sys.stderr)
    return wanted, len(refusals)


def _fetch(wanted: Sequence[Database], address: str, data: Path) -> int:
    """Returns how many sets failed. One failure does not keep the other sets from being fetched."""
    failed = []
    with locked(data), closing(Server(address)) as server:
        for database in wanted:
            try:
                _check_space(database, data)
                n_unchecked = install(database, server, data, partial(_show_progress, database.name))
            except FetchError as error:
                _clear_progress()
                print(f"{database.name}: {error}", file=sys.stderr)
                failed.append(database.name)
            else:
                _clear_progress()
                checks = (
                    f"The server has no checksum for {n_unchecked:,} of its files."
                    if n_unchecked
                    else "Every file matched its checksum."
                )
                print(f"{database.name}: done. {checks}", flush=True)
    if failed:
        print(f"Not fetched: {', '.join(failed)}. What was downloaded is kept.", file=sys.stderr)
    return len(failed)


def _check_space(database: Database, data: Path) -> None:
    """The downloads and their converted copies lie side by side until the set is whole."""
    needed_mb = 2 * database.download_mb
    free_mb = shutil.disk_usage(data).free // 10**6
    if free_mb < needed_mb:
        raise FetchError(
            f"It needs {needed_mb} MB, and {data} has {free_mb} MB free. Make room, or use --to."
        )


def _show_progress(name: str, step: str, n_done: int, n_all: int) -> None:
    if sys.stderr.isatty():
        print(f"\r\033[K{name}: {step} {n_done:,} of {n_all:,}", end="", file=sys.stderr, flush=True)


def _clear_progress() -> None:
    if sys.stderr.isatty():
        print("\r\033[K", end="", file=sys.stderr, flush=True)
