"""GSA Lab beside its peers on the same data: scripts/benchmark speed [ROWS...]"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import uqtestfuns
from playwright.sync_api import sync_playwright
from SALib.sample import morris, sobol

import gsalab
from benchmarks import peers
from benchmarks.measure import Measured, isolated, measure
from benchmarks.references import moment_free
from benchmarks.report import hardware, heading, row
from gsalab.base.arrays import Array
from gsalab.examples import EXAMPLES
from tests.models import textbook as models
from tests.models.textbook import TEN_INPUTS, physical
from tests.server import Server


@dataclass(frozen=True)
class Work:
    """One analysis, and the peers that do it on the same data."""

    title: str
    method: str
    model: models.Model
    n: int
    peers: dict[str, peers.Tool]

    def data(self) -> tuple[Array, Array, Array]:
        d = len(self.model.problem.inputs)
        bounds = np.array([[0.0, 1.0]] * d)
        problem = {"num_vars": d, "names": self.model.problem.names, "bounds": bounds.tolist()}
        sampler = {"sobol": sobol, "morris": morris}.get(self.method)
        X = (
            sampler.sample(problem, self.n, seed=1)
            if sampler
            else np.random.default_rng(1).random((self.n, d))
        )
        return X, self.model(X), bounds


WORKS = [
    Work(
        "delta, 10,000 × 10",
        "delta",
        TEN_INPUTS,
        10_000,
        {
            "SALib, 100 resamples": peers.salib_delta,
            "jaxgsa, 100 resamples": partial(
                peers.jaxgsa_delta, n_bootstrap=100, bias_correct=True
            ),
        },
    ),
    Work(
        "pawn, 100,000 × 10",
        "pawn",
        TEN_INPUTS,
        100_000,
        {
            "SALib, no intervals": peers.salib_pawn,
            "jaxgsa, 100 resamples": partial(peers.jaxgsa_pawn, n_bootstrap=100),
        },
    ),
    Work(
        "easi, 100,000 × 10",
        "easi",
        TEN_INPUTS,
        100_000,
        {"SALib rbd_fast, 100 resamples": peers.salib_easi},
    ),
    Work(
        "sobol, d = 10, N = 8,192",
        "sobol",
        TEN_INPUTS,
        8192,
        {"SALib, 100 resamples": peers.salib_sobol},
    ),
    Work(
        "morris, d = 50, r = 1,000",
        "morris",
        models.FIFTY_INPUTS,
        1000,
        {"SALib": peers.salib_morris},
    ),
    Work(
        "pce, g-function, N = 300",
        "pce",
        models.G_FUNCTION,
        300,
        {"OpenTURNS, degrees 2 to 6": peers.openturns_pce},
    ),
    Work(
        "pce, 50 inputs, N = 300",
        "pce",
        models.FIFTY_INPUTS,
        300,
        {"OpenTURNS, degrees 2 and 3": partial(peers.openturns_pce, degrees=range(2, 4))},
    ),
]


def _run(number: int, peer: str | None) -> Measured:
    work = WORKS[number]
    tool = work.peers[peer] if peer else partial(peers.ours, work.method)
    return measure(partial(tool, *work.data()), warm_up="jaxgsa" in (peer or ""))


def _ratio(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio >= 100 else 2 if ratio < 2 else 1}f}"


def beside_peers(methods: list[str]) -> None:
    heading("Work", "Tool", "Seconds", "Time over GSA Lab's", "Peak MB", "Largest error")
    exact = moment_free(TEN_INPUTS.function, 10) if {"delta", "pawn"} & set(methods) else {}
    for number, work in enumerate(WORKS):
        if work.method not in methods:
            continue
        truth = work.model.exact | (exact if work.model is TEN_INPUTS else {})
        mine = isolated(_run, number, None)
        for peer in (None, *work.peers):
            found = isolated(_run, number, peer) if peer else mine
            error = (
                f"{peers.largest_error(found.answer, truth):.4f}"
                if truth.keys() & found.answer.keys()
                else "–"
            )
            ratio = _ratio(found.seconds / mine.seconds) if peer else ""
            row(
                [
                    work.title * (not peer),
                    peer or "GSA Lab",
                    f"{found.seconds:.3g}",
                    ratio,
                    f"{found.megabytes:.0f}",
                    error,
                ]
            )


def many_outputs(method: str, design: str, n: int) -> None:
    X = gsalab.sample(TEN_INPUTS.problem, design, n).X
    Y = np.sin(X @ np.random.default_rng(0).random((10, 200)))
    together = measure(lambda: gsalab.analyse(X, Y, method)).seconds
    apart = measure(lambda: [gsalab.analyse(X, y, method) for y in Y.T]).seconds
    row(
        [
            f"200 outputs, {method}, {len(X):,} runs",
            f"{together:.3g}",
            f"one at a time: {apart:.3g} s",
            _ratio(apart / together),
        ]
    )


def reading(folder: Path) -> None:
    path = folder / "large.csv"
    pd.DataFrame(np.random.default_rng(0).random((10**6, 11))).add_prefix("x").to_csv(
        path, index=False
    )
    mine, theirs = (
        measure(partial(read, path)).seconds for read in (gsalab.read_table, pd.read_csv)
    )
    row(
        [
            "Reading 1,000,000 × 11",
            f"{mine:.3g}",
            f"pandas.read_csv: {theirs:.3g} s",
            _ratio(theirs / mine),
        ]
    )


def _alone(title: str, seconds: float) -> None:
    row([title, f"{seconds:.3g}", "", ""])


def _cpu_seconds(command: list[str | Path]) -> float:
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return (after.children_user + after.children_system) - (
        before.children_user + before.children_system
    )


def start_up(folder: Path) -> None:
    """The command on 200 runs of each example, beside importing what any such tool needs.

    In CPU time: the median of five, taken in turn.
    """
    program, imports = (
        Path(sys.executable).with_name("gsalab"),
        "import numpy, pandas, scipy.special",
    )
    commands: dict[str, list[str | Path]] = {
        imports: [sys.executable, "-c", imports],
        "`gsalab --help`": [program, "--help"],
    }
    for name, example in EXAMPLES.items():
        example.table(n=200).to_csv(folder / f"{name}.csv", index=False)
        commands[f"`gsalab analyse`, {name}, 200 runs"] = [
            program,
            "analyse",
            folder / f"{name}.csv",
        ]
    rounds = [list(map(_cpu_seconds, commands.values())) for _ in range(5)]
    seconds = dict(zip(commands, np.median(rounds, axis=0), strict=True))
    least = seconds.pop(imports)
    for title, spent in seconds.items():
        row([title, f"{spent:.3g}", f"`{imports}`: {least:.3g} s", f"{least / spent:.2f}"])


def _uploads() -> Iterator[tuple[str, pd.DataFrame]]:
    """The last is a hard case: skewed inputs, and no short expansion in any scale."""
    for name in ("borehole", "g-function"):
        yield name, EXAMPLES[name].table(n=1000)
    model = uqtestfuns.DampedOscillator()
    u = np.random.default_rng(0).random((1000, 8))
    X = physical(model, u[:, :7])
    table = pd.DataFrame(X).add_prefix("x").assign(idle=u[:, 7], y=model(X))
    yield "damped oscillator", table


def upload_to_chart(folder: Path) -> None:
    """From choosing the file, through the preview, to the first drawn bar: the median of five."""
    chromium = shutil.which("chromium")
    if not chromium:
        row(["Upload to drawn chart", "", "", "skipped: no Chromium"])
        return
    with Server(folder / "data") as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        for name, table in _uploads():
            table.to_csv(folder / "runs.csv", index=False)
            times = []
            for _ in range(6):
                page.goto(server.url)
                start = time.perf_counter()
                page.locator(".drop input").set_input_files(folder / "runs.csv")
                page.locator("#analysis button.primary").dispatch_event("click")
                page.wait_for_function(
                    "() => document.querySelector('.plot .bars path')", polling=5
                )
                times.append(time.perf_counter() - start)
                page.wait_for_selector("[data-fetch]", state="detached")
            _alone(f"Upload to drawn chart, {name}, 1,000 × 9", statistics.median(times[1:]))


def main() -> None:
    methods = list(dict.fromkeys(work.method for work in WORKS))
    others = ["outputs", "start", "reading", "upload"]
    known = methods + others
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(known)}; all by default")
    rows = parser.parse_args().rows or known
    if unknown := [name for name in rows if name not in known]:
        parser.error(f"no row {unknown[0]!r}: choose from {', '.join(known)}")
    print(hardware())
    if set(rows) & set(methods):
        beside_peers(rows)
    if set(rows) & set(others):
        heading("Work", "Seconds", "Compared with", "Its time over GSA Lab's")
    if "outputs" in rows:
        many_outputs("easi", "random", 10_000)
        many_outputs("sobol", "ia", 1024)
    with tempfile.TemporaryDirectory() as name:
        if "start" in rows:
            start_up(Path(name))
        if "reading" in rows:
            reading(Path(name))
        if "upload" in rows:
            upload_to_chart(Path(name))


if __name__ == "__main__":
    main()
