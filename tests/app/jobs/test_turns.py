"""The order in which the queue starts its users' jobs."""

import queue
import threading

import pytest

from gsalab_app.jobs.dispatcher import LARGE_BYTES, Dispatcher
from tests.stores import started


class HeldRunner:
    """Each job reports its start, and runs until it is released."""

    def __init__(self):
        self.starts, self.released = queue.SimpleQueue(), {}

    def run(self, task, watch):
        name = task.request["name"]
        self.starts.put(name)
        while not (self.released[name].wait(0.01) or watch(0)):
            pass

    def close(self):
        pass


@pytest.fixture
def jobs(tmp_path):
    with started(tmp_path) as store:
        dispatcher = Dispatcher(store, HeldRunner(), workers=1, queue_size=100)
        dispatcher.start([])
        yield dispatcher
        dispatcher.close()


def submit(jobs, names, large):
    """A job's name begins with its user's letter."""
    for name in names.split():
        jobs.runner.released[name] = threading.Event()
        request = {"name": name, "values": LARGE_BYTES * large}
        jobs.submit("design", None, name[0], name[0], name, request)


def next_start(jobs):
    return jobs.runner.starts.get(timeout=30)


def test_users_take_turns_however_many_jobs_one_queued_first(jobs):
    submit(jobs, "a1 a2 a3 a4", large=True)
    order = [next_start(jobs)]
    submit(jobs, "b1 b2 c1", large=True)
    for _ in range(6):
        jobs.runner.released[order[-1]].set()
        order.append(next_start(jobs))
    assert order == ["a1", "b1", "c1", "a2", "b2", "a3", "a4"]


def test_one_user_who_fills_every_slot_does_not_hold_up_a_small_job(jobs):
    submit(jobs, "a1 a2", large=True)
    submit(jobs, "a3 a4", large=False)
    assert {next_start(jobs), next_start(jobs)} == {"a1", "a3"}
    submit(jobs, "b1", large=True)
    submit(jobs, "b2", large=False)
    assert next_start(jobs) == "b2"
