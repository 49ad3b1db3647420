"""The variables, the three kinds of connection, and what a trial says when they are wrong."""

import argparse
import socket
import ssl
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.exceptions import ImproperlyConfigured
from django.urls import reverse

from tests.mail_server import Mailbox
from webapp.cli import _installation, trial_mail
from webapp.mail import configuration, sending
from webapp.mail.configuration import MailServer
from webapp.mail.smtp import MailError

SITE = "https://afscreen.example.org"
LEAST = {"SMTP_HOST": "127.0.0.1", "MAIL_FROM": "Heart clinic <afscreen@example.org>"}


@pytest.fixture
def read(monkeypatch):
    def with_variables(site_url=SITE, **variables):
        for name, value in (LEAST | variables).items():
            monkeypatch.setenv(f"AFSCREEN_{name}", str(value))
        return configuration.read(site_url)

    return with_variables


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """A self-signed one for 127.0.0.1: its file, and a server's context that shows it."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=Mail in tests")
    now = datetime.now(UTC)
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
        .sign(key, hashes.SHA256())
    )
    folder = tmp_path_factory.mktemp("certificate")
    pem = serialization.Encoding.PEM
    (folder / "ca.pem").write_bytes(signed.public_bytes(pem))
    (folder / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "ca.pem", folder / "key.pem")
    return folder / "ca.pem", context


def test_mail_is_off_without_a_host(read):
    assert read("", SMTP_HOST="") is None


@pytest.mark.parametrize(("security", "port"), [("", 587), ("TLS", 465), ("plain", 25)])
def test_the_port_follows_the_security(read, security, port):
    assert read(SMTP_SECURITY=security).port == port


@pytest.mark.parametrize(
    ("variables", "complaint"),
    [
        ({"site_url": ""}, "set AFSCREEN_SITE_URL"),
        ({"SMTP_HOST": "127.0.0.1:25"}, "its name alone"),
        ({"SMTP_SECURITY": "ssl"}, "starttls, tls or plain"),
        ({"SMTP_PORT": "70000"}, "65535 or less"),
        ({"MAIL_FROM": ""}, "AFSCREEN_MAIL_FROM"),
        ({"MAIL_FROM": "a@example.org, b@example.org"}, "the one address"),
        ({"SMTP_USER": "afscreen"}, "or neither"),
        ({"SMTP_USER": "a", "SMTP_PASSWORD": "b", "SMTP_SECURITY": "plain"}, "unencrypted"),
        ({"SMTP_USER": "a", "SMTP_PASSWORD": "é"}, "outside ASCII"),
        ({"SMTP_CA_FILE": __file__}, "name a PEM file"),
    ],
)
def test_a_setting_that_cannot_work_stops_the_start(read, variables, complaint):
    with pytest.raises(ImproperlyConfigured, match=complaint):
        read(**variables)


@pytest.mark.parametrize(("security", "option"), [("starttls", "tls_context"), ("tls", "ssl_context")])
def test_a_certificate_must_be_trusted_and_name_the_host(read, settings, certificate, security, option):
    ca_file, context = certificate
    settings.SITE_URL = SITE
    with Mailbox(**{option: context}) as mailbox:
        trusting = read(SMTP_PORT=mailbox.port, SMTP_SECURITY=security, SMTP_CA_FILE=ca_file)
        for wrong in ({"ca_file": ""}, {"host": "localhost"}):
            settings.MAIL = replace(trusting, **wrong)
            with pytest.raises(MailError, match="certificate is not trusted"):
                sending.send_trial("a@example.org")
        settings.MAIL = trusting
        sending.send_trial("a@example.org")

    assert [mail["From"] for mail in mailbox.mails] == [LEAST["MAIL_FROM"]]


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_the_password_is_given_after_starttls(read, settings, certificate):
    ca_file, context = certificate

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == b"$right", handled=False)

    with Mailbox(tls_context=context, authenticator=check, auth_required=True) as mailbox:
        right = read(SMTP_PORT=mailbox.port, SMTP_CA_FILE=ca_file, SMTP_USER="a", SMTP_PASSWORD="$right")
        settings.MAIL = replace(right, password="wrong")
        with pytest.raises(MailError, match=r"refused the sign-in.*535"):
            sending.send_trial("a@example.org")
        settings.MAIL = right
        sending.send_trial("a@example.org")

    assert len(mailbox.mails) == 1
    assert "$right" not in repr(right)


def test_a_server_without_starttls_gets_nothing_in_the_clear(mailbox, settings):
    settings.MAIL = replace(settings.MAIL, security="starttls")

    with pytest.raises(MailError, match="does not offer STARTTLS"):
        sending.send_trial("a@example.org")
    assert not mailbox.mails


def test_a_silent_server_is_given_up_on(settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.MAIL = MailServer("127.0.0.1", silent.getsockname()[1], "plain", "a@b.org", timeout_s=0.1)
        with pytest.raises(MailError, match="did not answer in time"):
            sending.send_trial("a@example.org")


def test_an_administrator_sees_why_a_trial_failed(owner, mailbox):
    url = reverse("trial-mail", args=[owner.clinic.pk])
    mailbox.refusals[owner.user.email] = "550 <b>Relaying</b> denied"

    assert "The server said: &lt;b&gt;Relaying&lt;/b&gt; denied" in owner.browser.post(url).text
    mailbox.refusals.clear()
    assert "took the trial mail" in owner.browser.post(url).text
    assert [mail["To"] for mail in mailbox.mails] == [owner.user.email]


def test_the_operator_sees_why_a_trial_failed(mailbox, monkeypatch):
    monkeypatch.setattr(_installation, "set_up", nullcontext)
    arguments = argparse.Namespace(address="operator@example.org")

    assert trial_mail.run(arguments) == 0
    assert mailbox.mails[0]["To"] == "operator@example.org"
    mailbox.stop()
    with pytest.raises(SystemExit, match="cannot be reached"):
        trial_mail.run(arguments)
