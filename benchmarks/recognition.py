"""Cost and false alarms of working out what a table is: scripts/benchmark recognition"""

import sys
from collections.abc import Iterator
from functools import partial
from timeit import repeat

import numpy as np

import gsalab
from benchmarks.report import hardware, heading, row
from gsalab.base.arrays import Array
from gsalab.data.dataset import make_dataset
from gsalab.data.dependence.constraints import find_constraints
from gsalab.data.roles.choice import choose_roles
from gsalab.data.structure.readings import find_structure
from gsalab.reading.table import Column, Table
from tests.models.textbook import TEN_INPUTS

SIZES = ((20, 3), (20, 8), (30, 20), (25, 30), (60, 50), (100, 2), (200, 10), (700, 4), (1000, 30))


def _seconds(work: partial[object]) -> float:
    return min(repeat(work, number=1, repeat=3))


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
        rows = _seconds(partial(find_structure, data, "auto", 0))
        cells = (f"{1000 * roles:.0f}", f"{1000 * rows:.0f}", f"{(roles + rows) / easi:.2f}")
        row([name, f"{runs:,}", *cells])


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
    rng = np.random.default_rng(0)
    tables = [X for n, d in SIZES for _ in range(repeats) for X in _samples(rng, n, d)]
    tables = [X[:, np.ptp(X, axis=0) > 0] for X in tables if np.ptp(X, axis=0).any()]
    structures = [
        find_structure(make_dataset(X, X.sum(axis=1), None, None, []), "auto", 0)[1] for X in tables
    ]
    found = [structure.recognition for structure in structures]
    heading("False alarm", f"Of {len(tables):,} samples")
    row(["A design", str(sum(f.layout is not None for f in found))])
    row(["A damaged design", str(sum(f.damage is not None for f in found))])
    repeated = (
        s.points != len(X) or s.kind == "chain" for s, X in zip(structures, tables, strict=True)
    )
    row(["Replicates, scenarios or a chain", str(sum(repeated))])
    row(["A constraint", str(sum(bool(find_constraints(X, range(X.shape[1]))) for X in tables))])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
