"""Borgonovo's delta: how far knowing an input moves the output's density."""

from collections.abc import Callable

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.base.literature import BORGONOVO_2007, PLISCHKE_2013
from gsalab.base.options import Settings
from gsalab.base.palette import GREEN
from gsalab.data.runs import Runs
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import MOMENT_FREE, Applied, Estimation, Method, each_output
from gsalab.methods.moment_free import (
    CLASSES,
    CORRECTED,
    NOISE_TAKEN_OUT,
    ON_THE_GRID,
    Scores,
    Smoothed,
    corrected_index,
    resampled_index,
)
from gsalab.results.result import Index
from gsalab.stats.ranks import ATOM, Ranks, joint_counts, middles

# The most classes on each side of the grid of ranks.
_GRID = 128
# The classical estimate cuts an input into ∛n classes, up to the most, and the output into these.
_MOST_CLASSES, _OUTPUT_CLASSES = 48, 100
# Its densities are evaluated at these normal scores, so no kernel is narrower than their step.
_SCORES, _LEAST_WIDTH = np.linspace(-4.5, 4.5, 181), 0.05


def _score(table: Smoothed) -> Scores:
    """delta is the joint probability in excess of independence, over the cells that have any."""
    shares, chosen = table.shares, table.excess > 0
    without_own = table.excess > np.outer(table.own_x, np.diag(table.kernel_y))
    expected = shares.sum(axis=1) @ chosen @ shares.sum(axis=0)
    return Scores(chosen.astype(float), float(shares[without_own].sum() - expected))


def _kernel_statistic(table: Array, output: Ranks) -> Callable[[Array], Array]:
    """Half the L1 distance between kernel densities of normal scores, as a function of counts."""
    n, sizes = output.n, table.sum(axis=0)
    z = special.ndtri(middles(sizes))
    within = (sizes @ z**2 - ((table @ z) ** 2 / table.sum(axis=1)).sum()) / n
    silverman = 1.06 * np.sqrt(max(within, 0)) * (n / len(table)) ** -0.2
    width = max(_LEAST_WIDTH, silverman)
    mass = output.discrete | (output.atoms & (sizes >= ATOM * n))
    bumps = np.exp(-(((z[:, None] - _SCORES) / width) ** 2) / 2)
    bumps *= ~mass[:, None] / bumps.sum(axis=1, keepdims=True).clip(TINY)
    kernel = np.hstack([bumps, np.eye(len(z))[:, mass]])

    def statistic(counts: Array) -> Array:
        expected = counts.sum(-1, keepdims=True) * counts.sum(-2, keepdims=True) / n
        return np.asarray(np.abs((counts - expected) @ kernel).sum(axis=(-1, -2)) / (2 * n))

    return statistic


def _classical(runs: Runs, output: Ranks, settings: Settings) -> Index:
    """Plischke, Borgonovo and Smith (2013)."""
    classes = settings["classes"] or int(np.clip(np.ceil(runs.n ** (1 / 3)), 2, _MOST_CLASSES))
    counts = (
        joint_counts(column_ranks.classes(classes), output.classes(_OUTPUT_CLASSES))
        for column_ranks in runs.ranks
    )
    tables = ((table, _kernel_statistic(table, output)) for table in counts)
    return resampled_index(runs.names, tables, settings["seed"], settings["corrected"])


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    output = Ranks(y)
    if settings["corrected"] and not settings["classes"]:
        index = corrected_index(runs.names, runs.ranks, output, _GRID, _score)
    else:
        index = _classical(runs, output, settings)
    return Estimation(indices={"delta": index})


def _account(applied: Applied) -> list[str]:
    settings = applied.settings
    opening = f"inputs were ranked by the moment-independent index δ ({BORGONOVO_2007.cited})."
    if settings["corrected"] and not settings["classes"]:
        return [
            opening,
            f"The estimator is GSA Lab's own: where {PLISCHKE_2013.named} compare kernel densities "
            f"in classes of the input, it {ON_THE_GRID}.",
        ]
    bias = NOISE_TAKEN_OUT if settings["corrected"] else "its bias was not corrected"
    return [
        opening,
        f"It was estimated from kernel densities in classes of the input, as by "
        f"{PLISCHKE_2013.named}, but on the output's normal scores, and {bias}.",
    ]


METHOD = Method(
    name="delta",
    title="Borgonovo's delta",
    family=MOMENT_FREE,
    summary="How far knowing an input shifts the whole density of the output.",
    indices=("delta",),
    defines=(
        IndexKind(
            "delta",
            "Delta",
            "how far knowing the input shifts the density, from 0 to 1",
            Measure.DENSITY,
            GREEN,
        ),
    ),
    cost="2,000 runs or more",
    estimate=each_output(_estimate_one),
    judged=(("delta",),),
    advised=lambda d: 5000,
    least=lambda d: 300,
    threshold=0.03,
    on_ranks=True,
    options=(CORRECTED, CLASSES),
    batch=8,
    references=(BORGONOVO_2007, PLISCHKE_2013),
    account=_account,
)
