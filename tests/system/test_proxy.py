"""Production settings, behind nginx as the guide sets it up."""

import os
import subprocess
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
import requests

from benchmarks.processes import Group
from tests.system.processes import free_port, is_listening
from tests.system.server import CHECKOUT, Installation
from tests.webapp import samples

pytestmark = pytest.mark.chooses_database
_PASSWORD = "a long enough phrase"
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def _proxy(nginx, port, upstream, folder):
    """Gives its certificate's path. Only the addresses and paths of the example are changed."""
    certificate = folder / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ["-keyout", folder / "key.pem", "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    site = (CHECKOUT / "docs/operations/examples/nginx.conf").read_text()
    site = site.replace("127.0.0.1:8000", upstream).replace("listen 443", f"listen 127.0.0.1:{port}")
    temporary = "".join(f"{name}_temp_path {folder};\n" for name in _TEMPORARY)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}\n"
        f"http {{\n{temporary}{site.replace('/etc/afscreen', str(folder))}}}\n"
    )
    proxy = Group([nginx, "-e", "stderr", "-c", folder / "nginx.conf"], os.environ, folder, "nginx")
    proxy.start()
    try:
        proxy.await_ready(lambda: is_listening(port))
        yield str(certificate)
    finally:
        proxy.kill()


def test_djangos_deployment_check_is_clean(tmp_path):
    installation = Installation(tmp_path, AFSCREEN_SITE_URL="https://af.example.org")

    printed = installation.python(
        "from django.core.management import call_command\n"
        "call_command('check', deploy=True, fail_level='INFO')"
    )

    assert "no issues (0 silenced)" in printed


def test_a_person_can_work_through_a_tls_proxy_and_not_around_it(nginx, tmp_path):
    inner, site = f"127.0.0.1:{free_port()}", f"https://127.0.0.1:{free_port()}"
    options = ["--only", "web", "--port", inner.partition(":")[2]]
    with (
        Installation(
            tmp_path, options=options, AFSCREEN_SITE_URL=site, AFSCREEN_PROXIES="1"
        ).serving() as server,
        _proxy(nginx, urlsplit(site).port, inner, tmp_path) as certificate,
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
        # This is past nginx's usual limit, and is sent in chunks.
        large = requests.Request(
            "POST", site, files={"files": samples.named("a.csv", b"1\n" * 10**6)}
        ).prepare()
        session.headers["Content-Type"] = large.headers["Content-Type"]
        assert post(upload_url, data=iter([large.body[:1000], large.body[1000:]])).status_code == 202
        del session.headers["Content-Type"]
        assert post(upload_url, "https://elsewhere.example", files=files).status_code == 403
        assert "max-age=31536000" in worklist.headers["Strict-Transport-Security"]
        assert all(cookie.secure for cookie in session.cookies)
        around = session.get(f"http://{inner}/sign-in/", allow_redirects=False)
        assert around.headers["Location"] == f"{site}/sign-in/"
        assert server.run("health", "--only", "web").returncode == 0
