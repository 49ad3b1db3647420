"""Production settings, behind a real TLS connection."""

import http.client
import ssl
import subprocess
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
import requests

from tests.system.processes import free_port
from tests.system.server import Installation
from tests.webapp import samples

pytestmark = pytest.mark.chooses_database
_PASSWORD = "a long enough phrase"


class _Forward(BaseHTTPRequestHandler):
    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        added = {"X-Forwarded-Proto": "https", "X-Forwarded-For": self.client_address[0]}
        with closing(http.client.HTTPConnection(self.server.upstream)) as upstream:
            upstream.request(self.command, self.path, body, dict(self.headers) | added)
            response = upstream.getresponse()
            self.send_response_only(response.status)
            for header in response.getheaders():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(response.read())

    do_GET = do_POST = forward  # noqa: N815


@contextmanager
def _proxy(port, upstream, folder):
    """Gives its certificate's path."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with ThreadingHTTPServer(("127.0.0.1", port), _Forward) as proxy:
        proxy.socket, proxy.upstream = context.wrap_socket(proxy.socket, server_side=True), upstream
        threading.Thread(target=proxy.serve_forever).start()
        try:
            yield str(certificate)
        finally:
            proxy.shutdown()


def test_djangos_deployment_check_is_clean(tmp_path):
    installation = Installation(tmp_path, AFSCREEN_SITE_URL="https://af.example.org")

    printed = installation.python(
        "from django.core.management import call_command\n"
        "call_command('check', deploy=True, fail_level='INFO')"
    )

    assert "no issues (0 silenced)" in printed


def test_a_person_can_work_through_a_tls_proxy_and_not_around_it(tmp_path):
    inner, site = f"127.0.0.1:{free_port()}", f"https://127.0.0.1:{free_port()}"
    options = ["--only", "web", "--port", inner.partition(":")[2]]
    with (
        Installation(tmp_path, options=options, AFSCREEN_SITE_URL=site).serving() as server,
        _proxy(urlsplit(site).port, inner, tmp_path) as certificate,
        requests.Session() as session,
    ):
        session.trust_env, session.verify = False, certificate

        def post(url, origin=site, **arguments):
            headers = {"X-CSRFToken": session.cookies["csrftoken"], "Origin": origin}
            return session.post(url, headers=headers, **arguments)

        form = session.get(server.add_user("owner@example.org", "North")[0])
        worklist = post(form.url, data=dict.fromkeys(["new_password1", "new_password2"], _PASSWORD))
        upload_url, files = worklist.url.replace("recordings", "upload"), {"files": samples.ecg_csv()}

        assert worklist.url.startswith(f"{site}/clinics/")
        assert post(upload_url, files=files).status_code == 202
        assert post(upload_url, "https://elsewhere.example", files=files).status_code == 403
        assert "max-age=31536000" in worklist.headers["Strict-Transport-Security"]
        assert all(cookie.secure for cookie in session.cookies)
        around = session.get(f"http://{inner}/sign-in/", allow_redirects=False)
        assert around.headers["Location"] == f"{site}/sign-in/"
        assert server.run("health", "--only", "web").returncode == 0
