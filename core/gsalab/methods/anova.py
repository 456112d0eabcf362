"""The exact Sobol' indices of a complete factorial grid, by the analysis of variance."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.errors import InputError
from gsalab.base.literature import ARCHER_1997
from gsalab.base.options import Settings
from gsalab.data.replicates import Averages
from gsalab.data.runs import Runs
from gsalab.data.structure.grid import level_weights
from gsalab.designs.planned import FACTORIAL, GridLayout
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method, each_output, group_members
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.methods import HoldsForTheseLevels
from gsalab.results.reported import GridLevels, Reported
from gsalab.results.result import Estimate, Index
from gsalab.stats.factorial import CellNoise, Decomposition, outer

# A triple is reported if it holds this share of the variance; of many, only the largest.
_LEAST_TRIPLE, _MOST_TRIPLES = 0.001, 20


def estimate(runs: Runs, y: Array, settings: Settings) -> Estimation:
    grid = runs.structure(GridLayout)
    declared = runs.once("weights", lambda: list(map(level_weights, runs.inputs, grid.levels)))
    weights = [
        np.full(size, 1 / size) if w is None else w
        for w, size in zip(declared, grid.rows.shape, strict=True)
    ]
    averages = runs.averages if runs.averages and runs.averages.noise else None
    unit = averages.unit if averages else np.ptp(y)
    noise = _cell_noise(averages, grid, outer(weights)) if averages else None
    anova = Decomposition(((y - y[0]) / unit)[grid.rows], weights, noise)
    if anova.variance <= 0:
        raise InputError("The output is the same at all levels that have any probability.")
    noise_share = Estimate(0.0, 0.0, 0.0) if runs.averages else None
    if noise:
        explained, low, high, _ = anova.share(np.ones(anova.terms.shape))
        noise_share = Estimate(1 - explained, 1 - high, 1 - low)
    return Estimation(
        indices=_indices(anova, runs),
        warnings=[_levels_notice(runs, grid, declared, noise is None)],
        exact=noise is None,
        noise_share=noise_share,
        groups=group_members(runs),
        reported=Reported(
            variance_ratio=1.0 if noise else anova.variance / float(np.var((y - y[0]) / unit)),
            levels={
                v.name: GridLevels(values=[v.reported(x) for x in levels.tolist()], weights=w)
                for v, levels, w in zip(runs.inputs, grid.levels, weights, strict=True)
            },
        ),
    )


def _cell_noise(averages: Averages, grid: GridLayout, weights: Array) -> CellNoise:
    """Every cell keeps its weight, however often it was run."""
    counts, rows = averages.counts[grid.rows], grid.rows.ravel()
    known = counts > 1
    variances, share = averages.variances[grid.rows][known], weights[known]
    share = share / share.sum() if share.any() else np.full(len(share), 1 / len(share))
    level = float(share @ variances) or float(variances.mean())
    # The squared relative error of `level`. Normal noise of one size sets the least it can be.
    error = max(
        2 * float(share**2 @ (1 / (counts[known] - 1))),
        float(share**2 @ (variances / level - 1) ** 2),
    )
    # Seeds that all the cells share move their means alike, and make one sample of the noise.
    shared = averages.shared(rows, np.roll(rows, len(rows) // 2))
    error += 2 * shared**2 / max(float(np.median(counts)) - 1, 1)
    return CellNoise((1 - shared) * averages.of_means()[grid.rows], level, 2 / error)


def _indices(anova: Decomposition, runs: Runs) -> dict[str, Index]:
    axes = np.indices(anova.terms.shape, sparse=True)
    order = np.asarray(sum(axes))

    def held(columns: Sequence[int]) -> Array:
        """How many of these inputs each term holds."""
        return np.broadcast_to(sum(axes[at] for at in columns), order.shape)

    def index(labels: list[str], shares: Sequence[tuple[float, ...]]) -> Index:
        return Index(labels, *np.array(shares).T)

    def interactions(sets: Sequence[tuple[int, ...]]) -> Index:
        labels = [":".join(runs.names[at] for at in u) for u in sets]
        return index(labels, [anova.term_share(u) for u in sets])

    factors = {name: [at] for at, name in enumerate(runs.names)} | runs.groups
    labels, members = list(factors), factors.values()
    indices = {
        "S1": index(labels, [anova.share(1.0 * (held(u) == order)) for u in members]),
        "ST": index(labels, [anova.share(1.0 * (held(u) > 0)) for u in members]),
    }
    if runs.d > 1:
        indices["S2"] = interactions(list(combinations(range(runs.d), 2)))
    largest = sorted(combinations(range(runs.d), 3), key=lambda u: -anova.terms[anova.place(u)])
    if triples := [u for u in largest[:_MOST_TRIPLES] if anova.term_share(u)[1] > _LEAST_TRIPLE]:
        indices["S3"] = interactions(triples)
    shapley = [anova.share(held([at]) / order.clip(1)) for at in range(runs.d)]
    return indices | {"shapley": index(runs.names, shapley)}


def _levels_notice(
    runs: Runs, grid: GridLayout, declared: list[Array | None], exact: bool
) -> Notice:
    sizes = {len(x) for x, v in zip(grid.levels, runs.inputs, strict=True) if not v.labels}
    facts = HoldsForTheseLevels(
        exact=exact,
        weighted=tuple(n for n, w in zip(runs.names, declared, strict=True) if w is not None),
        inputs=runs.d,
        unequal_levels=len(sizes) > 1,
        correlation_ignored=runs.correlation is not None,
        replicated=bool(runs.averages),
    )
    return Unworded(facts)


def _account(applied: Applied) -> list[str]:
    return [f"computed by the analysis of variance of the grid ({ARCHER_1997.cited})."]


METHOD = Method(
    name="anova",
    title="Factorial ANOVA",
    family=VARIANCE,
    summary="The exact Sobol' indices of a complete grid of levels, with no fit and no sampling.",
    indices=("S1", "ST", "S2", "shapley"),
    cost="every combination of the levels",
    estimate=each_output(estimate),
    judged=(("ST",),),
    advised=lambda d: 8,
    least=lambda d: 0,
    groups=True,
    designs=(FACTORIAL,),
    references=(ARCHER_1997,),
    account=_account,
)
