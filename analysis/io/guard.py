"""Turning a library's failure on a damaged file into a refusal."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from analysis._types import Tick
from analysis.errors import InputError
from analysis.limits import MAX_VALUES

_MOST_NAMED = 5


class _CallersError(BaseException):
    """Carries what a caller's own function raised past :func:`refusing_damage`."""


@contextmanager
def passing_errors_of(tick: Tick) -> Iterator[Tick]:
    """A tick whose errors reach the caller as they are, and are not blamed on the file."""

    def shielded(share: float) -> None:
        try:
            tick(share)
        except Exception as error:
            raise _CallersError(error) from None

    try:
        yield shielded
    except _CallersError as carrier:
        raise carrier.args[0] from None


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


def cut_short(path: Path, stored_s: float, stated_s: float) -> tuple[str, ...]:
    """The warning for a file that holds less than its header says, if it does."""
    if stored_s >= stated_s:
        return ()
    return (
        f"'{path.name}' ends after {stored_s:.1f} s of the {stated_s:.1f} s that its header states. "
        "The part that is there was analysed.",
    )


def check_file_size(path: Path, largest_bytes: int, format_name: str) -> None:
    """For formats that have to be read whole."""
    if path.stat().st_size > largest_bytes:
        raise InputError(
            f"'{path.name}' is larger than the {largest_bytes // 2**20} MB allowed for {format_name}. "
            "Export a long recording as EDF, ISHNE, WFDB or CSV."
        )


def check_value_count(path: Path, n_values: int) -> None:
    """For arrays that are read whole. Called with the sizes that a file declares, before any is unpacked."""
    if n_values > MAX_VALUES:
        raise InputError(
            f"'{path.name}' holds over {MAX_VALUES:,} values. Export a long recording as EDF or WFDB."
        )


def holds_more(path: Path, stored_s: float, stated_s: float) -> tuple[str, ...]:
    """The warning for a file that is read past the end that its header states, if it is."""
    if stored_s <= stated_s:
        return ()
    return (
        f"'{path.name}' holds {stored_s:.1f} s, more than the {stated_s:.1f} s that its header states. "
        "All of it was analysed.",
    )


def left_out(names: Sequence[str], reason: str) -> tuple[str, ...]:
    """The warning for parts of a file that were not read, if there are any."""
    distinct = list(dict.fromkeys(names))
    if not distinct:
        return ()
    listed = ", ".join(f"'{name[:40]}'" for name in distinct[:_MOST_NAMED])
    more = f" and {len(distinct) - _MOST_NAMED} more" if len(distinct) > _MOST_NAMED else ""
    return (f"Left out: {listed}{more} ({reason}).",)
