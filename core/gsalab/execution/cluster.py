"""Make the runs on a Dask cluster. A command's folders lie on a disk that the workers share."""

import pickle
import queue
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import lru_cache
from typing import Any

from gsalab.base.errors import InputError
from gsalab.execution import processes
from gsalab.execution.model import Model, Outcome, Run
from gsalab.execution.pools import Finished, drain, pickled

_CONNECT_SECONDS = 10
# An adaptive cluster grows with the work that it sees waiting.
_LEAST_BACKLOG = 1000
# Dask gives up on a run after it has lost four workers, and we offer it this many times.
_SUBMISSIONS = 3
_LOST = "The cluster's scheduler was lost. The finished runs are kept; repeat the command to go on."


class Cluster:
    """`scheduler` is an address, or a cluster or client of Dask's."""

    def __init__(self, model: Model, scheduler: Any, study: str) -> None:
        try:
            import distributed
        except ImportError:
            message = "A scheduler needs Dask. Install it with: pip install 'gsalab[cluster]'"
            raise InputError(message, "scheduler") from None
        self._model, self._study = pickled(model), study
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
        future = self._client.submit(_call, self._model, pickle.dumps(run), key=key)
        self._pending[future] = run
        future.add_done_callback(self._done.put)

    def finished(self, seconds: float) -> Iterator[Finished]:
        for future in drain(self._done, seconds):
            if (run := self._pending.pop(future, None)) and (found := self._collect(future, run)):
                yield run, found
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
        return outcome

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            if self._pending and self._client.status == "running":
                self._client.cancel(list(self._pending))
                self._client.run(processes.stop, self._study, on_error="ignore")
        self._pending.clear()
        if self._is_ours:
            self._client.close()


def _call(model: bytes, run: bytes) -> Outcome:
    return _load(model)(pickle.loads(run))


@lru_cache(maxsize=1)
def _load(model: bytes) -> Model:
    loaded: Model = pickle.loads(model)
    return loaded
