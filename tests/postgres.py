"""Throw-away databases on the PostgreSQL server that ``TEST_POSTGRES_URL`` names."""

import atexit
import os
import uuid
from urllib.parse import urlsplit

import psycopg

SERVER_URL = os.environ.get("TEST_POSTGRES_URL") or "postgres:///postgres"
IS_DEFAULT = os.environ.get("TEST_DATABASE") == "postgres"
"""Whether tests that do not choose for themselves use it instead of SQLite."""


def is_reachable():
    try:
        _execute("SELECT 1")
    except psycopg.OperationalError:
        return False
    return True


def new_name():
    return f"afscreen_test_{uuid.uuid4().hex}"


def new_database():
    """Its URL. It is dropped when this process ends."""
    name, server = new_name(), urlsplit(SERVER_URL)
    _execute(f"CREATE DATABASE {name}")
    atexit.register(_execute, f"DROP DATABASE {name} WITH (FORCE)")
    return f"{server.scheme}://{server.netloc}/{name}{'?' if server.query else ''}{server.query}"


def _execute(statement):
    with psycopg.connect(SERVER_URL, autocommit=True) as connection:
        connection.execute(statement)
