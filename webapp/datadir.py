"""The data folder: the one place where an installation writes."""

import os
import secrets
import socket
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

_CHECKOUT = Path(__file__).resolve().parent.parent


def locate() -> Path:
    return Path(os.environ.get("AFSCREEN_DATA_DIR") or _default()).expanduser().resolve()


def alive_file(part: str | None) -> Path:
    """A ready ``afscreen serve`` keeps it fresh. Containers that share the folder differ in host name."""
    return locate() / "run" / f"{socket.gethostname()}-{part or 'all'}.alive"


def prepare() -> Path:
    """Create the folder, readable by its owner alone, and return it."""
    folder = locate()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for name in ("tmp", "run"):
            (folder / name).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot use {folder} for data ({error.strerror}): set AFSCREEN_DATA_DIR to a writable folder."
        ) from error
    return folder


def secret_key(folder: Path) -> str:
    """The installation's key, generated on first use."""
    path = folder / "secret_key"
    if not path.exists():
        # Linking a finished file lets processes that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    return path.read_text().strip()


def _default() -> Path:
    if (_CHECKOUT / "manage.py").exists() and (_CHECKOUT / "pyproject.toml").exists():
        return _CHECKOUT / "data"
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "afscreen"
