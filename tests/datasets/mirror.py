"""A server on the loopback address that is laid out as PhysioNet is, holding made-up records."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


class Mirror:
    def __init__(self):
        self.address = ""
        self.files = {}
        self.requests = []
        self.cut_short = set()
        self.statuses = {}

    def add_record(self, path, leads, fs_hz, gain="1000/mV", ending="dat", comments=(), steps=None):
        """Returns the samples in steps. A ``.mat`` file has 24 bytes before them."""
        name = path.rpartition("/")[2]
        if steps is None:
            steps = np.random.default_rng(len(self.files)).integers(-900, 900, (2 * fs_hz, len(leads)))
        layout, preamble = ("16+24", bytes(24)) if ending == "mat" else ("16", b"")
        lines = [f"{name} {len(leads)} {fs_hz} {len(steps)}"]
        lines += [f"{name}.{ending} {layout} {gain} 16 0 0 0 0 {lead}" for lead in leads]
        self.files[f"{path}.hea"] = "".join(f"{line}\n" for line in [*lines, *comments]).encode()
        self.files[f"{path}.{ending}"] = preamble + steps.astype("<i2").tobytes()
        return steps

    def write_listings(self):
        listings = {}
        for path, content in self.files.items():
            name, version, inside = path.split("/", 2)
            line = f"{hashlib.sha256(content).hexdigest()} {inside}\n"
            listings.setdefault(f"{name}/{version}/SHA256SUMS.txt", []).append(line)
        self.files |= {path: "".join(lines).encode() for path, lines in listings.items()}


@contextmanager
def serving():
    mirror = Mirror()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.removeprefix("/files/")
            mirror.requests.append(path)
            content = mirror.files.get(path, b"")
            statuses = mirror.statuses.get(path)
            self.send_response(statuses.pop(0) if statuses else 200 if path in mirror.files else 404)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[: len(content) // 2] if path in mirror.cut_short else content)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        mirror.address = f"http://127.0.0.1:{server.server_port}/files/"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield mirror
        finally:
            server.shutdown()
            thread.join()
