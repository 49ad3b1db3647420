import math
import re
import uuid
from datetime import timedelta
from pathlib import Path

import pytest
from django.db import connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from analysis import __version__
from tests.webapp import samples
from tests.webapp.bulk.test_scale import _steps
from webapp.bulk.models import Item, Reanalysis
from webapp.jobs import queue, services
from webapp.jobs.models import Service
from webapp.recordings.models import Attention, ErasedFile, Job, Recording

_TOKEN = "0123456789abcdef" * 2


@pytest.fixture
def scrape(db, client, settings):
    """A function that gives each value by its name, less the prefix, and its labels in their names' order."""
    settings.METRICS_TOKEN = _TOKEN

    def read():
        answer = client.get("/metrics", headers={"Authorization": f"Bearer {_TOKEN}"})
        assert answer["Content-Type"].startswith("text/plain; version=0.0.4")
        families = list(text_string_to_metric_families(answer.text))
        assert {family.type for family in families} == {"gauge"}
        return {
            " ".join([each.name.removeprefix("afscreen_"), *each.labels.values()]): each.value
            for family in families
            for each in family.samples
        }

    return read


def _ago(seconds):
    return timezone.now() - timedelta(seconds=seconds)


def _add_jobs(person, status, *, count=1, created_s=0, started_s=None, finished_s=None, **fields):
    """The times are in seconds before now."""
    own = {"clinic": person.clinic}
    recordings = Recording.objects.bulk_create(
        Recording(uploaded_by=person.user, attention=Attention.ROUTINE, **own) for _ in range(count)
    )
    Job.objects.bulk_create(Job(recording=each, status=status, **own, **fields) for each in recordings)
    times = {"created_at": created_s, "started_at": started_s, "finished_at": finished_s}
    Job.objects.filter(recording__in=recordings).update(
        **{name: _ago(seconds) for name, seconds in times.items() if seconds is not None}
    )
    return recordings


def test_there_are_no_metrics_without_a_token(client, settings):
    settings.METRICS_TOKEN = ""

    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404


@pytest.mark.parametrize(
    "header", ["", "Bearer", f"Bearer {_TOKEN[:-1]}", f"Bearer {_TOKEN}0", f"Basic {_TOKEN}", "Bearer é"]
)
def test_another_token_is_refused_without_a_query(client, settings, header):
    settings.METRICS_TOKEN = _TOKEN

    answer = client.get("/metrics", headers={"Authorization": header})

    assert answer.status_code == 401
    assert answer["WWW-Authenticate"] == "Bearer"


def test_an_administrator_is_refused_too(owner, scrape):
    assert owner.browser.get("/metrics").status_code == 401
    assert owner.api.get("/metrics").status_code == 401


@pytest.mark.parametrize(("token", "cause"), [(_TOKEN[:-1], "32 characters or more"), ("é" * 40, "ASCII")])
def test_an_unfit_token_opens_nothing_and_the_answer_says_why(client, settings, token, cause):
    settings.METRICS_TOKEN = token

    answer = client.get("/metrics", headers={"Authorization": f"Bearer {token}"})

    assert answer.status_code == 503
    assert cause in answer.text
    assert token not in answer.text


def test_an_idle_server_gives_zeros_and_no_times(scrape):
    values = scrape()

    assert values.pop(f"build_info {__version__}") == 1
    assert all(math.isnan(value) if "recent_job_" in key else value == 0 for key, value in values.items())


def test_the_queue_is_counted_over_all_clinics(owner, outsider, scrape):
    _add_jobs(owner, "queued", created_s=300)
    _add_jobs(outsider, "queued", created_s=100)
    _add_jobs(owner, "queued", created_s=9000, is_bulk=True)
    _add_jobs(owner, "running", created_s=5000, started_s=700)

    values = scrape()

    assert values["jobs normal queued"] == 2
    assert values["jobs normal running"] == values["jobs bulk queued"] == 1
    assert values["oldest_job_age_seconds normal queued"] == pytest.approx(300, abs=60)
    assert values["oldest_job_age_seconds normal running"] == pytest.approx(700, abs=60)


def test_times_are_those_of_the_last_hour_s_successes(owner, scrape):
    for run_s in (100, 200, 900):
        _add_jobs(owner, "done", created_s=run_s + 50, started_s=run_s + 10, finished_s=10)
    _add_jobs(owner, "done", created_s=9000, started_s=8000, finished_s=3700)
    _add_jobs(owner, "failed", created_s=3000, started_s=2000, finished_s=10)
    _add_jobs(owner, "failed", count=2, finished_s=10, is_cancelled=True)

    values = scrape()

    assert values["recent_jobs done normal"] == 3
    assert values["recent_jobs failed normal"] == 1
    assert values["recent_jobs cancelled normal"] == 2
    assert values["recent_job_run_seconds normal median"] == pytest.approx(200, abs=1)
    assert values["recent_job_run_seconds normal p95"] == pytest.approx(830, abs=1)
    assert values["recent_job_run_seconds normal max"] == pytest.approx(900, abs=1)
    assert values["recent_job_wait_seconds normal max"] == pytest.approx(40, abs=1)
    assert math.isnan(values["recent_job_run_seconds bulk max"])


def test_a_failed_upload_is_counted_and_names_nobody(owner, scrape):
    owner.add_recording(samples.named("Qzx.csv", b"1\n2\n"), patient="Qzx-1")
    queue.claim_next().fail("Qzx")

    values = scrape()

    assert values["recent_jobs failed normal"] == values["stuck_recordings"] == 1
    assert not re.search("Qzx|North|owner", str(values))


def test_only_living_services_count(scrape):
    services.record_heartbeat(uuid.uuid4(), n_slots=8, is_sweeper=True)
    Service.objects.update(seen_at=_ago(600))
    services.record_heartbeat(uuid.uuid4(), n_slots=3, is_sweeper=False)
    services.record_heartbeat(uuid.uuid4(), n_slots=0, is_sweeper=True)

    values = scrape()

    assert values["workers"] == values["sweepers"] == values["silent_services"] == 1
    assert values["worker_slots"] == 3
    assert values[f"services {__version__}"] == 2


def test_backlogs_are_counted(owner, scrape):
    ErasedFile.objects.create(key="a")
    bulk = Reanalysis.objects.create(clinic=owner.clinic, is_whole_clinic=True, started_by=owner.user)
    for recording, state in zip(
        _add_jobs(owner, "done", count=3), ("waiting", "waiting", "done"), strict=True
    ):
        Item.objects.create(reanalysis=bulk, recording=recording, state=state)

    values = scrape()

    assert values["files_awaiting_deletion"] == 1
    assert values["bulk_recordings_waiting"] == 2


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite counts its steps.")
def test_old_recordings_cost_a_scrape_nothing(owner, scrape):
    old = {"created_s": 9000, "started_s": 8000, "finished_s": 7000}
    _add_jobs(owner, "done", count=5, **old)
    scrape()
    n_steps = _steps(scrape)
    _add_jobs(owner, "done", count=200, **old)
    _add_jobs(owner, "failed", count=200, **old)

    assert _steps(scrape) < n_steps + 100


def test_the_guide_names_every_metric_and_no_other(scrape):
    services.record_heartbeat(uuid.uuid4(), n_slots=1, is_sweeper=True)
    guide = (Path(__file__).parents[3] / "docs/operations/monitoring.md").read_text()

    assert set(re.findall(r"\bafscreen_(\w+)", guide)) == {key.split()[0] for key in scrape()}
