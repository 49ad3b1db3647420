import pytest
from django.core.management import call_command
from django.db import connection

pytestmark = pytest.mark.django_db


def test_it_needs_no_token_and_waits_for_the_worker(client, settings, tmp_path):
    settings.WORKER_READY_FILE = tmp_path / "ready"
    assert client.get("/healthz").status_code == 503

    settings.WORKER_READY_FILE.touch()
    assert client.get("/healthz").status_code == 200


def test_a_database_that_is_not_migrated_is_not_ready(client):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE recordings_job RENAME TO elsewhere")

    assert client.get("/healthz").status_code == 503


def test_the_migrations_match_the_models():
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)
