"""A real server's mail, through an outage and a kill."""

import socket

from benchmarks.processes import wait_for
from tests.mail_server import Mailbox, link_in
from tests.system.server import Installation

_INVITE = """
from webapp.clinics import links
from webapp.clinics.models import Membership
print(links.invite(Membership.objects.get(), "new@example.org", "clinician")[1])
"""


def test_mail_outlives_a_silent_mail_server_and_a_kill_and_holds_up_no_job(tmp_path):
    mailbox = Mailbox()
    server = Installation(
        tmp_path,
        AFSCREEN_SITE_URL="http://localhost",
        AFSCREEN_SMTP_HOST="127.0.0.1",
        AFSCREEN_SMTP_PORT=str(mailbox.port),
        AFSCREEN_SMTP_SECURITY="plain",
        AFSCREEN_SMTP_TIMEOUT_S="600",
        AFSCREEN_MAIL_FROM="afscreen@example.org",
        AFSCREEN_JOB_LEASE_S="6",
    )

    def heartbeat():
        return server.query("SELECT seen_at FROM recordings_service")

    with server.serving():
        with socket.create_server(("127.0.0.1", mailbox.port)) as silent:
            silent.settimeout(60)
            server.add_user("admin@example.org", "North", "admin")
            path = server.python(_INVITE).strip()
            with silent.accept()[0]:
                # The sender now waits for a greeting, and the sweep goes on.
                for _ in range(2):
                    before = heartbeat()
                    wait_for(lambda before=before: heartbeat() != before)
        wait_for(lambda: "Mail is waiting" in server.log())
        server.kill()

        with mailbox:
            server.start()
            wait_for(lambda: not server.query("SELECT id FROM mail_outgoingmail"))

        assert [link_in(mail) for mail in mailbox.mails] == [f"http://localhost{path}"]
        assert "new@example.org" not in server.log()
        assert path.split("/")[-2] not in server.log()
