"""The interface between the queue and the processes or cluster that run its tasks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from gsalab_app.jobs.tasks import Task
from gsalab_app.store import Failure

# Called often with the fraction done; returns whether the job has been cancelled.
Watch = Callable[[float], bool]
# The time allowed for a worker process to start, which does not count as the job's.
START_SECONDS = 60


@dataclass(frozen=True)
class Limits:
    seconds: float
    memory_mb: int


class JobError(Exception):
    """`input` is true when the request or its files were at fault, rather than the server."""

    def __init__(self, message: str, field: str | None = None, input: bool = False) -> None:
        super().__init__(message, field, input)
        self.failure = Failure(message, field, input)


def past(limit: str) -> JobError:
    return JobError(
        f"The job passed the {limit} and was stopped. Use fewer runs or outputs, or a quicker "
        "method such as EASI; or ask the operator to raise the limit.",
        input=True,
    )


class CancelledError(Exception):
    """The work has been stopped."""


class Runner(Protocol):
    def run(self, task: Task, watch: Watch) -> None:
        """Fill `task.folder`, or raise `JobError` or `CancelledError`. Called from many threads."""

    def close(self) -> None: ...
