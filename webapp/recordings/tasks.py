"""Celery's entry points."""

import uuid

from django.conf import settings

from webapp.celery import app
from webapp.recordings import jobs, runner


@app.task(name="afscreen.analyze")
def analyze(job_id: str) -> None:
    runner.run(jobs.claim_next(uuid.UUID(job_id)))


@app.task(name="afscreen.analyze_short", time_limit=settings.SHORT_JOB_TIME_LIMIT_S)
def analyze_short(job_id: str) -> None:
    """Past the limit the job goes back to the main queue, so the short one is soon free again."""
    runner.run(jobs.claim(uuid.UUID(job_id)))
