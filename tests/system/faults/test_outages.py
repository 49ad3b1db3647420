"""Trouble with the broker, the storage and the network."""

import resource
import socket
from contextlib import contextmanager
from urllib.parse import urlsplit

from benchmarks.processes import wait_for
from tests.webapp import samples

_SEND_AGAIN = """
from webapp.celery import app
for task in 5 * ["afscreen.analyze", "afscreen.analyze_short"]:
    app.send_task(task, ["{}"])
"""


def test_an_upload_is_accepted_while_the_broker_is_down(rig):
    with rig.server.broker_down():
        upload = rig.upload()
        assert (upload.job("status"), upload.job("woken_at")) == ("queued", None)

    upload.await_one_result()


def test_a_job_outlives_a_broker_that_restarts_empty(rig):
    with rig.frozen(rig.server.pids("celery")):
        upload = rig.upload()
        wait_for(lambda: upload.job("woken_at"))
        rig.server.empty_broker()

    upload.await_one_result()


def test_workers_that_race_for_repeated_messages_analyse_once(rig):
    with rig.frozen(rig.server.pids("celery")):
        upload = rig.upload()
        rig.server.python(_SEND_AGAIN.format(upload.job("id")))
    upload.await_one_result()

    rig.server.python(_SEND_AGAIN.format(upload.job("id")))
    rig.upload().await_one_result()  # Its messages are behind those.

    upload.await_one_result()
    assert len(upload.workers()) == upload.job("attempts") == 1


@contextmanager
def _room_for(size_bytes, pids):
    """Writing a file past this size then fails, as on a full disk."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    for pid in pids:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (size_bytes, usual[1]))
    try:
        yield
    finally:
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)


def test_a_disk_that_fills_during_an_upload_keeps_none_of_it(rig):
    n_before, large = rig.n_recordings(), samples.named("large.csv", 30_000_000 * b"1")

    with _room_for(20_000_000, rig.server.pids("gunicorn")):
        response = rig.server.send(rig.token, samples.ecg_csv(), large)

    assert response.status_code == 507
    assert "kept none of them" in response.json()["error"]
    assert rig.n_recordings() == n_before
    rig.upload().await_one_result()


def test_failing_storage_refuses_an_upload(rig):
    n_before = rig.n_recordings()

    with rig.server.storage_down():
        response = rig.server.send(rig.token, samples.ecg_csv())

    assert response.status_code == 507
    assert "kept none of them" in response.json()["error"]
    assert rig.n_recordings() == n_before


def test_storage_that_fails_under_a_worker_loses_no_upload(rig):
    upload = rig.upload("storing")
    upload.await_pause()

    with rig.server.storage_down():
        upload.resume()
        state = upload.await_end()

    assert state["status"] == "failed"
    assert "storage, database or memory failed" in state["error"]
    assert rig.server.request("POST", f"{upload.path}/resubmit", rig.token, json={}).status_code == 202
    upload.await_one_result()


def test_an_upload_that_is_cut_off_leaves_not_even_its_first_file(rig):
    n_before, address = rig.n_recordings(), urlsplit(rig.server.url)
    part = b'--edge\r\nContent-Disposition: form-data; name="files"; filename="%s"\r\n\r\n%s\r\n'
    content = samples.ecg_csv().getvalue()
    body = part % (b"first.csv", content) + part % (b"second.csv", 10 * content) + b"--edge--\r\n"
    head = (
        f"POST /api/v1/recordings HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {rig.token}\r\n"
        f"Content-Type: multipart/form-data; boundary=edge\r\nContent-Length: {len(body)}\r\n"
        "Connection: close\r\n\r\n"
    )

    with socket.create_connection((address.hostname, address.port)) as client, client.makefile() as answer:
        client.sendall(head.encode() + body[: len(body) // 2])
        wait_for(lambda: len(rig.server.scratch_files()) == 2)
        client.shutdown(socket.SHUT_WR)
        text = answer.read()

    assert text.startswith("HTTP/1.1 400")
    assert "The upload was cut off" in text
    assert rig.n_recordings() == n_before
