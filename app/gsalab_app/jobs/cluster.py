"""Run tasks on a Dask cluster. Files travel with the task, so no disk is shared.

Each Dask worker hands its task to a `LocalRunner`, which gives the same limits and the same way
of cancelling as on one machine.
"""

import json
import secrets
import tempfile
import threading
import time
import warnings
from concurrent.futures import CancelledError as FutureCancelledError
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import distributed

from gsalab import InputError
from gsalab.analysis.pipeline import joined
from gsalab.results.analysis import Analysis
from gsalab.results.codec import decode, encode
from gsalab_app.jobs.local import LocalRunner
from gsalab_app.jobs.orders import OnTable
from gsalab_app.jobs.runner import START_SECONDS, CancelledError, JobError, Limits, Watch, past
from gsalab_app.jobs.tasks import RESULT, Task

Contents = dict[str, bytes]
_POLL_SECONDS = 0.2
# A scheduler that takes longer than this to answer counts as lost.
_ANSWER_SECONDS = 10
_local_runner = cache(LocalRunner)


def _run_remotely(
    kind: str, request: dict[str, Any], contents: Contents, limits: Limits, job: str, part: int
) -> Contents:
    cancelled, progress = distributed.Event(job), distributed.Variable(f"{job}-{part}")
    reported = 0.0

    def watch(share: float) -> bool:
        nonlocal reported
        if time.monotonic() - reported < _POLL_SECONDS:
            return False
        reported = time.monotonic()
        progress.set(share)
        return bool(cancelled.is_set())

    # Dask clears a killed worker's own folder when the next one starts, so no table lingers.
    with tempfile.TemporaryDirectory(dir=distributed.get_worker().local_directory) as name:
        folder = Path(name) / "out"
        folder.mkdir()
        for role, data in contents.items():
            (Path(name) / role).write_bytes(data)
        files = {role: Path(name) / role for role in contents}
        _local_runner(limits).run(Task(kind, request, files, folder), watch)
        return {path.name: path.read_bytes() for path in folder.iterdir()}


class ClusterRunner:
    def __init__(self, address: str, limits: Limits) -> None:
        self.address, self.limits = address, limits
        self._client: Any = None
        self._lock = threading.Lock()
        # Files are part of the graph on purpose: the scheduler can then rerun a lost worker's task.
        warnings.filterwarnings("ignore", "Sending large graph")

    def _connect(self) -> Any:
        with self._lock:
            if self._client is None or self._client.status != "running":
                self._client = distributed.Client(
                    self.address, timeout=_ANSWER_SECONDS, set_as_default=False
                )
            return self._client

    def run(self, task: Task, watch: Watch) -> None:
        contents = {role: path.read_bytes() for role, path in task.files.items()}
        try:
            client = self._connect()
            parts = self._gather(client, task, contents, watch)
            if len(parts) > 1:
                parts = self._completed(client, task, contents, _merge(parts), watch)
        except (OSError, FutureCancelledError):
            raise JobError(
                "The cluster's scheduler cannot be reached. Tell the operator."
            ) from None
        except distributed.KilledWorker:
            raise JobError("Several of the cluster's workers died on this job.") from None
        for name, data in parts[0].items():
            (task.folder / Path(name).name).write_bytes(data)

    def _completed(
        self, client: Any, task: Task, contents: Contents, result: Analysis, watch: Watch
    ) -> list[Contents]:
        """The answer for all outputs needs the runs again, so a worker adds it."""
        merged = {RESULT: json.dumps(encode(result)).encode()}
        if len(result.outputs) == 1:
            return [merged]
        last = replace(task, kind="overall")
        return self._gather(client, last, contents | merged, lambda _: watch(1.0))

    def _gather(self, client: Any, task: Task, contents: Contents, watch: Watch) -> list[Contents]:
        job, count = f"gsalab-{secrets.token_hex(8)}", _parts(task, sum(client.nthreads().values()))
        cancelled = distributed.Event(job, client)
        shares = [distributed.Variable(f"{job}-{part}", client) for part in range(count)]
        for share in shares:
            share.set(0.0)
        requests = [
            task.request | ({"part": [at, count]} if count > 1 else {}) for at in range(count)
        ]
        futures = [
            client.submit(
                _run_remotely, task.kind, request, contents, self.limits, job, at, key=f"{job}-{at}"
            )
            for at, request in enumerate(requests)
        ]
        # The workers keep the time limit too, but a dead worker keeps nothing.
        has_workers, started = bool(client.nthreads()), False
        deadline = time.monotonic() + self.limits.seconds + START_SECONDS * has_workers
        try:
            while not all(future.done() for future in futures):
                for future in futures:
                    if future.status == "error":
                        future.result()
                done = sum(share.get(timeout=_ANSWER_SECONDS) for share in shares) / count
                if watch(done):
                    raise CancelledError
                if done and not started:
                    deadline, started = time.monotonic() + self.limits.seconds, True
                if time.monotonic() > deadline:
                    raise self._overdue(client, started)
                time.sleep(_POLL_SECONDS / 2)
            return [future.result() for future in futures]
        finally:
            with suppress(OSError, AttributeError):  # the scheduler may be gone
                if not all(future.done() for future in futures):
                    cancelled.set()
                    time.sleep(3 * _POLL_SECONDS)  # for the workers to see it
                client.cancel(futures)
                for share in shares:
                    share.delete()

    def _overdue(self, client: Any, started: bool) -> JobError:
        limit = f"time limit of {self.limits.seconds:g} s"
        if not started:
            return JobError("No worker of the cluster took the job in time. Tell the operator.")
        if not client.nthreads():
            return JobError(
                f"The cluster has no worker left, and the job passed the {limit}. Tell the "
                "operator."
            )
        return past(limit)

    def close(self) -> None:
        if self._client is not None:
            self._client.close()


def _parts(task: Task, threads: int) -> int:
    """Split an analysis by outputs. If the request names none, assume that there are many."""
    if task.kind != "analysis":
        return 1
    outputs = len(OnTable.model_validate(task.request).analysis.output)
    return max(1, min(threads, outputs or (threads if len(task.files) > 1 else 1)))


def _merge(parts: list[Contents]) -> Analysis:
    """A part that was left without outputs has no result."""
    try:
        return joined([decode(Analysis, json.loads(part[RESULT])) for part in parts if part])
    except InputError as error:
        raise JobError(str(error), input=True) from None
