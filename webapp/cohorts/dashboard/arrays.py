"""Reads a query's columns as NumPy arrays, in one statement.

PostgreSQL packs each column into one string of bytes, so that no Python object is made for a row.
"""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

import numpy as np
from django.db import connection, transaction
from django.db.models import FloatField, Func, QuerySet

ID = "S16"
"""The type of a UUID column. Null is read as empty bytes."""
NUMBER = ">f8"
"""The type of a floating-point column. Null is read as NaN."""
SMALL_INTEGER = ">i2"
"""The type of a column of small integers or booleans. It must never be null."""
BIG_INTEGER = ">i8"
"""The type of a column of 64-bit integers. It must never be null."""
NOT_FOUND = -1

Columns = Mapping[str, tuple[str, Any]]
"""Each column's name, with its type and its query expression."""

_PACKING_SQL = {
    ID: f"uuid_send(coalesce({{}}, '{UUID(int=0)}'))",
    NUMBER: "float8send(coalesce({}, 'NaN'))",
    SMALL_INTEGER: "int2send({}::int::int2)",
    BIG_INTEGER: "int8send({})",
}


class Seconds(Func):
    """A duration in seconds."""

    template = "date_part('epoch', %(expressions)s)"
    output_field = FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        # SQLite holds a duration as a number of microseconds.
        return self.as_sql(compiler, connection, template="(%(expressions)s) / 1e6", **context)


def read(rows: QuerySet[Any], columns: Columns) -> dict[str, np.ndarray]:
    """One array for each column. The rows come in no particular order."""
    # The prefix keeps a column's name from clashing with a field of the model.
    expressions = {f"the_{name}": expression for name, (_, expression) in columns.items()}
    types = {name: column_type for name, (column_type, _) in columns.items()}
    sql, parameters = rows.order_by().values(**expressions).query.sql_with_params()
    fetch = _fetch_packed if connection.vendor == "postgresql" else _fetch_by_row
    return {
        name: array.astype(array.dtype.newbyteorder("="))
        for name, array in zip(types, fetch(sql, parameters, types), strict=True)
    }


def to_uuid(value: bytes) -> UUID:
    # NumPy drops trailing zero bytes.
    return UUID(bytes=value.ljust(16, b"\0"))


def find_ids(sorted_ids: np.ndarray, ids: np.ndarray) -> np.ndarray:
    """The index of each of ``ids`` in ``sorted_ids``, or ``NOT_FOUND``."""
    # Numbers are searched far faster than bytes, and the first half of a UUID nearly always identifies it.
    indexes = np.searchsorted(_first_halves(sorted_ids), _first_halves(ids))
    # A search may point one past the end, so that place gets a value which equals no id.
    padded = np.append(sorted_ids, b"-")
    missed = np.flatnonzero(padded[indexes] != ids)
    retried = np.searchsorted(sorted_ids, ids[missed])
    indexes[missed] = np.where(padded[retried] == ids[missed], retried, NOT_FOUND)
    return indexes


def _first_halves(ids: np.ndarray) -> np.ndarray:
    return ids.view(">u8")[::2].astype(np.uint64)


def _fetch_packed(sql: str, parameters: Any, types: Mapping[str, str]) -> list[np.ndarray]:
    aggregates = [
        f"string_agg({_PACKING_SQL[column_type].format(f'the_{name}')}, '')"
        for name, column_type in types.items()
    ]
    with transaction.atomic(), connection.cursor() as cursor:
        # By default the join spills to disk, and compiling the statement takes longer than running it.
        cursor.execute("SELECT set_config('work_mem', '64MB', true), set_config('jit', 'off', true)")
        cursor.execute(f"SELECT {', '.join(aggregates)} FROM ({sql}) AS chosen", parameters)
        packed_columns = cursor.fetchone()
    return [
        np.frombuffer(packed or b"", column_type)
        for packed, column_type in zip(packed_columns, types.values(), strict=True)
    ]


def _fetch_by_row(sql: str, parameters: Any, types: Mapping[str, str]) -> list[np.ndarray]:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(f'the_{name}' for name in types)} FROM ({sql})", parameters)
        rows = cursor.fetchall()
    arrays = []
    for index, column_type in enumerate(types.values()):
        values = [row[index] for row in rows]
        if column_type == ID:
            values = [bytes.fromhex(value or "") for value in values]
        arrays.append(np.array(values, column_type))
    return arrays
