"""``afscreen verify``."""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    from webapp.cli import _installation

    with _installation.set_up():
        from webapp.backups import layout
        from webapp.backups.verifying import check_files

        if ("recordings", "0001_initial") not in layout.applied_migrations():
            raise SystemExit(
                "afscreen: There is no installation here: check AFSCREEN_DATA_DIR and AFSCREEN_DATABASE_URL."
            )
        n_files = 0
        n_troubled = 0
        try:
            for file in check_files():
                n_files += 1
                if file.trouble:
                    n_troubled += 1
                    recordings = ", ".join(map(str, file.recording_ids))
                    print(f"{file.trouble}: {file.key} ({file.role} of recording {recordings})", flush=True)
        except OSError as error:
            raise SystemExit(
                f"afscreen: The check stopped after {n_files:,} files ({error.strerror}): check the storage."
            ) from error
    if not n_troubled:
        print(f"All {n_files:,} stored files are there and whole.")
        return 0
    print(
        f"afscreen: {n_troubled:,} of {n_files:,} stored files cannot be used. "
        "Copy each from files/ in a backup to the same key in the storage.",
        file=sys.stderr,
    )
    return 1
