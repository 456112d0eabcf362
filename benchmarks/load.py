"""Many users at once on a server of its own, on loopback: python -m benchmarks.load [--users N]

Each user signs in to an account, uploads 10,000 x 11, previews it, analyses it with the default
method and opens the result. Meanwhile another reads pages. Then uploads past each limit go to a
server whose jobs have a memory cap. Exits with 1 if anything fails or is lost.
"""

import argparse
import io
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from benchmarks.report import hardware, heading, row
from gsalab_app.store import Store
from tests.crowd import PASSWORD, account_names, crowd, user_table
from tests.server import Server


def _bomb() -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "<a/>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(1100):
                sheet.write(bytes(2**20))
    return stream.getvalue()


def _unsized(megabytes: int) -> Iterator[bytes]:
    yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    yield from [b"1" * 2**20] * megabytes


def past_the_limits(folder: Path) -> bool:
    distributions = [
        {"name": name, "distribution": "uniform", "low": 0, "high": 1} for name in "ab"
    ]
    wide = np.random.default_rng(0).random((30, 2002)).round(3)
    analyses, multipart = (
        "/api/v1/analyses?wait=true",
        {"Content-Type": "multipart/form-data; boundary=b"},
    )
    cases = {
        "Upload of 110 MB": (analyses, {"files": {"file": b"1" * 110 * 2**20}}),
        "The same with no Content-Length": (
            analyses,
            {"content": _unsized(110), "headers": multipart},
        ),
        "11 million rows": (analyses, {"files": {"file": b"1.5,2\n" * 11 * 10**6}}),
        "30,000 columns": (analyses, {"files": {"file": (b"1," * 30_000 + b"1\n") * 100}}),
        "2,001 inputs": (
            analyses,
            {"files": {"file": "\n".join(",".join(map(str, r)) for r in wide).encode()}},
        ),
        "A workbook that unpacks to 1.1 GB": (analyses, {"files": {"file": _bomb()}}),
        "A design of 6 billion runs": (
            "/api/v1/designs",
            {"json": {"problem": {"inputs": distributions}, "design": "ia", "n": 10**9}},
        ),
    }
    heading("Past a limit (uploads 100 MB, jobs 500 MB)", "Status", "Seconds", "Server MB")
    refused = True
    with Server(folder, max_upload_mb=100, job_memory_mb=500) as server, server.client() as client:
        client.post(analyses, files={"file": user_table(0, 100)})
        for title, (path, request) in cases.items():
            answer = client.post(path, **request)
            detail = answer.json()["detail"]
            refused &= answer.is_client_error and "limit" in detail and "memory" not in detail
            memory = psutil.Process(server.process.pid).memory_info().rss / 2**20
            row(
                [
                    title,
                    answer.status_code,
                    f"{answer.elapsed.total_seconds():.2f}",
                    f"{memory:.0f}",
                ]
            )
    return refused


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=20, choices=range(1, 101), metavar="N")
    users = parser.parse_args().users
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        with closing(Store(Path(name) / "crowd")) as store:
            for account in account_names(users):
                store.accounts.add(account, PASSWORD)
        with Server(Path(name) / "crowd") as server:
            served, seconds, times = crowd(server, users, 10_000)
        heading(
            "Users",
            "Served",
            "Seconds for all",
            "Pages read",
            "Median ms",
            "95th percentile ms",
            "Slowest ms",
        )
        row(
            [
                users,
                served,
                f"{seconds:.1f}",
                len(times),
                *(f"{1000 * t:.0f}" for t in np.quantile(times, [0.5, 0.95, 1])),
            ]
        )
        sys.exit(not (past_the_limits(Path(name) / "limits") and served == users))


if __name__ == "__main__":
    main()
