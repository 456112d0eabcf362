"""Many users at once, each with a table of their own."""

import io
import re
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import httpx
import numpy as np

from tests.server import Server, until

SECONDS = 600
PASSWORD = "one of a crowd"


def user_table(user: int, rows: int) -> bytes:
    """The user's own leading input shows whether results get mixed up."""
    X, stream = np.random.default_rng(user).random((rows, 10)), io.BytesIO()
    y = 5 * X[:, user % 10] + np.sin(3 * X[:, 0] * X[:, 1]) + X[:, 2] ** 2
    np.savetxt(stream, np.c_[X, y], "%.9g", ",", header=",".join("abcdefghijy"), comments="")
    return stream.getvalue()


def _arrive(client: httpx.Client, name: str) -> None:
    """Sign in, if the server asks."""
    if client.get("/", follow_redirects=True).url.path == "/sign-in":
        assert client.post(
            "/sign-in", data={"name": name, "password": PASSWORD}, follow_redirects=False
        ).is_redirect


def _user(server: Server, user: int, table: bytes) -> bool:
    with server.client(follow_redirects=True) as client:

        def page(address: str, sign: str) -> str:
            while sign not in (text := client.get(address).raise_for_status().text):
                progress = re.findall(r'data-progress="([^"]+)"', text)[0]
                until(
                    lambda url=progress: (
                        time.sleep(0.5)
                        or client.get(url).json()["status"] not in ("queued", "running")
                    ),
                    SECONDS,
                )
            return text

        _arrive(client, f"user{user}")
        preview = (
            client.post("/datasets", files={"file": ("runs.csv", table)})
            .raise_for_status()
            .url.path
        )
        page(preview, "This table has")
        roles = {"column": list("abcdefghijy"), "role": ["input"] * 10 + ["output"]}
        result = client.post(f"{preview}/analyses", data=roles).raise_for_status().url.path
        right = f"y depends most on {'abcdefghij'[user % 10]} " in page(
            result, "The leading inputs"
        )
        return right and result in client.get("/mine").text


def account_names(users: int) -> list[str]:
    return ["reader", *(f"user{user}" for user in range(users))]


def crowd(server: Server, users: int, rows: int) -> tuple[int, float, list[float]]:
    """The users who got their own result, the seconds that took, and each page's time.

    A server with accounts needs those of `account_names`, each with `PASSWORD`.
    """
    tables, times = [user_table(user, rows) for user in range(users)], []
    with server.client() as reader, ThreadPoolExecutor(users) as pool:
        paths = ["/", "/sampler", "/methods", "/guide/pce", "/mine"]
        _arrive(reader, "reader")
        example = reader.post("/examples/borehole").headers["location"]
        until(lambda: "The leading inputs" in reader.get(example).text)
        start = time.perf_counter()
        futures = [pool.submit(_user, server, user, table) for user, table in enumerate(tables)]
        for path in cycle([*paths, example]):
            times.append(reader.get(path).raise_for_status().elapsed.total_seconds())
            if all(future.done() for future in futures) or time.perf_counter() - start > SECONDS:
                break
            time.sleep(0.05)
        return sum(future.result() for future in futures), time.perf_counter() - start, times
