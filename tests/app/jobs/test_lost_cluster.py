import subprocess
import sys
import time

import distributed
import pytest

from gsalab_app.jobs.cluster import ClusterRunner
from gsalab_app.jobs.runner import JobError, Limits
from gsalab_app.jobs.tasks import Task
from tests.helpers import slow_job


def test_the_time_limit_holds_when_the_last_worker_dies(tmp_path):
    job = slow_job()
    (tmp_path / "file").write_bytes(job["files"]["file"])
    request = {"analysis": job["data"], "names": {"file": "runs.csv"}}
    task = Task("analysis", request, {"file": tmp_path / "file"}, tmp_path)
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **place) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        worker = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
        runner = ClusterRunner(cluster.scheduler_address, Limits(seconds=2, memory_mb=1000))
        killed = []

        def watch(share):
            if share and not killed:
                worker.kill()
                killed.append(time.monotonic())
            return bool(killed) and time.monotonic() > killed[0] + 15

        try:
            cluster.wait_for_workers(1, timeout=90)
            with pytest.raises(JobError, match="no worker left") as failure:
                runner.run(task, watch)
        finally:
            worker.kill()
            worker.wait()
            runner.close()
    assert killed
    assert not failure.value.failure.input  # or the API would delete the upload
