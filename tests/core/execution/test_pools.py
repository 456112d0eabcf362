"""Local processes and a real Dask cluster give the table that one job gives."""

import os
import pickle
import subprocess
import threading
import time
import warnings
from pathlib import Path
from unittest import mock

import distributed
import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from tests.cluster import local_cluster
from tests.server import has_ended, until

ROWS = pd.DataFrame({"n": range(12), "soil": ["sand", "clay"] * 6})
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.* runs failed")]


def from_a_notebook(source):
    """A function that no other process can import, and which needs its cell's other names."""
    cell = {"__name__": "__main__", "os": os, "time": time, "SCALE": 3}
    exec(source, cell)
    return cell["model"]


def test_a_notebooks_function_runs_in_processes_that_may_crash_or_hang():
    model = from_a_notebook(
        "def model(n, soil):\n"
        "    if n == 3: os._exit(1)\n"
        "    if n == 11: time.sleep(60)\n"
        "    return {'y': SCALE * n / (n != 7), 'pid': os.getpid()}"
    )
    runs = gsalab.run(ROWS, model, jobs=2, timeout=2)
    assert runs.y.dropna().tolist() == [3 * n for n in range(12) if n not in (3, 7, 11)]
    assert [failure["reason"] for failure in runs.attrs["failures"]] == [
        "crashed",
        "raised ZeroDivisionError: division by zero",
        "timed out after 2 s",
    ]
    assert os.getpid() not in set(runs.pid)


def test_a_function_that_cannot_be_sent_or_called_is_refused():
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent"):
        gsalab.run(ROWS, lambda n, soil: lock.locked(), jobs=2)
    with pytest.raises(InputError, match="“n” and “soil”"):
        gsalab.run(ROWS, lambda x: x)
    with pytest.raises(InputError, match=r"(?s)trial runs.*in <lambda>.*KeyError: 'sand'"):
        gsalab.run(ROWS, lambda n, soil: {}[soil])


@pytest.fixture
def cluster(tmp_path):
    with local_cluster(tmp_path.parent) as started:
        yield started


def test_a_cluster_gives_the_same_table_though_a_worker_is_lost(cluster):
    address, (scheduler, *workers) = cluster
    function = from_a_notebook("def model(n, soil, seed): return [SCALE / n, seed]")
    assert gsalab.run(ROWS, function, scheduler=address).equals(gsalab.run(ROWS, function))

    # While the file `hang` exists, run 7 writes its worker's process id there, and hangs.
    Path("model.sh").write_text(
        '[ $1 = 7 -a -e "$4" -a ! -s "$4" ] && echo $PPID > "$4" && sleep 60\n'
        "[ $1 != 4 ] && echo $1 ${#2} $3"
    )
    model = ["sh", "model.sh", "{{n}}", "{{soil}}", "{{seed}}", "./hang"]
    gsalab.run(ROWS, model, jobs=2, out="local.csv")

    def kill(choose):
        until(lambda: Path("hang").read_text().strip())
        choose(int(Path("hang").read_text())).kill()

    def run_while_killing(choose, out):
        Path("hang").write_text("")
        killer = threading.Thread(target=kill, args=[choose])
        killer.start()
        try:
            return gsalab.run(ROWS, model, scheduler=address, out=out)
        finally:
            killer.join()

    runs = run_while_killing({worker.pid: worker for worker in workers}.get, "remote.csv")
    assert [failure["run"] for failure in runs.attrs["failures"]] == [5]
    assert Path("remote.csv").read_bytes() == Path("local.csv").read_bytes()

    with pytest.raises(InputError, match="scheduler was lost"):
        run_while_killing(lambda pid: scheduler, "cut.csv")
    gsalab.run(ROWS, model, out="cut.csv")
    assert Path("cut.csv").read_bytes() == Path("local.csv").read_bytes()


def test_a_worker_that_is_replaced_for_its_memory_gets_the_model_again():
    """loky looks at a worker's memory once a second, and replaces one that has grown by 300 MB."""
    model = from_a_notebook(
        "kept = []\n"
        "def model(n, soil):\n"
        "    if n == 1: kept.append(b'x' * 400_000_000); time.sleep(1.2)\n"
        "    if n == 3: time.sleep(60)\n"
        "    return {'y': n, 'pid': os.getpid()}"
    )
    with warnings.catch_warnings(action="ignore"):
        runs = gsalab.run(ROWS[:5], model, timeout=6)
    assert runs.y.dropna().tolist() == [0, 1, 2, 4]
    assert runs.pid[0] == runs.pid[1] != runs.pid[2]
    assert [failure["reason"] for failure in runs.attrs["failures"]] == ["timed out after 6 s"]


def test_what_a_function_starts_ends_with_the_study():
    runs = gsalab.run(ROWS[:1], lambda n, soil: subprocess.Popen(["sleep", "60"]).pid, jobs=2)
    until(lambda: has_ended(int(runs.y[0])), 10)


@pytest.fixture(scope="module")
def threaded():
    """One worker with two threads, started by Dask's nanny."""
    ours = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        mock.patch.dict(os.environ),
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **ours) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_runs_on_a_workers_threads_do_not_share_a_global_generator(threaded):
    model = from_a_notebook(
        "import numpy as np\n"
        "def model(n, soil, seed):\n"
        "    np.random.seed(seed); time.sleep(0.02)\n"
        "    return np.random.random()"
    )
    assert gsalab.run(ROWS, model, scheduler=threaded).equals(gsalab.run(ROWS, model))


def test_a_worker_still_answers_while_a_run_holds_the_interpreters_lock(threaded):
    model = from_a_notebook(
        "import ctypes\n"
        "def model(n, soil):\n"
        "    if n == 1: open(soil, 'w').close(); ctypes.PyDLL(None).sleep(60)\n"
        "    return n"
    )
    rows, answers = ROWS[:2].assign(soil=str(Path("holding").absolute())), []

    def ask():
        until(Path("holding").exists)
        answers.extend(threaded.run(lambda: "here", callback_timeout=20).values())

    asker = threading.Thread(target=ask)
    asker.start()
    runs = gsalab.run(rows, model, scheduler=threaded, timeout=2)
    asker.join()
    assert answers == ["here"]
    assert [failure["reason"] for failure in runs.attrs["failures"]] == ["timed out after 2 s"]


def test_the_model_is_sent_to_a_cluster_once_and_its_threads_are_named(threaded, capsys):
    ballast, sent, send = os.urandom(2_000_000), [], threaded._send_to_scheduler

    def counted(message):
        sent.append(len(pickle.dumps(message)))
        send(message)

    with mock.patch.object(threaded, "_send_to_scheduler", counted):
        runs = gsalab.run(ROWS, lambda n, soil: ballast[n], scheduler=threaded, progress=True)
    assert runs.y.tolist() == list(ballast[:12])
    assert len(ballast) < sum(sent) < 2 * len(ballast)
    assert "OMP_NUM_THREADS=1" in capsys.readouterr().err
