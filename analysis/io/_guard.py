"""Turning a library's failure on a damaged file into a refusal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import InputError


@contextmanager
def refusing_damage(path: Path, format_name: str) -> Iterator[None]:
    """Parsers signal damage with any exception type, and their warnings are not for users."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise  # The disk failed, not the file.
        detail = str(error).splitlines()[0][:120] if str(error) else type(error).__name__
        raise InputError(
            f"'{path.name}' is a damaged or unsupported {format_name} file ({detail}). Export it again."
        ) from error
