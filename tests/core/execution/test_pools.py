"""Local processes and a real Dask cluster give the table that one job gives."""

import os
import threading
import time
from pathlib import Path

import pandas as pd
import pytest

import gsalab
from gsalab import InputError
from tests.cluster import local_cluster
from tests.server import until

ROWS = pd.DataFrame({"n": range(12), "soil": ["sand", "clay"] * 6})
pytestmark = pytest.mark.filterwarnings("ignore:.* runs failed")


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
