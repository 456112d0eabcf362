"""A worker process: one task on each line of standard input, one event on each line of output."""

import json
import os
import queue
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from gsalab import InputError
from gsalab_app.jobs.process_tree import ProcessTree
from gsalab_app.jobs.tasks import Task
from gsalab_app.store import DISK_FULL, Failure, is_disk_full


def _listen(lines: queue.SimpleQueue[str]) -> None:
    for line in sys.stdin:
        lines.put(line)
    # The server is gone: stop, even in the middle of a task.
    try:
        ProcessTree(os.getpid()).kill_descendants()
    finally:
        os._exit(0)


def _failure(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure(str(error), error.field, input=True)
    if is_disk_full(error):
        return Failure(DISK_FULL)
    if isinstance(error, MemoryError):
        return Failure("The job ran out of memory. Use fewer rows or columns.")
    traceback.print_exc()
    kind = type(error).__name__
    return Failure(f"GSA Lab met a fault of its own ({kind}); the server's log has more.")


def main() -> None:
    events, sys.stdout = sys.stdout, sys.stderr
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(lines,), daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(10)  # low priority, so that the server stays responsive

    def send(**event: Any) -> None:
        print(json.dumps(event), file=events, flush=True)

    while True:
        given = json.loads(lines.get())
        files = {role: Path(path) for role, path in given["files"].items()}
        task = Task(given["kind"], given["request"], files, Path(given["folder"]))
        send(progress=0.02)  # any progress above 0 starts the clock of the time limit
        try:
            task.perform(lambda share: send(progress=share))
        except Exception as error:
            send(error=vars(_failure(error)))
        else:
            send(done=True)


if __name__ == "__main__":
    main()
