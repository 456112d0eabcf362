"""First-order indices from one randomly balanced curve (Tarantola, Gatelli and Mara 2006)."""

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.literature import TARANTOLA_2006
from gsalab.base.options import Settings
from gsalab.base.wording import quoted
from gsalab.data.runs import Runs
from gsalab.designs.layouts import CurveLayout, complete_blocks
from gsalab.methods import easi
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method
from gsalab.stats.intervals import is_stratified, stratified_error


def estimate(runs: Runs, Y: Array, settings: Settings) -> list[Estimation]:
    """As easi, but the design stratifies every input, which narrows the intervals."""
    curve = runs.structure(CurveLayout).rows
    rows = curve[0, complete_blocks(curve, Y[0], MIN_RUNS)]
    part = runs if len(rows) == runs.n else runs.subset(rows)
    for name, column_ranks in zip(part.names, part.ranks, strict=True):
        if column_ranks.levels == 1:
            raise InputError(
                f"{quoted(name)} has one value in all the runs that have an output. Use EASI, "
                "which sets it aside."
            )
    moments, effects = easi.main_effects(part, Y[:, rows], settings)
    errors = None
    if is_stratified(part.n, runs.n, runs.d):
        each = np.arange(part.n)[None]
        errors = [
            np.minimum(stratified_error(e.influence(moments), part.ranks, each), e.error)
            for e in effects
        ]
    results = easi.results(part, moments, effects, errors)
    for result in results:
        result.runs_used = part.n
    return results


def _account(applied: Applied) -> list[str]:
    return [
        f"estimated by RBD-FAST ({TARANTOLA_2006.cited}), here from the cosine terms alone, "
        "less their bias."
    ]


METHOD = Method(
    name="rbd-fast",
    title="RBD-FAST",
    family=VARIANCE,
    summary="First-order indices of any number of inputs from a single curve.",
    indices=("S1",),
    cost="N ≈ 1,000",
    estimate=estimate,
    judged=(("S1",),),
    advised=lambda d: 1000,
    designs=("rbd-fast",),
    options=(easi.HARMONICS,),
    references=(TARANTOLA_2006,),
    account=_account,
)
