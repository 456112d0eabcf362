"""Servers on loopback, for the benchmarks and the tests."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self
from unittest import mock

import httpx
import psutil


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def until(condition: Callable[[], Any], seconds: float = 90) -> Any:
    """Poll until the condition gives something true, and give that."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still false after {seconds} s")
        time.sleep(0.05)
    return found


def has_ended(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    """`gsalab serve` as a process. Keywords are settings: `workers=1` sets GSALAB_WORKERS."""

    def __init__(self, folder: Path, **settings: Any) -> None:
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("GSALAB_")}
        self.environment |= {f"GSALAB_{k.upper()}": str(v) for k, v in settings.items()}

    def __enter__(self) -> Self:
        command = ["serve", "--port", str(self.port), "--data-dir", str(self.folder)]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "gsalab_app", *command], env=self.environment
        )
        until(lambda: self.process.poll() is not None or listening(self.port))
        if self.process.poll() is not None:
            raise RuntimeError("The server did not start")
        return self

    def __exit__(self, *error: object) -> None:
        self.process.terminate()
        self.process.wait(30)

    def client(self, **options: Any) -> httpx.Client:
        """A new user, with cookies of their own."""
        return httpx.Client(base_url=self.url, timeout=120, trust_env=False, **options)

    def workers(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children()


class InProcess(Server):
    """The same routes, served by a thread, for tests that neither kill the server nor limit a job.

    All such servers share their worker processes, so one starts in a fraction of a second.
    """

    def __enter__(self) -> Self:
        import uvicorn

        from gsalab_app.settings import load_settings
        from gsalab_app.web import server

        with (
            mock.patch.dict(os.environ, self.environment, clear=True),
            mock.patch.object(server, "LocalRunner", return_value=_shared_workers()),
        ):
            self.app = server.create_app(load_settings(port=self.port, data_dir=self.folder))
        options = {"log_config": None, "proxy_headers": False, "timeout_graceful_shutdown": 3}
        self.server = uvicorn.Server(uvicorn.Config(self.app, port=self.port, **options))
        self.thread = threading.Thread(target=self.server.run, daemon=True)
        self.thread.start()
        until(lambda: self.server.started or not self.thread.is_alive())
        return self

    def __exit__(self, *error: object) -> None:
        self.server.should_exit = True
        self.thread.join(30)


@cache
def _shared_workers() -> SimpleNamespace:
    """No server closes them. They end when their input does, with this process."""
    from gsalab_app.jobs.local import LocalRunner
    from gsalab_app.jobs.runner import Limits

    return SimpleNamespace(run=LocalRunner(Limits(3600, 8192)).run, close=lambda: None)
