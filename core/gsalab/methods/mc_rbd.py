"""First-order indices from two permuted halves (Mara and Rakoto Joseph 2008)."""

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.base.limits import MIN_RUNS
from gsalab.base.literature import MARA_2008
from gsalab.base.options import Settings
from gsalab.data.runs import Runs
from gsalab.designs.layouts import PairedLayout, complete_blocks
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method
from gsalab.results.result import Index
from gsalab.stats.intervals import (
    Z_ONE_SIDED,
    correlation_interval,
    is_stratified,
    stratified_error,
)


def estimate(runs: Runs, Y: Array, settings: Settings) -> list[Estimation]:
    layout = runs.structure(PairedLayout)
    rows, used = [], np.zeros(runs.n, bool)
    for partners in layout.partners:
        pairs = np.array([layout.firsts, partners])
        pairs = pairs[:, complete_blocks(pairs, Y[0], MIN_RUNS // 2)]
        used[pairs] = True
        a, b = standardise(Y[:, pairs[0]]), standardise(Y[:, pairs[1]])
        r = np.clip((a * b).mean(axis=1), -1, 1)
        influence = (a * b - r[:, None] * (a * a + b * b) / 2).T
        if is_stratified(pairs.size, runs.n, runs.d):
            # Each half is a Latin hypercube, so no input's own effect on either run is an error.
            error = stratified_error(influence, runs.ranks, pairs)
        else:
            error = influence.std(axis=0) / np.sqrt(len(influence))
        floor = np.full(len(Y), Z_ONE_SIDED / np.sqrt(len(influence)))
        rows.append([r, *correlation_interval(r, error), floor])
    labels = runs.labels(layout.factors)
    return [
        Estimation(indices={"S1": Index(labels, *table)}, runs_used=int(used.sum()))
        for table in np.array(rows).transpose(2, 1, 0)
    ]


def _account(applied: Applied) -> list[str]:
    return [f"estimated from the pairs of runs that share an input's value ({MARA_2008.cited})."]


METHOD = Method(
    name="mc-rbd",
    title="Monte Carlo random balance",
    family=VARIANCE,
    summary="First-order indices of inputs or groups from two halves, however rough the model.",
    indices=("S1",),
    cost="2N, N ≈ 2,000",
    estimate=estimate,
    judged=(("S1",),),
    advised=lambda d: 2000,
    least=lambda d: 200,
    designs=("mc-rbd",),
    references=(MARA_2008,),
    account=_account,
)
