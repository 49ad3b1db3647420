"""A query's columns as arrays, in one statement and with no Python object for each row."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

import numpy as np
from django.db import connection, transaction
from django.db.models import FloatField, Func, QuerySet

ID, NUMBER, CODE = "S16", ">f8", ">i2"
"""Column types. A null ``ID`` is empty, a null ``NUMBER`` is NaN, and a ``CODE`` is never null."""

_PACKED = {
    ID: f"uuid_send(coalesce({{}}, '{UUID(int=0)}'))",
    NUMBER: "float8send(coalesce({}, 'NaN'))",
    CODE: "int2send({}::int::int2)",
}


class Seconds(Func):
    """Of a duration, which SQLite holds in microseconds."""

    template = "date_part('epoch', %(expressions)s)"
    output_field = FloatField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, template="(%(expressions)s) / 1e6", **context)


def read(rows: QuerySet[Any], columns: Mapping[str, tuple[str, Any]]) -> dict[str, np.ndarray]:
    """``columns`` gives each name its type and its expression."""
    query = rows.order_by().values(**{f"the_{name}": each for name, (_, each) in columns.items()}).query
    types = {name: kind for name, (kind, _) in columns.items()}
    arrays = (_packed if connection.vendor == "postgresql" else _plain)(*query.sql_with_params(), types)
    return {name: each.astype(each.dtype.newbyteorder("=")) for name, each in zip(types, arrays, strict=True)}


def to_uuid(value: bytes) -> UUID:
    # NumPy drops trailing zero bytes.
    return UUID(bytes=value.ljust(16, b"\0"))


def _packed(sql: str, parameters: Any, types: Mapping[str, str]) -> list[np.ndarray]:
    packs = (f"string_agg({_PACKED[kind].format(f'the_{name}')}, '')" for name, kind in types.items())
    with transaction.atomic(), connection.cursor() as cursor:
        # By default the join spills to disk, and compiling the statement takes longer than running it.
        cursor.execute("SELECT set_config('work_mem', '64MB', true), set_config('jit', 'off', true)")
        cursor.execute(f"SELECT {', '.join(packs)} FROM ({sql}) AS chosen", parameters)
        packed = cursor.fetchone()
    return [np.frombuffer(each or b"", kind) for each, kind in zip(packed, types.values(), strict=True)]


def _plain(sql: str, parameters: Any, types: Mapping[str, str]) -> list[np.ndarray]:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(f'the_{name}' for name in types)} FROM ({sql})", parameters)
        rows = cursor.fetchall()
    return [
        np.array([bytes.fromhex(row[at] or "") if kind == ID else row[at] for row in rows], kind)
        for at, kind in enumerate(types.values())
    ]
