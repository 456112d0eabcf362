"""Make the runs on a Dask cluster. A command's folders lie on a disk that the workers share."""

import os
import pickle
import queue
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from gsalab.base.errors import InputError
from gsalab.execution import processes
from gsalab.execution.model import Outcome, Run
from gsalab.execution.pools import Finished, Work, drain, pickled

_CONNECT_SECONDS = 10
# An adaptive cluster grows with the work that it sees waiting.
_LEAST_BACKLOG = 1000
# Dask gives up on a run after it has lost four workers, and we offer it this many times.
_SUBMISSIONS = 3
_LOST = "The cluster's scheduler was lost. The finished runs are kept; repeat the command to go on."
_ONE_THREAD = (
    "Dask gives each run OMP_NUM_THREADS=1, and the same for MKL and OpenBLAS. For a model that "
    "needs more threads, set distributed.nanny.pre-spawn-environ where the workers start."
)


class Cluster:
    """`scheduler` is an address, or a cluster or client of Dask's."""

    def __init__(
        self, work: Work, scheduler: Any, study: str, inform: Callable[[str], None]
    ) -> None:
        try:
            import distributed
        except ImportError:
            message = "A scheduler needs Dask. Install it with: pip install 'gsalab[cluster]'"
            raise InputError(message, "scheduler") from None
        sent, self._study, self._inform = pickled(work), study, inform
        self._is_ours = not isinstance(scheduler, distributed.Client)
        try:
            self._client = (
                distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
                if self._is_ours
                else scheduler
            )
        except (OSError, ValueError, TypeError) as error:
            message = f"Cannot reach a Dask scheduler at {scheduler}: {error}"
            raise InputError(message, "scheduler") from None
        self.slots = int(sum(self._client.nthreads().values()))
        if not self.slots:
            inform("The cluster has no workers yet. Waiting for them.")
        # The model is a task that all runs depend on. So it is sent once, reaches workers that
        # join later, and is dropped when this client goes, however that comes about.
        self._work = self._client.submit(pickle.loads, sent, key=f"model-{study}")
        self._threads_checked = False
        self.backlog = max(_LEAST_BACKLOG, 2 * self.slots)
        self._pending: dict[Any, Run] = {}
        self._submissions = Counter[int]()
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(self, run: Run) -> None:
        if self._client.status != "running":
            raise InputError(_LOST, "scheduler")
        self._submissions[run.number] += 1
        key = f"gsalab-{self._study}-{run.number}-{self._submissions[run.number]}"
        # Dask would look inside a dataclass for its own keys, and so for text levels.
        future = self._client.submit(_call, self._work, pickle.dumps(run), key=key)
        self._pending[future] = run
        future.add_done_callback(self._done.put)

    def finished(self, seconds: float) -> Iterator[Finished]:
        for future in drain(self._done, seconds):
            if (run := self._pending.pop(future, None)) and (end := self._collect(future, run)):
                yield run, end
        if self._pending and self._client.status != "running":
            raise InputError(_LOST, "scheduler")

    def _collect(self, future: Any, run: Run) -> Outcome | BaseException | None:
        from distributed import KilledWorker

        try:
            outcome: Outcome = future.result()
        except KilledWorker:
            if self._submissions[run.number] < _SUBMISSIONS:
                self.submit(run)
                return None
            return Outcome(failure="lost every worker that took it", provisional=True)
        except (CancelledError, OSError):
            return InputError(_LOST, "scheduler")
        except InputError as error:
            return error
        except Exception as error:
            message = f"A worker could not load the model: {error!r}. It needs the same packages."
            return InputError(message, "scheduler")
        self._check_threads()
        return outcome

    def _check_threads(self) -> None:
        """Once, after the first run, since an adaptive cluster has no workers before."""
        if self._threads_checked:
            return
        self._threads_checked = True
        with suppress(OSError, CancelledError):
            if any(self._client.run(_is_held_to_one_thread, on_error="ignore").values()):
                self._inform(_ONE_THREAD)

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            if self._client.status == "running":
                self._client.cancel([*self._pending, self._work])
                self._client.run(processes.stop, self._study, on_error="ignore")
        self._pending.clear()
        if self._is_ours:
            self._client.close()


def _call(work: Work, run: bytes) -> Outcome:
    return work(pickle.loads(run))


def _is_held_to_one_thread(dask_worker: Any) -> bool:
    return bool(dask_worker.nanny) and os.getenv("OMP_NUM_THREADS") == "1"
