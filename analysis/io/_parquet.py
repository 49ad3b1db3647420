"""Parquet tables. Their columns mean what they would in a CSV file."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet

from analysis.errors import InputError
from analysis.io._arrays import is_rate_name
from analysis.io._as_table import read_batches
from analysis.io._request import Request
from analysis.io.guard import check_value_count, left_out, refusing_damage
from analysis.recording import Recording

_MOST_UNPACKED_BYTES = 2**31
_MOST_COLUMNS = 256
_LONGEST_TEXT = 200
_BATCH_ROWS = 2**14
# pandas stores its row numbers under this name, and also an index of times that has no name.
_UNNAMED_INDEX = "__index_level_0__"


def read(path: Path, request: Request) -> Recording:
    with refusing_damage(path, "Parquet"), path.open("rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream, arrow_extensions_enabled=False)
        _check_size(path, file.metadata)
        schema = file.schema_arrow
        fields = [f for f in schema if not (f.name == _UNNAMED_INDEX and pa.types.is_integer(f.type))]
        names = [field.name for field in fields if _is_plain(field.type)]
        if not names:
            raise InputError(f"'{path.name}' has no column of numbers. Save it with one sample in each row.")
        # Kept as a dictionary, a long text that every row repeats takes its room only once.
        texts = [field.name for field in fields if _is_text(field.type)]
        file = pyarrow.parquet.ParquetFile(stream, read_dictionary=texts, arrow_extensions_enabled=False)
        labels = [_label(schema.field(name)) for name in names]
        recording = read_batches(path, labels, _batches(file, names), _stated_rate_hz(schema), request)
    unread = [field.name for field in fields if field.name not in names]
    warnings = left_out(unread, "not one number, time or word in each row")
    return replace(recording, format="Parquet", warnings=warnings + recording.warnings)


def _check_size(path: Path, metadata: Any) -> None:
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    check_value_count(path, sum(abs(group.num_rows) for group in groups) * metadata.num_columns)
    unpacked_bytes = sum(abs(group.total_byte_size) for group in groups)
    if unpacked_bytes > _MOST_UNPACKED_BYTES or metadata.num_columns > _MOST_COLUMNS:
        raise InputError(
            f"'{path.name}' is past the limit for Parquet of {_MOST_COLUMNS} columns and "
            f"{_MOST_UNPACKED_BYTES // 2**30} GB unpacked. Save only the time and the signals."
        )


def _is_text(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def _is_plain(kind: Any) -> bool:
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return is_number or pa.types.is_temporal(kind) or pa.types.is_boolean(kind) or _is_text(kind)


def _label(field: Any) -> str:
    name = "time" if field.name == _UNNAMED_INDEX else field.name
    return f"{name} ({field.type.unit})" if pa.types.is_duration(field.type) else name


def _batches(file: Any, names: list[str]) -> Iterator[list[Any]]:
    for batch in file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
        yield [_printable(batch.column(name)) for name in names]


def _printable(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        if (
            pyarrow.compute.max(pyarrow.compute.binary_length(column.dictionary)).as_py() or 0
        ) > _LONGEST_TEXT:
            raise ValueError(f"a cell holds over {_LONGEST_TEXT} characters")
        return column.dictionary_decode()
    if pa.types.is_duration(column.type):
        column = column.cast(pa.int64())
    if column.null_count and (pa.types.is_integer(column.type) or pa.types.is_floating(column.type)):
        # In a table of one column an empty cell is a blank row, which is not a missing sample.
        return column.cast(pa.float64(), safe=False).fill_null(float("nan"))
    return column


def _stated_rate_hz(schema: Any) -> float | None:
    """From the file's own notes, or from those that pandas keeps as ``attrs``."""
    notes = {key.decode("latin-1"): value for key, value in (schema.metadata or {}).items()}
    notes |= json.loads(notes.get("PANDAS_ATTRS", "{}"))
    return next((float(value) for key, value in notes.items() if is_rate_name(key)), None)
