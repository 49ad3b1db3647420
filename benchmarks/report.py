"""The size of a 14-day report and the time to view and edit it: ``python -m benchmarks.report``.

The recording is simulated. Requests go through the whole Django application, without a network.
"""

import itertools
import os
import re
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import django
import numpy as np

from benchmarks import _fortnight
from benchmarks._table import print_table

if TYPE_CHECKING:
    from django.test import Client

    from webapp.recordings.models import Recording

_SPANS_S = {
    "one beat": 0.7,
    "11 s strip": 11.2,
    "5 min": 300,
    "6 h": 21_600,
    "14 days": _fortnight.DURATION_S,
}
_N_WINDOWS = 40
_N_EDITS = 20
_N_PAGES = 7
_N_DECISIONS = 6
_PAGES = {
    "Gallery of beat groups": "beats/",
    "Page of the largest group's beats": "beats/?group=1&page=1000",
    "Page of all beats, by interval": "beats/?order=late",
    "Gallery of all findings and episodes": "gallery/",
    "Gallery of all findings and episodes, by doubt": "gallery/?order=doubt&page=200",
    "Page view": "pages/?page=700",
}


def install(folder: Path) -> tuple["Client", "Recording"]:
    """A new installation in ``folder`` that holds the recording, and a clinician signed in to it."""
    for name in [name for name in os.environ if name.startswith("AFSCREEN_")]:
        del os.environ[name]
    os.environ.update(AFSCREEN_DATA_DIR=str(folder), DJANGO_SETTINGS_MODULE="webapp.settings")
    django.setup()
    # Models can be imported only now.
    from django.core.management import call_command
    from django.test import Client

    from webapp.clinics import accounts
    from webapp.clinics.models import Role
    from webapp.jobs import queue
    from webapp.recordings import storage
    from webapp.recordings.models import Job, Recording

    call_command("migrate", verbosity=0)
    member = accounts.add_member("clinician@example.org", "Benchmark", Role.CLINICIAN)
    recording = Recording.objects.create(
        clinic=member.clinic,
        title="14 days",
        file_name="simulated",
        uploaded_by=member.user,
        is_simulated=True,
    )
    recording.latest_job = Job.objects.create(clinic=member.clinic, recording=recording)
    recording.save()
    result = _fortnight.result()
    lease = queue.claim(recording.job.pk)
    assert lease is not None
    result.save(path := folder / "result.npz")
    traces = _fortnight.write_traces(folder)
    with storage.storing(member.clinic_id, "results", [path, *traces]) as keys:
        lease.complete(result, keys[path], {trace.name: keys[trace] for trace in traces})
    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(member.user)
    return client, recording


def _timed_ms(send: Any, url: str, data: Any = None, **arguments: Any) -> tuple[float, bytes]:
    started_s = time.perf_counter()
    response = send(url, data, **arguments)
    assert response.status_code == 200, response.content[:200]
    return 1000 * (time.perf_counter() - started_s), response.content


def _window_ms(client: "Client", url: str, span_s: float) -> str:
    queries = [
        {"start_s": start_s, "end_s": start_s + span_s, "width_px": 1058}
        for start_s in np.random.default_rng(0).uniform(0, _fortnight.DURATION_S - span_s, _N_WINDOWS)
    ]
    packed = {"Accept-Encoding": "gzip"}
    times_ms = [_timed_ms(client.get, f"{url}window/", query, headers=packed)[0] for query in queries]
    return f"{np.median(times_ms):.0f} ({np.percentile(times_ms, 95):.0f})"


def _page_ms(client: "Client", url: str) -> str:
    """On a busy machine, the processor's time says more than the clock's."""
    packed = {"Accept-Encoding": "gzip"}
    started_s = time.process_time()
    times_ms = [_timed_ms(client.get, url, headers=packed)[0] for _ in range(_N_PAGES)]
    return f"{np.median(times_ms):.0f} ({1000 * (time.process_time() - started_s) / _N_PAGES:.0f})"


def _decision_ms(client: "Client", url: str, revision: int) -> float:
    """Confirming or rejecting, in turn, the first page of undecided strips."""
    keys = re.findall(r'data-id="([^"]+)"', client.get(f"{url}gallery/?undecided=on").text)
    step = {"action": ("confirm", "reject")[revision % 2], "strips": ",".join(keys), "revision": revision}
    return _timed_ms(client.post, f"{url}gallery/decide/", step)[0]


def _beat_edits() -> dict[str, list[dict[str, Any]]]:
    """By what they do. Each is saved on top of all before it."""
    beats = _fortnight.result().beats
    pauses = np.flatnonzero(beats.rr_s > 3)[::400][:5]
    relabel = {"action": "relabel_beats"}
    return {
        "Relabelling a group": [relabel | {"groups": group, "to_class": "N"} for group in range(2, 7)],
        "Marking a group as artefact": [
            {"action": "artefact_beats", "groups": group} for group in range(7, 12)
        ],
        "Adding a beat": [
            {"action": "add_beat", "to_class": "N", "beats_ms": round(1000 * time_s) - 1500}
            for time_s in beats.time_s[pauses].tolist()
        ],
        "Relabelling the largest group": [relabel | {"groups": 1, "to_class": letter} for letter in "PN"],
    }


def _measure(client: "Client", url: str) -> dict[str, str]:
    static = Path(__file__).parents[1] / "webapp" / "static"
    assets_bytes = sum(path.stat().st_size for path in static.rglob("*") if path.is_file())
    page_ms, page = _timed_ms(client.get, url)
    first = _timed_ms(client.get, f"{url}window/", {"start_s": 0, "end_s": 11.2, "width_px": 1058})[1]
    started_s = time.perf_counter()
    client.get(f"{url}report.pdf").getvalue()
    pdf_ms = 1000 * (time.perf_counter() - started_s)
    return {
        "Page, first window and all of afscreen's static files, uncompressed (kB)": (
            f"{(len(page) + len(first) + assets_bytes) / 1000:.0f}"
        ),
        "Page, first request (ms)": f"{page_ms:.0f}",
        "PDF (ms)": f"{pdf_ms:.0f}",
        **{
            f"{name}: median (mean CPU time) (ms)": _page_ms(client, url + path)
            for name, path in _PAGES.items()
        },
        **{
            f"Window of {name}: median (95th percentile) (ms)": _window_ms(client, url, span_s)
            for name, span_s in _SPANS_S.items()
        },
    }


def main() -> None:
    result = _fortnight.result()
    with tempfile.TemporaryDirectory() as folder:
        client, recording = install(Path(folder))
        url = f"/recordings/{recording.pk}/report/1/"
        before = _measure(client, url)
        edits_ms = []
        for revision, run in enumerate(result.episodes[:: len(result.episodes) // _N_EDITS][:_N_EDITS]):
            edit = {"action": ("reject", "noise")[revision % 2], "start_s": run.start_s, "end_s": run.end_s}
            edits_ms.append(_timed_ms(client.post, f"{url}review/", edit | {"revision": revision})[0])
        after = _measure(client, url)
        revisions = itertools.count(_N_EDITS)
        beat_edits_ms = {
            name: [
                _timed_ms(client.post, f"{url}beats/edit/", edit | {"revision": next(revisions)})[0]
                for edit in edits
            ]
            for name, edits in _beat_edits().items()
        }
        decisions_ms = [_decision_ms(client, url, next(revisions)) for _ in range(_N_DECISIONS)]
    print_table(
        f"A simulated 14-day recording: {len(result.beats.time_s):,} beats, {len(result.episodes):,} runs, "
        f"{len(result.unreadable):,} unreadable stretches, {len(result.findings):,} findings",
        ["Measure", "Unedited", f"After {_N_EDITS} edits"],
        [
            *([name, before[name], after[name]] for name in before),
            ["Saving an edit: median (ms)", "–", f"{np.median(edits_ms):.0f}"],
            *([f"{name}: median (ms)", "–", f"{np.median(ms):.0f}"] for name, ms in beat_edits_ms.items()),
            ["Deciding on a page of strips: median (ms)", "–", f"{np.median(decisions_ms):.0f}"],
        ],
    )


if __name__ == "__main__":
    main()
