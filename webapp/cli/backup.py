"""``afscreen backup``."""

import argparse
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="new or empty")


def run(args: argparse.Namespace) -> int:
    from webapp.cli import _installation

    # No migrating: a backup is what one makes before an upgrade.
    with _installation.set_up():
        from webapp.backups.layout import BackupError
        from webapp.backups.writing import write_backup

        try:
            manifest = write_backup(args.folder)
        except BackupError as error:
            raise SystemExit(f"afscreen: {error}") from error
    print(f"Wrote {manifest.describe()} to {args.folder}. It holds patient data, unencrypted.")
    troubles = {
        "Storage has lost these files or refuses to give them, so the backup lacks them:": manifest.lost_keys,
        "These files are no longer what was uploaded. The backup holds them as they are, so keep an "
        "earlier one too:": manifest.damaged_keys,
    }
    for trouble, keys in troubles.items():
        if keys:
            print(f"afscreen: {trouble}", *keys, sep="\n  ", file=sys.stderr)
    return int(any(troubles.values()))
