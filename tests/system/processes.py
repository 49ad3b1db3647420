"""Questions that the tests ask about this machine's ports and processes."""

import socket
import subprocess


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def is_stopped(pid):
    return subprocess.check_output(["ps", "-o", "stat=", "-p", str(pid)], text=True).lstrip().startswith("T")
