from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from benchmarks.processes import wait_for
from tests import postgres
from webapp.jobs import queue, runner
from webapp.reports import review


def _run(lease):
    try:
        runner.run(lease)
    finally:
        connection.close()


def _is_anyone_waiting_for_us():
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))")
        return cursor.fetchone()


@pytest.mark.skipif(not postgres.IS_DEFAULT, reason="SQLite has one writer, so it has no such race.")
@pytest.mark.django_db(transaction=True)
def test_an_analysis_that_ends_during_an_amendment_takes_the_version_after_it(analysed, owner):
    signed = review.sign(analysed.latest_result, owner.user, 0, "Sinus rhythm.")
    queue.reanalyze(analysed, {})
    lease = queue.claim_next()

    with ThreadPoolExecutor() as pool, transaction.atomic():
        review.interpret(signed, owner.user, signed.revision, "Amended.")
        pool.submit(_run, lease)
        wait_for(_is_anyone_waiting_for_us)

    analysed.refresh_from_db()
    assert (analysed.job.status, analysed.latest_result.version) == ("done", 3)
