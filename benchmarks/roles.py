"""Hits, false alarms and cost of finding the columns' roles: python -m benchmarks.roles [TABLES]"""

import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import gsalab
from benchmarks.report import hardware, heading, row
from gsalab.data.dataset import make_dataset
from gsalab.data.roles.choice import doubt_inputs
from gsalab.data.roles.proposal import propose
from tests.models import tables


def _rates(made: Iterable[tuple[Any, Any]]) -> list[str]:
    """Shares of the tables in which an input was mistaken, or every output was caught."""
    counts = []
    for columns, is_output in made:
        proposals = propose(columns)
        taken = np.array([p.role != "input" for p in proposals])
        flagged = taken | [p.doubtful for p in proposals]
        mistaken = taken[~is_output].any(), flagged[~is_output].any()
        counts.append([*mistaken, taken[is_output].all(), flagged[is_output].all()])
    return [f"{share:.0%}" for share in np.mean(counts, axis=0)]


def _seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(7):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main(size: int) -> None:
    print(hardware())
    rng = np.random.default_rng(0)
    rates = ("An input set aside", "or doubted", "All outputs found", "or doubted")
    heading("Inputs", "Outputs", *rates)
    cases = [(kind, 0, "last", 0.0) for kind in tables.INPUTS]
    cases += [(kind, 2, "last", noise) for kind in tables.INPUTS for noise in (0.0, 0.3)]
    cases += [
        (kind, extra, place, noise)
        for kind in ("uniform", "mixed distributions")
        for extra, place in ((0, "first"), (2, "first"), (1, "middle"), (30, "last"))
        for noise in (0.0, 0.3)
    ]
    for kind, extra, place, noise in cases:
        outputs = f"{extra + 1}, {place}" + f", {noise:.0%} noise" * bool(noise)
        made = (tables.table(rng, kind, extra, place, noise) for _ in range(size))
        row([kind, outputs, *_rates(made)])
    models = (tables.modelled(rng, model, n) for model in tables.MODELS for n in (100, 1000))
    row(["realistic models", "2, last", *_rates(models)])

    heading("Runs of 10 inputs", "Roles, ms", "easi, ms")
    for n in (100_000, 1_000_000):
        X = rng.random((n, 10))
        y = X @ np.arange(10)
        roles = _seconds(partial(doubt_inputs, make_dataset(X, y, None, None, [])))
        easi = _seconds(partial(gsalab.analyse, X, y, "easi"))
        row([f"{n:,}", f"{1000 * roles:.1f}", f"{1000 * easi:.0f}"])


if __name__ == "__main__":
    with threadpool_limits(1):
        main(int(sys.argv[1]) if sys.argv[1:] else 50)
