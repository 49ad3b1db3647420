"""``afscreen restore``."""

import argparse
import os
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="what afscreen backup wrote")


def run(args: argparse.Namespace) -> int:
    from django.conf import settings

    from webapp.cli import _installation

    with _installation.set_up(), _installation.alone():
        from webapp.backups.layout import SECRET_KEY, BackupError
        from webapp.backups.restoring import restore_backup

        try:
            manifest = restore_backup(args.folder)
        except BackupError as error:
            raise SystemExit(f"afscreen: {error}") from error
    _installation.open_database()
    print(f"Restored {manifest.describe()}, as of {manifest.made_at}.")
    if manifest.lost_keys:
        print(f"afscreen: {len(manifest.lost_keys)} files had been lost before the backup.", file=sys.stderr)
    if (
        os.environ.get("AFSCREEN_SECRET_KEY")
        and (args.folder / SECRET_KEY).read_text() != settings.SECRET_KEY
    ):
        print(
            f"afscreen: AFSCREEN_SECRET_KEY is not the key in {args.folder / SECRET_KEY}. "
            "Set it to that, or the patients in cohort tables get new pseudonyms.",
            file=sys.stderr,
        )
    return 0
