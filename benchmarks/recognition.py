"""Cost and false alarms of working out what a table is: scripts/benchmark recognition"""

import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import repeat

import numpy as np
import pandas as pd

import gsalab
from benchmarks.report import hardware, heading, row
from gsalab.base.arrays import Array
from gsalab.data.dataset import Dataset, make_dataset
from gsalab.data.dependence.constraints import find_constraints
from gsalab.data.profile import Profile
from gsalab.data.roles.choice import choose_roles
from gsalab.data.structure.readings import find_structure
from gsalab.reading.table import Column, Table
from tests.models.textbook import TEN_INPUTS

SIZES = ((20, 3), (20, 8), (30, 20), (25, 30), (60, 50), (100, 2), (200, 10), (700, 4), (1000, 30))


def _seconds(work: Callable[[], object], times: int = 3) -> float:
    return min(repeat(work, timer=time.process_time, number=1, repeat=times))


def _read_afresh(data: Dataset) -> None:
    find_structure(replace(data, last_profile=None), "auto", 0)


def _cost(runs: int) -> None:
    rng = np.random.default_rng(0)
    plain = rng.random((runs, 10))
    design = gsalab.sample(TEN_INPUTS.problem, "saltelli", runs // 12).X
    easi = _seconds(partial(gsalab.analyse, plain, plain.sum(axis=1), "easi"))
    for name, X in (
        ("Plain sample", plain),
        ("Rounded to three decimals", plain.round(3)),
        ("Five levels in every input", np.floor(5 * plain)),
        ("Shuffled Sobol' design", rng.permutation(design)),
    ):
        y = X @ np.arange(1, 11) + np.sin(6 * X[:, 0])
        columns = [Column(f"c{at}", values.copy()) for at, values in enumerate([*X.T, y])]
        table, data = Table(columns, True, np.arange(len(X))), make_dataset(X, y, None, None, [])
        roles = _seconds(partial(choose_roles, table))
        rows = _seconds(partial(_read_afresh, data))
        cells = (f"{1000 * roles:.0f}", f"{1000 * rows:.0f}", f"{(roles + rows) / easi:.2f}")
        row([name, f"{runs:,}", *cells])


def _command_seconds(path: Path) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start, command = spent(), Path(sys.executable).with_name("gsalab")
    subprocess.run([command, "analyse", path], check=True, capture_output=True)
    return spent() - start


def _command(runs: int, rounds: int = 5) -> None:
    """The whole command, on inputs whose values repeat. The tables take turns under any load."""
    plain = np.random.default_rng(0).random((runs, 10))
    tables = {
        "Continuous": plain,
        "Three decimals": plain.round(3),
        "Two decimals": plain.round(2),
        "Five levels": np.floor(5 * plain) / 4,
        "Three levels": np.floor(3 * plain) / 2,
        "Half of them on four levels": np.c_[plain[:, :5], np.floor(4 * plain[:, 5:]) / 3],
    }
    with TemporaryDirectory() as folder:
        paths = [Path(folder, f"{at}.csv") for at in range(len(tables))]
        for path, X in zip(paths, tables.values(), strict=True):
            y = X @ np.arange(1, 11) + np.sin(6 * X[:, 0]) + X[:, 1] * X[:, 2]
            frame = pd.DataFrame(X, columns=list("abcdefghij")).assign(y=y)
            frame.to_csv(path, index=False, float_format="%.8g")
        seconds = np.min([list(map(_command_seconds, paths)) for _ in range(rounds)], axis=0)
    heading(f"Command on {runs:,} runs of 10 inputs", "CPU, s", "Over continuous")
    for name, spent in zip(tables, seconds, strict=True):
        row([name, f"{spent:.2f}", f"{spent / seconds[0]:.2f}"])


def _morris(runs: int) -> None:
    """On a grid of four levels most rows have an equal, which must not cost a search for them."""
    X = gsalab.sample(TEN_INPUTS.problem, "morris-trajectory", runs // 11).X
    whole = _seconds(partial(gsalab.analyse, X, X @ np.arange(10) + X[:, 0] * X[:, 1]), 7)
    grouping = _seconds(lambda: Profile(X).points)
    heading("Morris trajectories", "Analysis, s", "Over grouping the equal rows")
    row([f"{len(X):,} runs", f"{whole:.2f}", f"{whole / grouping:.2f}"])


def _samples(rng: np.random.Generator, n: int, d: int) -> Iterator[Array]:
    """Neither designs nor constrained, though each comes close to one or the other."""
    normal = rng.normal(size=(n, d))
    yield from (normal, np.exp(3 * normal), normal.round(), (normal > 1.8) * 1.0)
    yield np.floor(rng.random((n, d)) * rng.choice([2, 3, 5, 10, 50], d))
    yield normal + 30 * rng.normal(size=(n, 1))  # correlations of 0.999
    yield rng.dirichlet(np.ones(d + 1), n)[:, 1:]  # shares, with the last one left out


def main(runs: int = 100_000, repeats: int = 50) -> None:
    print(hardware())
    heading("Table of 10 inputs", "Runs", "Roles, ms", "Structure, ms", "Both, over easi's time")
    _cost(runs // 10)
    _cost(runs)
    _cost(runs * 10)
    _command(runs)
    _morris(runs * 10)
    rng = np.random.default_rng(0)
    tables = [X for n, d in SIZES for _ in range(repeats) for X in _samples(rng, n, d)]
    tables = [X[:, np.ptp(X, axis=0) > 0] for X in tables if np.ptp(X, axis=0).any()]
    structures = [
        find_structure(make_dataset(X, X.sum(axis=1), None, None, []), "auto", 0)[1] for X in tables
    ]
    recognitions = [structure.recognition for structure in structures]
    heading("False alarm", f"Of {len(tables):,} samples")
    row(["A design", str(sum(f.layout is not None for f in recognitions))])
    row(["A damaged design", str(sum(f.damage is not None for f in recognitions))])
    repeated = (
        s.points != len(X) or s.kind == "chain" for s, X in zip(structures, tables, strict=True)
    )
    row(["Replicates, scenarios or a chain", str(sum(repeated))])
    row(["A constraint", str(sum(bool(find_constraints(X, range(X.shape[1]))) for X in tables))])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
