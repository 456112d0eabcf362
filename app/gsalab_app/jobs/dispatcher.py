"""The bounded queue, and the threads that hand its jobs to a runner."""

import logging
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gsalab_app.jobs.runner import CancelledError, JobError, Runner
from gsalab_app.jobs.tasks import Task
from gsalab_app.store import DISK_FULL, Failure, Item, StorageFullError, Store, is_disk_full

# A job on more data than this is large. One slot is never given to a large job.
LARGE_BYTES = 4 * 2**20
# The share of the queue that one user may take.
_USER_SHARE = 0.75
_CLOSING_SECONDS = 10
log = logging.getLogger("gsalab")


class QueueFullError(Exception):
    pass


@dataclass(eq=False)
class _Job:
    item: Item
    user: str
    large: bool
    running: bool = False
    cancelled: bool = False
    progress: float = 0.0


class Dispatcher:
    """Runs `workers` + 1 jobs at once: at most `workers` large ones, or small ones of one user.

    Users take turns. Should one of them fill every slot, another's small job gets a spare one.
    Holding `admitting` keeps new jobs out.
    """

    def __init__(self, store: Store, runner: Runner, workers: int, queue_size: int) -> None:
        self.store, self.runner, self.workers, self.queue_size = store, runner, workers, queue_size
        self._jobs: dict[str, _Job] = {}
        # The status and error of ended jobs, where a full disk kept them from being written.
        self._unrecorded: dict[str, tuple[str, Failure | None]] = {}
        self._changed, self.admitting = threading.Condition(), threading.RLock()
        # The users who have jobs, the one who has waited longest for a turn first.
        self._line: list[str] = []
        self._closing = False
        self._threads = [
            threading.Thread(target=self._work, daemon=True) for _ in range(workers + 2)
        ]

    def start(self, unfinished: list[Item]) -> None:
        for item in unfinished:
            with suppress(StorageFullError):  # the server must start, so that users can delete
                self.store.set_status(item.id, "queued")
            self._enqueue(item, item.owner)
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Stop the work. Unfinished jobs stay in the store, and run again at the next start."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(_CLOSING_SECONDS)
        self.runner.close()

    def check_room(self, user: str) -> None:
        with self._changed:
            waiting = [job.user for job in self._jobs.values() if not job.running]
        if len(waiting) >= self.queue_size or waiting.count(user) >= _USER_SHARE * self.queue_size:
            raise QueueFullError("Too many jobs are waiting. Try again in a few seconds.")

    def submit(
        self,
        kind: str,
        parent: Item | None,
        owner: str,
        user: str,
        name: str,
        request: dict[str, Any],
    ) -> Item:
        with self.admitting:
            self.check_room(user)
            item = self.store.add(kind, parent.id if parent else None, owner, name, request)
            self._enqueue(item, user)
        return item

    def derive(self, kind: str, parent: Item, user: str, request: dict[str, Any]) -> Item:
        """Queue a job that derives an item from `parent`, or reuse an identical earlier job."""
        with self.admitting:
            for child in self.store.children(parent.id):
                if child.kind == kind and child.request == request and (item := self.get(child.id)):
                    if item.pending or item.status == "done" or (item.error and item.error.input):
                        return item
                    self.store.delete(item.id)
            return self.submit(kind, parent, parent.owner, user, kind, request)

    def get(self, id: str) -> Item | None:
        item = self.store.get(id)
        if item and item.pending and (ending := self._unrecorded.get(id)):
            status, error = ending
            return replace(item, status=status, error=error)
        return item

    def is_active(self, id: str) -> bool:
        return id in self._jobs

    def progress(self, item: Item) -> float:
        job = self._jobs.get(item.id)
        return job.progress if job and item.pending else float(item.status == "done")

    def cancel(self, id: str) -> None:
        self._end(id, "cancelled")
        self._stop([id])

    def _end(self, id: str, status: str, error: Failure | None = None) -> None:
        try:
            self.store.set_status(id, status, error)
        except StorageFullError:
            self._unrecorded.setdefault(id, (status, error))

    def delete(self, id: str) -> None:
        self._stop(self.store.delete(id))

    def _stop(self, ids: list[str]) -> None:
        with self._changed:
            for job in filter(None, map(self._jobs.get, ids)):
                job.cancelled = True
                if not job.running:
                    del self._jobs[job.item.id]

    def _sources(self, item: Item) -> list[Item]:
        """Everything that an item was made from, the earliest first."""
        parent = self.store.get(item.parent) if item.parent else None
        return [*self._sources(parent), parent] if parent else []

    def _files(self, item: Item) -> dict[str, Path]:
        folders = [self.store.folder(source.id) for source in self._sources(item)]
        return {path.name: path for folder in folders for path in folder.glob("*")}

    def _enqueue(self, item: Item, user: str) -> None:
        size = sum(path.stat().st_size for path in self._files(item).values())
        # A design has no files yet: its request counts the `values`, of 8 bytes each.
        large = size + 8 * item.request.get("values", 0) > LARGE_BYTES
        with self._changed:
            waiting = {job.user for job in self._jobs.values()}
            self._line = [other for other in self._line if other in waiting]
            self._line += [] if user in waiting else [user]
            self._jobs[item.id] = _Job(item, user, large)
            self._changed.notify_all()

    def _next(self) -> _Job | None:
        """The oldest job that may start, of the first in line of those with the fewest running."""
        running = [job for job in self._jobs.values() if job.running]
        load = Counter(job.user for job in running)
        small = Counter(job.user for job in running if not job.large)
        large = len(running) - small.total()
        allowed = [
            job
            for job in self._jobs.values()
            if not job.running
            and (large if job.large else small[job.user]) < self.workers
            and (len(running) <= self.workers or (len(load) == 1 and job.user not in load))
        ]
        place = {user: at for at, user in enumerate(self._line)}
        return min(allowed, key=lambda job: (load[job.user], place[job.user]), default=None)

    def _send_to_back(self, user: str) -> None:
        self._line.sort(key=user.__eq__)

    def _work(self) -> None:
        while True:
            with self._changed:
                while not self._closing and (job := self._next()) is None:
                    self._changed.wait()
                if self._closing:
                    return
                assert job is not None
                job.running = True
                self._send_to_back(job.user)
            if error := self._attempt(job):
                self._end(job.item.id, "failed", error)
            with self._changed:
                del self._jobs[job.item.id]
                self._send_to_back(job.user)
                self._changed.notify_all()

    def _attempt(self, job: _Job) -> Failure | None:
        def watch(share: float) -> bool:
            job.progress = share
            return job.cancelled or self._closing

        item = job.item
        try:
            for source in self._sources(item):
                if source.error:  # a table that is cut short would still give numbers
                    raise JobError(source.error.message)
            self.store.set_status(item.id, "running")
            with self.store.scratch() as folder:
                self.runner.run(Task(item.kind, item.request, self._files(item), folder), watch)
                self.store.finish(item.id, folder)
        except CancelledError:
            pass
        except JobError as error:
            return error.failure
        except StorageFullError as error:
            return Failure(str(error))
        except Exception as error:
            if is_disk_full(error):
                return Failure(DISK_FULL)
            log.exception("Job %s failed", item.kind)
            return Failure("The server could not run this job; its log has the reason.")
        return None
