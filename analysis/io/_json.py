"""JSON exports. Which device wrote one shows only once it is parsed."""

import json
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.io import _kardia, _movesense
from analysis.io._request import Request
from analysis.io.guard import check_file_size, refusing_damage
from analysis.io.text import encoding_of, read_head, split_lines
from analysis.recording import Recording

_LARGEST_BYTES = 2**27


def read(path: Path, request: Request) -> Recording:
    check_file_size(path, _LARGEST_BYTES, "JSON")
    with refusing_damage(path, "JSON"):
        text = path.read_bytes().decode(encoding_of(read_head(path)), errors="replace")
        document = _parsed(text.rstrip("\0\x1a"))
        if recording := _kardia.from_json(document) or _movesense.from_json(document, request):
            return recording
    if isinstance(document, dict) and "SamplingFrequency" in document:
        raise InputError(f"'{path.name}' only describes a BIDS recording. Send it with its .tsv.gz file.")
    raise InputError(
        f"'{path.name}' is JSON, but neither a Kardia recording nor a Movesense log of ECG or intervals. "
        "Export the recording as EDF or CSV."
    )


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    # Loggers write one document a line.
    documents = [json.loads(line) for line in split_lines(text) if line.strip()]
    return documents[0] if len(documents) == 1 else documents
