import time

import psutil
import pytest

from tests.crowd import crowd
from tests.helpers import ended, ishigami_csv, slow_job, status, submit
from tests.server import InProcess, Server, has_ended, until

pytestmark = pytest.mark.slow
SLOW = slow_job()


def start_slow(client, job=SLOW):
    return client.post("/api/v1/analyses", **job).json()["id"]


def under_way(client, id):
    until(lambda: status(client, id)["progress"] > 0.1)


def busiest(server):
    workers = server.workers()
    for worker in workers:
        worker.cpu_percent()
    time.sleep(0.5)
    return max(workers, key=psutil.Process.cpu_percent)


def test_queue_fairness_and_cancelling(tmp_path):
    with (
        Server(tmp_path, workers=1, queue_size=4) as server,
        server.client() as heavy,
        server.client() as light,
    ):
        heavy.get("/")
        ids = [start_slow(heavy)]
        under_way(heavy, ids[0])
        ids += [start_slow(heavy) for _ in range(3)]
        full = submit(heavy)
        assert (full.status_code, full.headers["retry-after"]) == (429, "5")
        assert submit(light, wait=True).status_code == 200
        assert [status(heavy, id)["status"] for id in ids] == [
            "running",
            "queued",
            "queued",
            "queued",
        ]
        worker = busiest(server)
        assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
        for id in ids[::-1]:
            assert heavy.post(f"/api/v1/analyses/{id}/cancel").json()["status"] == "cancelled"
        until(lambda: has_ended(worker.pid), 10)
        assert submit(heavy, wait=True).status_code == 200


@pytest.mark.parametrize(
    ("limit", "complaint"),
    [({"job_seconds": 1}, "time limit"), ({"job_memory_mb": 50}, "memory limit")],
)
def test_limits_stop_a_job(tmp_path, limit, complaint):
    with Server(tmp_path, workers=1, **limit) as server, server.client() as client:
        assert complaint in ended(client, start_slow(client))["error"]
        assert client.get("/healthz").status_code == 200


def test_a_killed_worker_retries_once_and_harms_no_other_job(tmp_path):
    with Server(tmp_path, workers=1) as server, server.client() as client:
        submit(client, wait=True)
        id = start_slow(client)
        under_way(client, id)
        busiest(server).kill()
        until(lambda: status(client, id)["progress"] <= 0.1)
        under_way(client, id)
        victim, other = busiest(server), submit(client).json()["id"]
        victim.kill()
        assert "died twice" in ended(client, id)["error"]
        assert ended(client, other)["status"] == "done"


def test_after_kill_9_all_is_there_and_unfinished_jobs_run_again(tmp_path):
    with Server(tmp_path, workers=1) as server, server.client() as client:
        done = submit(client, wait=True).json()
        running = start_slow(client, slow_job(12))
        under_way(client, running)
        queued = submit(client).json()["id"]
        workers, cookies = server.workers(), client.cookies
        server.process.kill()
    until(lambda: all(has_ended(worker.pid) for worker in workers), 20)
    with Server(tmp_path, workers=1) as server, server.client(cookies=cookies) as client:
        assert status(client, done["id"])["result"]["outputs"] == done["outputs"]
        assert [ended(client, id)["status"] for id in (running, queued)] == ["done", "done"]
        assert running in client.get("/mine").text


def test_upload_limit_quota_and_expiry(tmp_path):
    with (
        InProcess(
            tmp_path, workers=1, max_upload_mb=1, quota_mb=0.5, expire_days=4 / 86_400
        ) as server,
        server.client() as client,
    ):
        assert submit(client, b"1" * 2**21).status_code == 413

        def endless():
            yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
            yield from [b"1" * 2**16] * 20

        unsized = client.post(
            "/api/v1/analyses",
            content=endless(),
            headers={"Content-Type": "multipart/form-data; boundary=b"},
        )
        assert unsized.status_code == 413
        full = submit(client, ishigami_csv(10_000))
        assert full.status_code == 507
        assert "quota" in full.json()["detail"]
        id = submit(client).json()["id"]
        until(lambda: client.get(f"/api/v1/analyses/{id}").status_code == 404)
        until(lambda: not any((tmp_path / "items").iterdir()))


def test_a_small_crowd_gets_each_their_own_result(server):
    assert crowd(server, users=6, rows=500)[0] == 6
