"""What the commands that use the database share."""

import fcntl
import os

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import OperationalError


def open_database() -> None:
    """Set Django up and migrate, or exit with the reason."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "webapp.settings"
    try:
        django.setup()
        # ``add-user`` is often run while ``serve`` is still starting.
        with (settings.DATA_DIR / "migrate.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except ImproperlyConfigured as error:
        raise SystemExit(f"afscreen: {error}") from error
    except (OperationalError, OSError) as error:
        raise SystemExit(
            f"afscreen: Cannot open the database ({str(error).strip()}): "
            "check AFSCREEN_DATA_DIR and AFSCREEN_DATABASE_URL."
        ) from error


def remember_address(url: str) -> None:
    (settings.DATA_DIR / "address").write_text(url)


def address() -> str:
    """What printed links start with: the configured address, or where ``serve`` last listened."""
    remembered = settings.DATA_DIR / "address"
    return settings.SITE_URL or (remembered.read_text() if remembered.exists() else "http://127.0.0.1:8000")
