"""A real SMTP server on loopback, which a test can stop, start again and make refuse."""

import email
import email.policy
import re
import socket

from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self, **options):
        self.mails = []
        self.refusals = {}
        self.answer = "250 Taken"
        self._options = options
        self._controller = None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        self._controller = Controller(self, "127.0.0.1", self.port, ready_timeout=30, **self._options)
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return self.answer


def link_in(mail):
    return re.search(r"http\S+", mail.get_content())[0]
