"""Where runs are made on this machine: in the calling thread, or in several processes."""

import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Protocol

import psutil

from gsalab.base.errors import InputError
from gsalab.execution import processes, watchdog
from gsalab.execution.model import Model, Outcome, Run

# A finished run with its outcome, or with the error that ends the study.
Finished = tuple[Run, Outcome | BaseException]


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

    def __init__(self, work: Callable[[Run], Outcome], jobs: int, study: str) -> None:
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


class Workers(Threads):
    """A function in other processes, which loky can do for one that a notebook defined.

    Each thread has a pool of one process, so that a crash or a timeout costs only its own run.
    """

    def __init__(self, model: Model, jobs: int, study: str, timeout: float | None) -> None:
        super().__init__(self._call, jobs, study)
        self._model, self._timeout = pickled(model), timeout
        self._workers: dict[int, tuple[Any, int]] = {}

    def _worker(self) -> tuple[Any, int]:
        import loky

        thread = threading.get_ident()
        if thread not in self._workers:
            executor = loky.ProcessPoolExecutor(1)
            try:
                pid = executor.submit(_install, self._model, os.getpid()).result()
                self._workers[thread] = executor, pid
            except Exception as error:
                executor.shutdown(kill_workers=True)
                processes.raise_if_stopped(self._study)
                raise _cannot_be_sent(error) from error
        return self._workers[thread]

    def _call(self, run: Run) -> Outcome:
        from loky import BrokenProcessPool

        executor, pid = self._worker()
        outcome: Outcome | None = None
        with (
            processes.supervised(pid, self._study, self._timeout) as overdue,
            suppress(BrokenProcessPool),
        ):
            outcome = executor.submit(_call_installed, run).result()
        if outcome is None or overdue.is_set():
            self._workers.pop(threading.get_ident())[0].shutdown(kill_workers=True)
        if outcome is None:
            processes.raise_if_stopped(self._study)
            late = overdue.is_set()
            return Outcome(failure=f"timed out after {self._timeout:g} s" if late else "crashed")
        return outcome

    def close(self) -> None:
        super().close()
        for executor, _ in self._workers.values():
            executor.shutdown()


def pickled(model: Model) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(model))
    except Exception as error:
        raise _cannot_be_sent(error) from error


def _cannot_be_sent(error: Exception) -> InputError:
    return InputError(
        f"The model cannot be sent to another process: {error}. Open files and connections "
        "inside the function, or run it with one job.",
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


def _call_installed(run: Run) -> Outcome:
    return _installed[0](run)
