"""What a worker does with a job: fetch the files, analyse them, store the result."""

import faulthandler
import logging
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import cast

from django.conf import settings
from django.db import DatabaseError, OperationalError, connection, transaction

import analysis
from analysis.progress import spanning_both
from analysis.recording import Kind
from analysis.threads import available_cores
from webapp import _interrupts
from webapp.files import scratch
from webapp.files.local import OnProgress
from webapp.jobs import preview, queue
from webapp.recordings import identities, storage
from webapp.recordings.storable import unescaped

_log = logging.getLogger(__name__)
_REPORT_INTERVAL_S = 0.4
_STANDARD_ERROR = 2
_NAMES_A_FLAG = re.compile(r"(?P<question>.+) with --(?P<missing>fs|kind|channel)\.", re.DOTALL)


def run(lease: queue.Lease) -> None:
    """Carry out a job and record how it ended. Whatever its files hold, this does not raise."""
    try:
        with _heartbeat(lease):
            _analyze_or_explain(lease)
    except queue.LeaseLostError:
        _log.warning("Job %s was cancelled, or taken back from this worker.", lease.job.pk)


def _analyze_or_explain(lease: queue.Lease) -> None:
    job_id = lease.job.pk
    try:
        _analyze_or_ask(lease)
    except queue.LeaseLostError:
        raise
    except (OSError, OperationalError, MemoryError):
        _log.exception("Job %s ran into trouble with the server.", job_id)
        lease.retry_or_fail(
            "The server's storage, database or memory failed during the analysis. "
            "Tell its operator, then try again."
        )
    except Exception:
        _log.exception("Job %s failed.", job_id)
        lease.fail(
            "The analysis stopped on a fault in afscreen. "
            f"Ask the server's operator to look for job {job_id} in the log."
        )
    except SystemExit:
        with suppress(queue.LeaseLostError):
            lease.hand_back()
        raise


def _analyze_or_ask(lease: queue.Lease) -> None:
    """The caller ends the job even if its question cannot be stored."""
    try:
        with _interrupts.unwrapped():
            _analyze(lease)
    except analysis.NeedsInputError as error:
        lease.ask(error.missing, error.question, error.choices, preview.to_stored(error.preview))
    except analysis.InputError as error:
        _refuse(lease, str(error))
    except storage.DamagedFileError as error:
        lease.fail(str(error))


def _analyze(lease: queue.Lease) -> None:
    job = lease.job
    with _watchdog() as feed, scratch.as_default(), scratch.folder() as inputs, scratch.folder() as outputs:
        n_threads = 1

        def report(stage: str, fraction: float) -> None:
            nonlocal n_threads
            feed()
            lease.report(stage, fraction)
            n_threads = queue.cores_to_spare(available_cores())

        throttled = _throttled(report)
        on_transfer = _feeding(feed)
        progress = spanning_both(throttled)
        paths = storage.fetch_originals(job.recording, inputs, on_transfer)
        _note_identity(lease, paths)
        recording = analysis.read(
            paths,
            fs_hz=job.fs_hz,
            kind=cast(Kind | None, job.kind or None),
            channels=tuple(map(unescaped, job.channels)),
            progress=progress,
        )
        options = analysis.Settings.from_options(job.options)
        result = analysis.analyze(
            recording, options, progress=progress, trace_folder=outputs, n_threads=lambda: n_threads
        )
        throttled("Saving the report", 1.0)
        traces = sorted(outputs.iterdir())
        result_path = outputs / "result.npz"
        result.save(result_path)
        files = [*traces, result_path]
        with storage.storing(job.clinic_id, "results", files, lease.token, on_transfer) as keys:
            lease.complete(result, keys[result_path], {path.name: keys[path] for path in traces})


def _refuse(lease: queue.Lease, message: str) -> None:
    """Where the remedy is a command-line flag, the web asks for its value instead."""
    if remedy := _NAMES_A_FLAG.fullmatch(message):
        lease.ask(remedy["missing"], remedy["question"])
    else:
        lease.fail(message)


def _note_identity(lease: queue.Lease, paths: list[Path]) -> None:
    """This comes first, so that a recording that fails or asks a question is checked too."""
    recording = lease.job.recording
    if not identities.is_read(recording):
        identity = identities.read(paths)
        with transaction.atomic():
            # An erasure voids the lease, and waits for this transaction otherwise.
            lease.renew()
            identities.store([(recording, identity)])


def _throttled(report: Callable[[str, float], None]) -> Callable[[str, float], None]:
    """Report progress only now and then. A strip ends before the first report, so it writes none."""
    last_s = time.monotonic()

    def progress(stage: str, fraction: float) -> None:
        nonlocal last_s
        if time.monotonic() - last_s >= _REPORT_INTERVAL_S:
            report(stage, fraction)
            last_s = time.monotonic()

    return progress


def _feeding(feed: Callable[[], None]) -> OnProgress:
    """A slow transfer is progress too. Its threads only feed the watchdog, and leave the database alone."""
    lock = threading.Lock()
    throttled = _throttled(lambda stage, fraction: feed())

    def on_progress(n_bytes: int) -> None:
        with lock:
            throttled("", 0)

    return on_progress


@contextmanager
def _heartbeat(lease: queue.Lease) -> Iterator[None]:
    """Renew the lease from a thread, since one step of an analysis may outlast it."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(settings.JOB_LEASE_S / 5):
            try:
                lease.renew()
            except queue.LeaseLostError:
                return
            except DatabaseError:
                _log.exception("Could not renew the lease on job %s.", lease.job.pk)
            finally:
                connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def _watchdog() -> Iterator[Callable[[], None]]:
    """End this process unless the given function is called often enough. Celery starts another.

    faulthandler needs no help from the interpreter, which a hang in compiled code may hold. It
    also logs where the analysis stood.
    """
    feed = partial(faulthandler.dump_traceback_later, settings.JOB_STALL_S, exit=True, file=_STANDARD_ERROR)
    feed()
    try:
        yield feed
    finally:
        faulthandler.cancel_dump_traceback_later()
