"""Celery's entry points."""

import uuid

from webapp.celery import app
from webapp.recordings import jobs, runner


@app.task(name="afscreen.analyze")
def analyze(job_id: str) -> None:
    runner.run(uuid.UUID(job_id))


@app.task(name="afscreen.sweep")
def sweep() -> None:
    """For ``celery beat``. ``afscreen serve`` sweeps by itself."""
    jobs.sweep()
