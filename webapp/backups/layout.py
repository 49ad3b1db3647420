"""What a backup's folder holds.

``rows/`` has a file of JSON lines for each table, ``files/`` the stored files by key, and
``manifest.json``, written last, the state of the migrations and a checksum of every other file.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.migrations.loader import MigrationLoader

FORMAT_VERSION = 1
ROWS = "rows"
FILES = "files"
SECRET_KEY = "secret_key"
MANIFEST = "manifest.json"
APPS = (
    "clinics",
    "audit",
    "patients",
    "recordings",
    "jobs",
    "symptoms",
    "shares",
    "cohorts",
    "bulk",
    "mail",
    "factors",
    "sso",
)
# These are about the processes and the storage of one installation.
_LEFT_OUT = (
    "clinics.setuplink",
    "jobs.service",
    "recordings.service",  # Its label in 0.1.0.
    "recordings.pendingfiles",
    "recordings.erasedfile",
    # Restored, these would send old mail again. With the backup's key, they would also give secret links.
    "mail.outgoingmail",
    "mail.outgoingmail_recordings",
    "mail.resetrequest",
)

Migration = tuple[str, str]


class BackupError(Exception):
    """The message names the cause and the remedy."""


@dataclass(frozen=True)
class Manifest:
    software_version: str
    made_at: str
    migrations: list[Migration]
    n_rows: dict[str, int]
    sha256: dict[str, str]
    """By path in the folder."""
    lost_keys: list[str]
    damaged_keys: list[str] = field(default_factory=list)
    """Originals that were no longer what was uploaded. They are saved as they were found."""

    @property
    def keys(self) -> list[str]:
        return [path.removeprefix(f"{FILES}/") for path in self.sha256 if path.startswith(f"{FILES}/")]

    def describe(self) -> str:
        return f"{self.n_rows.get('recordings.recording', 0):,} recordings in {len(self.keys):,} files"

    def save(self, path: Path) -> None:
        path.write_text(json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=1) + "\n")

    @classmethod
    def load(cls, folder: Path) -> "Manifest":
        try:
            fields = json.loads((folder / MANIFEST).read_text())
            if fields.pop("format_version") > FORMAT_VERSION:
                raise BackupError("This backup was made by a newer afscreen: upgrade, then restore it.")
            return cls(**fields | {"migrations": [tuple(each) for each in fields["migrations"]]})
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise BackupError(
                f"{folder} has no readable {MANIFEST}, so it is no backup or an unfinished one: give another."
            ) from error


def applied_migrations() -> list[Migration]:
    return sorted(key for key in MigrationLoader(connection).applied_migrations if key[0] in APPS)


def models_after(migrations: list[Migration]) -> dict[str, Any]:
    """The models as these migrations leave them, by label. Today's may have other columns."""
    loader = MigrationLoader(connection)
    if set(migrations) - set(loader.graph.nodes):
        raise BackupError("This data is from a newer afscreen: upgrade, then try again.")
    models = loader.project_state(migrations).apps.get_models(include_auto_created=True) if migrations else ()
    # While a model moves to another app, both apps have it. Its table must be listed only once.
    ours = sorted(
        (each for each in models if each._meta.app_label in APPS), key=lambda each: each._meta.label
    )
    by_table = {model._meta.db_table: model for model in ours}
    return {model._meta.label_lower: model for model in by_table.values()}


def tables_after(migrations: list[Migration]) -> dict[str, Any]:
    """Those that a backup holds."""
    return {label: model for label, model in models_after(migrations).items() if label not in _LEFT_OUT}
