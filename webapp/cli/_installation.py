"""What the commands that use the database share."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError, connection

_MIGRATION_LOCK = int.from_bytes(b"afscreen")


def open_database() -> None:
    """Set Django up and migrate, or exit with the reason."""
    with set_up(), alone():
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


@contextmanager
def set_up() -> Iterator[None]:
    """Set Django up. Trouble with the settings or the database, here or in the block, ends the command."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    try:
        django.setup()
        yield
    except ImproperlyConfigured as error:
        raise SystemExit(f"afscreen: {error}") from error
    except (OperationalError, OSError) as error:
        raise SystemExit(
            f"afscreen: Cannot open the database ({str(error).strip()}): "
            "check AFSCREEN_DATA_DIR and AFSCREEN_DATABASE_URL."
        ) from error


@contextmanager
def alone() -> Iterator[None]:
    """For changing the tables. Every part of a server migrates as it starts, and they start together."""
    with (settings.DATA_DIR / "run" / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            if connection.vendor == "postgresql":
                with connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
            yield
        finally:
            connection.close()


def remember_address(url: str) -> None:
    (settings.DATA_DIR / "address").write_text(url)


def address() -> str:
    """What printed links start with: the configured address, or where ``serve`` last listened."""
    remembered = settings.DATA_DIR / "address"
    return settings.SITE_URL or (remembered.read_text() if remembered.exists() else "http://127.0.0.1:8000")
