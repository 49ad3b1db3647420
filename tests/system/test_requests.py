"""Bodies as real clients send them, to the real server."""

import http.client
import json
import socket
import sys
from contextlib import closing
from urllib.parse import urlsplit

import pytest
import requests

from tests.system.server import Installation
from tests.webapp import samples

pytestmark = pytest.mark.chooses_database

# The limit is lowered so that a test can pass it. billiard is set as it sets itself on macOS.
_COMMAND = """
import sys
import billiard
import webapp.cli
import analysis
from webapp import settings

def analyze_and_note(*args, analyze=analysis.analyze, **options):
    (settings.DATA_DIR / "inherited").touch()
    return analyze(*args, **options)

analysis.analyze = analyze_and_note
billiard.set_start_method("spawn")
settings.UPLOAD_MAX_BYTES = 3 * 10**6
sys.exit(webapp.cli.main())
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    command = [sys.executable, "-c", _COMMAND]
    with Installation(tmp_path_factory.mktemp("server"), command).serving() as running:
        running.token = running.add_user("owner@example.org", "North")[1]
        yield running


def _pieces(body, size=50_000):
    return (body[start : start + size] for start in range(0, len(body), size))


def _send_chunked(server, path, body, content_type, **headers):
    headers |= {"Authorization": f"Bearer {server.token}", "Content-Type": content_type}
    with closing(http.client.HTTPConnection(urlsplit(server.url).netloc)) as connection:
        connection.request("POST", path, _pieces(body), headers)
        response = connection.getresponse()
        return response.status, json.loads(response.read())


def _multipart(file):
    prepared = requests.Request("POST", "http://127.0.0.1", files=[("files", (file.name, file))]).prepare()
    return prepared.body, prepared.headers["Content-Type"]


def _n_recordings(server):
    return server.query("SELECT COUNT(*) FROM recordings_recording")[0][0]


@pytest.fixture(scope="module")
def recording(server):
    status, answer = _send_chunked(server, "/api/v1/recordings", *_multipart(samples.ecg_csv()))
    assert status == 202, answer
    path = f"/api/v1/recordings/{answer['recordings'][0]['id']}"
    assert server.await_status(server.token, path)["result"]["verdict"] == "sinus"
    return path


def test_a_passcode_that_is_sent_in_chunks_guards_the_link(server, recording):
    body = json.dumps({"passcode": "a long passcode", "days": 1}).encode()

    status, answer = _send_chunked(server, f"{recording}/shares", body, "application/json; charset=utf-8")

    assert status == 201
    page = server.request("GET", urlsplit(answer["url"]).path).text
    assert 'name="passcode"' in page
    assert "Sinus rhythm" not in page


def test_an_empty_body_in_chunks_is_no_body(server, recording):
    assert _send_chunked(server, f"{recording}/shares", b"", "application/json")[0] == 201


def test_a_packed_body_is_refused_and_not_taken_for_none(server, recording):
    encoding = {"Content-Encoding": "gzip"}

    assert _send_chunked(server, f"{recording}/shares", b"", "application/json", **encoding)[0] == 415


def test_chunks_are_held_to_the_limits(server, recording):
    n_before = _n_recordings(server)

    too_long = _send_chunked(server, f"{recording}/shares", b" " * (2_621_440 + 1), "application/json")
    too_large = _send_chunked(
        server, "/api/v1/recordings", *_multipart(samples.named("a.csv", bytes(3 * 10**6)))
    )

    assert (too_long[0], too_large[0]) == (413, 413)
    assert _n_recordings(server) == n_before


@pytest.mark.parametrize("ending", [b"", b"zz\r\n"])
@pytest.mark.parametrize("is_upload", [False, True])
def test_chunks_that_break_off_change_nothing(server, recording, is_upload, ending):
    body, content_type = _multipart(samples.af_csv(10)) if is_upload else (b"{}", "application/json")
    path = "/api/v1/recordings" if is_upload else f"{recording}/shares"
    counts = "SELECT (SELECT COUNT(*) FROM recordings_recording), (SELECT COUNT(*) FROM shares_share)"
    before = server.query(counts)
    address = urlsplit(server.url)
    head = (
        f"POST {path} HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Bearer {server.token}\r\n"
        f"Content-Type: {content_type}\r\nTransfer-Encoding: chunked\r\n\r\n{len(body):x}\r\n"
    )

    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(head.encode() + body + b"\r\n" + ending)
        connection.shutdown(socket.SHUT_WR)
        answer = connection.makefile("rb").read()

    assert answer.startswith(b"HTTP/1.1 400")
    assert b"cut off" in answer
    assert server.query(counts) == before


def test_workers_are_forked_where_billiard_would_spawn_them(server, recording):
    """A spawned one would load everything again, and miss Celery's limit for starting."""
    assert (server.data / "inherited").exists()
