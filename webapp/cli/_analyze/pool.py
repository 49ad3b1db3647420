"""Many recordings on many cores, with their outcomes in the order of the inputs.

The standard library's pools do not serve here: when a worker dies, one hangs and the other fails every task.
"""

import signal
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path

import analysis
from analysis.progress import Progress
from webapp import _interrupts
from webapp.cli._analyze.inputs import Input, Inputs
from webapp.cli._analyze.screening import Outcome, Request
from webapp.cli._analyze.stopping import uninterrupted
from webapp.cli._analyze.worker import Worker
from webapp.cli._progress_line import progress_line

# Outcomes wait in memory behind a slow recording. Past this, no further one is begun until it is done.
_MOST_HELD_BYTES = 32 * 10**6


def outcomes(inputs: Inputs, request: Request, n_cores: int, scratch: Path) -> Iterator[Outcome]:
    """Closing the iterator ends every worker at once."""
    if n_cores > 1:
        _load_before_forking(request)
    pool = _Pool(inputs, request, n_cores, scratch)
    try:
        while pool.has_more():
            with progress_line() as progress:
                outcome = pool.next_outcome(progress)
            yield outcome
    finally:
        with uninterrupted():
            pool.close()


def _load_before_forking(request: Request) -> None:
    """Screen a simulated strip, so that the workers share one copy of the usual modules and kernels."""
    from analysis.simulation.ecg import simulate_ecg
    from analysis.simulation.rhythm import simulate_rhythm
    from analysis.warmup import prepare_for_ecg

    if request.with_pdf:
        import_module("webapp.cli._analyze.pdf_report")
    if request.kind not in (None, "ecg"):
        import_module("analysis.pipeline")
        return
    # Settings that do not suit this strip are for each recording to refuse.
    with progress_line() as progress, suppress(analysis.InputError), _interrupts.unwrapped():
        if progress:
            progress("Loading the analysis", 0)
        prepare_for_ecg(partial(progress, "Compiling, this once") if progress else lambda share: None)
        strip = simulate_ecg(simulate_rhythm([("af", 40)], seed=0), seed=0).recording()
        analysis.analyze(strip, request.settings)


@dataclass(frozen=True)
class _Task:
    number: int
    item: Input
    n_threads: int


class _Pool:
    def __init__(self, inputs: Inputs, request: Request, n_cores: int, scratch: Path) -> None:
        self._inputs = inputs
        self._request = request
        self._n_cores = n_cores
        self._scratch = scratch
        self._workers: list[Worker] = []
        self._tasks: dict[Worker, _Task] = {}
        self._held: dict[int, tuple[Outcome, int]] = {}
        self._held_bytes = 0
        self._n_begun = 0
        self._n_given = 0

    def has_more(self) -> bool:
        return self._n_given < self._n_begun or bool(self._inputs.peek(1))

    def next_outcome(self, progress: Progress | None) -> Outcome:
        while self._n_given not in self._held:
            self._begin_tasks()
            ready = wait([worker.connection for worker in self._tasks])
            for worker in [worker for worker in self._tasks if worker.connection in ready]:
                self._hear(worker, progress)
        outcome, n_bytes = self._held.pop(self._n_given)
        self._held_bytes -= n_bytes
        self._n_given += 1
        return outcome

    def close(self) -> None:
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.close()

    def _begin_tasks(self) -> None:
        """Each recording gets one core. Where fewer are left than cores, they share the rest as threads."""
        while self._held_bytes <= _MOST_HELD_BYTES:
            n_free = self._n_cores - sum(task.n_threads for task in self._tasks.values())
            n_waiting = len(self._inputs.peek(n_free))
            if not n_waiting:
                return
            worker = self._idle_worker()
            task = _Task(self._n_begun, self._inputs.take(), n_free // n_waiting)
            self._tasks[worker] = task
            self._n_begun += 1
            worker.begin(task.item, task.n_threads)

    def _idle_worker(self) -> Worker:
        for worker in [worker for worker in self._workers if worker not in self._tasks]:
            if worker.is_alive:
                return worker
            self._retire(worker)
        with uninterrupted():
            self._workers.append(Worker(self._request, self._scratch))
        return self._workers[-1]

    def _hear(self, worker: Worker, progress: Progress | None) -> None:
        task = self._tasks[worker]
        message, n_bytes = worker.receive()
        if isinstance(message, tuple):
            stage, fraction = message
            if progress and task.number == self._n_given:
                progress(f"Recording {task.number + 1:,}: {stage}", fraction)
            return
        outcome = message or Outcome(task.item.name, _death_notice(self._retire(worker)))
        self._held[task.number] = (outcome, n_bytes)
        self._held_bytes += n_bytes
        del self._tasks[worker]
        self._inputs.release(task.item)

    def _retire(self, worker: Worker) -> int:
        with uninterrupted():
            self._workers.remove(worker)
            return worker.close()


def _death_notice(status: int) -> str:
    if status == -signal.SIGKILL:
        return "The analysis was killed, perhaps for lack of memory. Try this file alone, or lower --jobs."
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"The analysis ended without a result ({cause}). Try this file alone, or export it again."
