"""Celery's entry points."""

import time
import uuid

from django.conf import settings

from webapp.celery import app
from webapp.jobs import queue, runner


@app.task(name="afscreen.analyze")
def analyze(job_id: str) -> None:
    """Takes jobs until the next sweep is due, so a large batch needs only a few messages."""
    until_s = time.monotonic() + settings.JOB_SWEEP_INTERVAL_S
    lease = queue.claim_next(uuid.UUID(job_id))
    while lease:
        runner.run(lease)
        goes_on = time.monotonic() < until_s
        if lease.job.is_bulk:
            queue.refill_bulk(wake=not goes_on)
        lease = queue.claim_next() if goes_on else None


@app.task(name="afscreen.analyze_short", time_limit=settings.SHORT_JOB_TIME_LIMIT_S)
def analyze_short(job_id: str) -> None:
    """Past the limit the job goes back to the main queue, so the short one is soon free again."""
    if lease := queue.claim(uuid.UUID(job_id)):
        runner.run(lease)
