"""Through ``afscreen serve``: uploads over HTTP on this machine, real workers, and all its cores."""

import http.client
import json
import os
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urljoin

import requests

from benchmarks._table import print_table
from benchmarks.processes import wait_for
from benchmarks.server import Server
from benchmarks.speed import _files
from benchmarks.speed._process import run_python
from benchmarks.speed.commands import PEER

_BOUNDARY = "benchmark-boundary"
_N_STRIPS = 200
_PASSWORD = "a long enough phrase"


class _Clinic:
    def __init__(self, server: Server) -> None:
        self.server = server
        link, self._token = server.add_user("benchmark@example.org", "Benchmark")
        self._browser = requests.Session()
        self._browser.trust_env = False
        form_url = self._browser.get(link).url
        fields = dict.fromkeys(("new_password1", "new_password2"), _PASSWORD)
        self._browser.post(form_url, fields | {"csrfmiddlewaretoken": self._browser.cookies["csrftoken"]})

    def upload(self, *paths: Path) -> list[str]:
        """Streams the files, which requests would read into memory. Returns the recordings' ids."""
        heads = [
            f"\r\n--{_BOUNDARY}\r\n"
            f'Content-Disposition: form-data; name="files"; filename="{path.name}"\r\n\r\n'
            for path in paths
        ]
        tail = f"\r\n--{_BOUNDARY}--\r\n"

        def body() -> Iterator[bytes]:
            for head, path in zip(heads, paths, strict=True):
                yield head.encode()
                with path.open("rb") as file:
                    while block := file.read(2**20):
                        yield block
            yield tail.encode()

        headers = {
            "Authorization": f"Bearer {self._token}",
            "Content-Type": f"multipart/form-data; boundary={_BOUNDARY}",
            "Content-Length": str(len("".join([*heads, tail])) + sum(path.stat().st_size for path in paths)),
        }
        with closing(http.client.HTTPConnection(self.server.url.removeprefix("http://"))) as connection:
            connection.request("POST", "/api/v1/recordings", body(), headers)
            return [each["id"] for each in json.load(connection.getresponse())["recordings"]]

    def get(self, path: str) -> Any:
        return self.server.request("GET", f"/api/v1/{path}", self._token).json()

    def wait(self, recording_id: str, poll_s: float, wanted: str = "done") -> str:
        """Returns the address of the report."""
        while (state := self.get(f"recordings/{recording_id}"))["status"] != wanted:
            assert state["status"] in ("queued", "running"), state["error"]
            time.sleep(poll_s)
        return state["report_url"]

    def seconds_to_report(self, *paths: Path, poll_s: float = 0.05) -> tuple[float, float]:
        """Until the upload is accepted, and until the report's page has arrived."""
        started_s = time.perf_counter()
        (recording_id,) = self.upload(*paths)
        accepted_s = time.perf_counter() - started_s
        assert "report-settings" in self._browser.get(self.wait(recording_id, poll_s)).text
        return accepted_s, time.perf_counter() - started_s


@contextmanager
def _clinic(n_workers: int) -> Iterator[_Clinic]:
    with TemporaryDirectory() as folder:
        server = Server(Path(folder), AFSCREEN_WORKERS=str(n_workers), PYTHONDONTWRITEBYTECODE="")
        with server.serving(echo=False):
            clinic = _Clinic(server)
            for _ in range(12):  # Until every process has seen one.
                clinic.seconds_to_report(_files.as_strip())
            yield clinic


@contextmanager
def _peak_memory_mb(server: Server) -> Iterator[list[float]]:
    """Of the largest process, and of all together with shared pages counted once."""
    peaks, pids, done = [0.0, 0.0], server.pids(), threading.Event()

    def read_mb(pid: int, file: str, name: str) -> float:
        with suppress(OSError):
            if found := re.search(
                rf"^{name}:\s+(\d+) kB", Path(f"/proc/{pid}/{file}").read_text(), re.MULTILINE
            ):
                return int(found[1]) * 1024 / 1e6
        return 0.0

    def watch() -> None:
        while not done.wait(0.5):
            peaks[1] = max(peaks[1], sum(read_mb(pid, "smaps_rollup", "Pss") for pid in pids))

    threading.Thread(target=watch, daemon=True).start()
    yield peaks
    done.set()
    peaks[0] = max(read_mb(pid, "status", "VmHWM") for pid in pids)


def fortnight_and_strip() -> None:
    day, fortnight = (
        [header, header.with_suffix(".dat")] for header in (_files.as_wfdb(), _files.as_wfdb(n_days=14))
    )
    rows, day_s = [], 0.0
    for name, paths in {
        "1 day, WFDB": day,
        "14 days, WFDB": fortnight,
        "14 days, EDF": [_files.as_edf(14)],
    }.items():
        with _clinic(2) as clinic, _peak_memory_mb(clinic.server) as peaks_mb:
            accepted_s, total_s = clinic.seconds_to_report(*paths, poll_s=0.25)
        day_s = day_s or total_s
        rows.append(
            [name, f"{accepted_s:.1f}", f"{total_s:.1f}", f"{total_s / day_s:.1f}", *map(round, peaks_mb)]
        )
    print_table(
        "From the start of the upload to the report's page; one run each",
        ["Recording", "Upload, s", "In all, s", "Against one day", "Largest process, MB", "Whole server, MB"],
        rows,
    )
    rows = []
    with _clinic(2) as clinic:
        for name in ("Idle", "One 14-day job running", "Both workers on 14-day jobs"):
            long_ids = [] if name == "Idle" else clinic.upload(*fortnight)
            for long_id in long_ids:
                clinic.wait(long_id, 0.25, "running")
            times_s = [clinic.seconds_to_report(_files.as_strip())[1] for _ in range(10)]
            assert clinic.get("recordings?status=running")["count"] == len(rows)
            rows.append([name, f"{median(times_s):.2f}", f"{max(times_s):.2f}"])
    print_table(
        "A 30 s strip from upload to the report's page, ten times",
        ["Server", "Median, s", "Slowest, s"],
        rows,
    )


def first_start() -> None:
    """As a newcomer would: follow the link while the server compiles, and upload a strip at once."""
    strip = _files.as_strip()
    rounds = []
    for _ in range(3):
        peer_s = run_python("-c", PEER, _files.as_wfdb()).wall_s
        with TemporaryDirectory() as folder:
            empty_cache = str(Path(folder, "kernels"))
            server = Server(Path(folder), NUMBA_CACHE_DIR=empty_cache, PYTHONDONTWRITEBYTECODE="")
            rounds.append((peer_s, *_first_steps_s(server, strip)))
    peer_s, *steps_s = map(median, zip(*rounds, strict=True))
    print_table(
        "A first `afscreen serve`, with no data and no compiled kernel; medians of three runs",
        ["Until", "Time, s", "Against the peer"],
        (
            [name, f"{time_s:.1f}", f"{time_s / peer_s:.1f}"]
            for name, time_s in zip(
                ("The link is printed", "The first report is shown"), steps_s, strict=True
            )
        ),
    )


def _first_steps_s(server: Server, strip: Path) -> tuple[float, float]:
    started_s = time.perf_counter()
    try:
        server.groups[0].start()
        (link,) = wait_for(lambda: re.findall(r"(http\S+/setup/\S+)\n", server.log()))
        link_s = time.perf_counter() - started_s
        with requests.Session() as browser, strip.open("rb") as file:
            browser.trust_env = False
            browser.get(link)
            fields = {"clinic": "Benchmark", "email": "benchmark@example.org", "time_zone": "UTC"}
            fields |= dict.fromkeys(("password", "password_again"), _PASSWORD)
            worklist = browser.post(link, fields, headers=_csrf_header(browser))
            sent = browser.post(
                worklist.url.replace("recordings", "upload"),
                files={"files": file},
                headers=_csrf_header(browser),
            )
            assert sent.status_code == 202, sent.text
            while "report-settings" not in browser.get(urljoin(link, sent.json()["url"])).text:
                time.sleep(0.5)
        return link_s, time.perf_counter() - started_s
    finally:
        server.kill()


def _csrf_header(browser: requests.Session) -> dict[str, str]:
    return {"X-CSRFToken": str(browser.cookies["csrftoken"])}


def zip_of_strips() -> None:
    archive = _files.as_zip_of_strips(_N_STRIPS)

    def seconds(n_workers: int) -> tuple[float, float]:
        with _clinic(n_workers) as clinic:
            started_s = time.perf_counter()
            recording_ids = clinic.upload(archive)
            accepted_s = time.perf_counter()
            # Asking the web server would take time from the second worker's core.
            while clinic.server.query("SELECT 1 FROM recordings_job WHERE status IN ('queued', 'running')"):
                time.sleep(0.1)
            ended_s = time.perf_counter()
            assert clinic.get("recordings?status=done")["count"] >= len(recording_ids) == _N_STRIPS
            return accepted_s - started_s, ended_s - started_s

    rounds = [[seconds(n_workers) for n_workers in (1, 2)] for _ in range(7)]
    medians = [[median(column) for column in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True)]
    print_table(
        f"{_N_STRIPS} strips in one zip; medians of seven runs",
        ["Workers", "Upload, s", "In all, s", "Speed-up"],
        (
            [n_workers, f"{upload_s:.1f}", f"{total_s:.1f}", f"{medians[0][1] / total_s:.2f}"]
            for n_workers, (upload_s, total_s) in enumerate(medians, 1)
        ),
    )


def restart() -> None:
    header, rows = _files.as_wfdb(), []
    with _clinic(2) as clinic:
        server = clinic.server
        for name in ("Every Celery process", "Everything, with serve run again at once"):
            (recording_id,) = clinic.upload(header, header.with_suffix(".dat"))
            clinic.wait(recording_id, 0.05, "running")
            killed_s = time.perf_counter()
            for pid in server.pids("celery" if "Celery" in name else ""):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            time.sleep(0.5)
            server.start()
            while not server.query("SELECT 1 FROM recordings_job WHERE attempts = 2 AND status = 'running'"):
                time.sleep(0.1)
            rows.append([name, f"{time.perf_counter() - killed_s:.0f}"])
            clinic.wait(recording_id, 0.25)
    print_table("SIGKILL in mid-analysis; one run each", ["Killed", "Until the job runs again, s"], rows)
