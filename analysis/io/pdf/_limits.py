"""What one PDF may cost. All limits are far above a real export."""

from collections import Counter

MAX_FILE_BYTES = 32 * 2**20
MAX_PAGES = 60
MAX_FORM_DEPTH = 12
_ALLOWANCES = {
    "unpacked bytes": 64 * 2**20,
    "path segments": 3_000_000,
    "bytes of drawing commands": 12 * 2**20,
    "characters": 500_000,
    "font entries": 1_000_000,
    "pieces of trace": 20_000,
}


class RefusalError(Exception):
    """Its text follows the file's name in the message, and never quotes the file."""


def past_limit(limit: int, things: str) -> RefusalError:
    return RefusalError(
        f"is past the limit of {limit:,} {things} for a PDF. Send only the pages of one ECG, "
        "or export the recording as EDF, DICOM waveform or XML."
    )


class Budget:
    """Counts over the whole document, so that many small parts cannot add up past a limit."""

    def __init__(self) -> None:
        self._spent: Counter[str] = Counter()

    def left(self, things: str) -> int:
        return _ALLOWANCES[things] - self._spent[things]

    def spend(self, things: str, count: int) -> None:
        self._spent[things] += count
        if self.left(things) < 0:
            raise past_limit(_ALLOWANCES[things], things)
