"""Where runs are made on one machine: in the calling thread, or in several processes."""

import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Protocol, Self

import psutil

from gsalab.base.errors import InputError
from gsalab.execution import processes, watchdog
from gsalab.execution.model import Model, Outcome, Run

# A finished run with its outcome, or with the error that ends the study.
Finished = tuple[Run, Outcome | BaseException]
# Makes a run in another process, and may be called from several threads at once.
Work = Callable[[Run], Outcome]


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many runs go on at once."""

    @property
    def backlog(self) -> int:
        """How many runs should be submitted and unfinished, so that no slot waits for us."""

    def submit(self, run: Run) -> None: ...

    def finished(self, seconds: float) -> Iterator[Finished]:
        """The runs that have ended, after waiting this long at most for the first."""

    def close(self) -> None:
        """End the runs in progress. Those that had finished can still be collected."""


def drain(waiting: "queue.SimpleQueue[Any]", seconds: float) -> Iterator[Any]:
    with suppress(queue.Empty):
        yield waiting.get(timeout=seconds)
        for _ in range(waiting.qsize()):
            yield waiting.get_nowait()


class Inline:
    """A function with one job runs in the caller's thread, where a debugger can follow it."""

    slots = backlog = 1

    def __init__(self, model: Model) -> None:
        self._model = model
        self._done: queue.SimpleQueue[Finished] = queue.SimpleQueue()

    def submit(self, run: Run) -> None:
        self._done.put((run, self._model(run)))

    def finished(self, seconds: float) -> Iterator[Finished]:
        return drain(self._done, 0)

    def close(self) -> None:
        pass


class Threads:
    """Each thread looks after one process at a time."""

    def __init__(self, work: Work, jobs: int, study: str) -> None:
        self.slots, self.backlog, self._work, self._study = jobs, 2 * jobs, work, study
        self._executor = ThreadPoolExecutor(jobs, "gsalab-run")
        self._done: queue.SimpleQueue[Finished] = queue.SimpleQueue()

    def submit(self, run: Run) -> None:
        def report(future: Future[Outcome]) -> None:
            if not future.cancelled():
                self._done.put((run, future.exception() or future.result()))

        self._executor.submit(self._work, run).add_done_callback(report)

    def finished(self, seconds: float) -> Iterator[Finished]:
        return drain(self._done, seconds)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
        processes.stop(self._study)
        self._executor.shutdown()
        if isinstance(self._work, Isolated):
            self._work.close()


class Isolated:
    """A function that each calling thread runs in a process of its own, here or on a cluster.

    A crash or a timeout then costs only its own run, runs share no global state such as numpy's
    generator, and none holds the caller's interpreter lock. loky starts the processes, which it
    can do for a function that a notebook defined. They end with `close`, or when this is dropped.
    """

    def __init__(self, model: bytes, study: str, timeout: float | None) -> None:
        self._model, self._study, self._timeout = model, study, timeout
        self._workers: dict[int, _Worker] = {}

    def __reduce__(self) -> tuple[type[Self], tuple[bytes, str, float | None]]:
        return type(self), (self._model, self._study, self._timeout)

    def __call__(self, run: Run) -> Outcome:
        from loky import BrokenProcessPool

        thread = threading.get_ident()
        while True:
            processes.raise_if_stopped(self._study)
            worker = self._workers[thread] = self._workers.get(thread) or self._start()
            outcome: Outcome | None = None
            with processes.supervised(worker.pid, self._study, self._timeout) as overdue:
                try:
                    outcome = worker.executor.submit(_call_installed, run).result()
                    # loky replaces a worker that has grown by 300 MB with one that has no model.
                    replaced = outcome is None
                except BrokenProcessPool:
                    replaced = False
            if outcome is None or overdue.is_set():
                self._workers.pop(thread).end()
            if outcome is not None:
                return outcome
            if not replaced:
                processes.raise_if_stopped(self._study)
                late = overdue.is_set()
                return Outcome(
                    failure=f"timed out after {self._timeout:g} s" if late else "crashed"
                )

    def _start(self) -> "_Worker":
        import loky

        # multiprocessing forbids children to a daemon, such as Dask's worker, lest they be
        # orphaned. Ours end with their parent.
        multiprocessing.current_process().daemon = False
        executor = loky.ProcessPoolExecutor(1)
        try:
            return _Worker(executor, executor.submit(_install, self._model, os.getpid()).result())
        except Exception as error:
            executor.shutdown(kill_workers=True)
            processes.raise_if_stopped(self._study)
            raise _cannot_be_sent(error) from error

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].end()


@dataclass(frozen=True)
class _Worker:
    """A pool of one process, which leads a group."""

    executor: Any
    pid: int

    def end(self) -> None:
        """Let the process exit, then end whatever the model started and left running."""
        self.executor.shutdown()
        watchdog.end_group(self.pid)


def pickled(model: Work) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(model))
    except Exception as error:
        raise _cannot_be_sent(error) from error


def _cannot_be_sent(error: Exception) -> InputError:
    return InputError(
        f"The model cannot be sent to another process: {error}. Open files and connections "
        "inside the function, give a cluster's workers its packages, or run it with one job.",
        "model",
    )


_installed: list[Model] = []


def _install(model: bytes, parent: int) -> int:
    """In a worker: leave Ctrl-C to the parent, never outlive it, and keep the model."""

    def follow_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        watchdog.end_group(os.getpid())

    threading.Thread(target=follow_parent, daemon=True).start()
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()
    _installed.append(pickle.loads(model))
    return os.getpid()


def _call_installed(run: Run) -> Outcome | None:
    return _installed[0](run) if _installed else None
