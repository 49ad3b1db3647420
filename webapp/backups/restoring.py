"""Filling an empty installation from a backup. The rows come last and at once, so it can be run again."""

import json
import re
from itertools import islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from webapp.backups import layout
from webapp.backups.layout import BackupError, Manifest
from webapp.files.local import checksum
from webapp.recordings import storage

_PLAIN_PATH = re.compile(r"[\w-]+(?:[/.][\w-]+)*")
_ROWS_IN_BATCH = 1000


def restore_backup(folder: Path) -> Manifest:
    """Leaves the tables as the backup's release had them, to be migrated."""
    manifest = Manifest.load(folder)
    tables = layout.tables_after(manifest.migrations)
    _require_empty()
    _verify(folder, manifest, tables)
    _prepare_tables(manifest.migrations)
    try:
        for key in manifest.keys:
            storage.backend.delete(key)  # An interrupted restore may have left part of it.
            with (folder / layout.FILES / key).open("rb") as stream:
                storage.backend.save(key, File(stream))
        key_file = settings.DATA_DIR / "secret_key"
        if key_file.exists():  # It does not where the key is set in the environment.
            key_file.write_text((folder / layout.SECRET_KEY).read_text())
    except OSError as error:
        raise BackupError(
            f"Storage failed ({error.strerror}): put that right, then restore again."
        ) from error
    # Foreign keys are checked at the commit, so the order of the tables does not matter.
    with transaction.atomic(), connection.cursor() as cursor:
        for label, model in tables.items():
            _insert(model, folder / layout.ROWS / f"{label}.jsonl")
        for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
            cursor.execute(statement)
    return manifest


def _require_empty() -> None:
    if any(
        model._base_manager.exists() for model in layout.tables_after(layout.applied_migrations()).values()
    ):
        raise BackupError(
            "This installation already holds data, and nothing was changed. "
            "Point AFSCREEN_DATA_DIR or AFSCREEN_DATABASE_URL at an empty one."
        )


def _verify(folder: Path, manifest: Manifest, tables: dict[str, Any]) -> None:
    needed = {layout.SECRET_KEY, *(f"{layout.ROWS}/{label}.jsonl" for label in tables), *manifest.sha256}
    for name in sorted(needed):
        try:
            is_whole = _PLAIN_PATH.fullmatch(name) and checksum(folder / name) == manifest.sha256.get(name)
        except OSError:
            is_whole = False
        if not is_whole:
            raise BackupError(
                f"The backup's file {name!r} is missing or damaged, and nothing was changed. "
                "Copy the backup again, or use another."
            )


def _prepare_tables(migrations: list[layout.Migration]) -> None:
    applied = layout.applied_migrations()
    if set(applied) - set(migrations):
        # They are empty, and newer than the backup. Not every migration can be run backwards.
        with connection.schema_editor() as editor:
            for model in layout.models_after(applied).values():
                if not model._meta.auto_created:
                    editor.delete_model(model)
            MigrationRecorder(connection).migration_qs.filter(app__in=layout.APPS).delete()
    executor = MigrationExecutor(connection)
    steps = [
        (each, False)
        for each, _ in executor.migration_plan(executor.loader.graph.leaf_nodes())
        if each.app_label not in layout.APPS or (each.app_label, each.name) in migrations
    ]
    executor.migrate([], steps)


def _insert(model: Any, path: Path) -> None:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    for field in fields.values():
        # These models are copies made for this purpose. The rows keep their own times.
        field.auto_now = field.auto_now_add = False
    with path.open() as file:
        rows = (
            model(**{name: fields[name].to_python(value) for name, value in json.loads(line).items()})
            for line in file
        )
        while batch := list(islice(rows, _ROWS_IN_BATCH)):
            model._base_manager.bulk_create(batch)
