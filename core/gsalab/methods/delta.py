"""Borgonovo's delta: how far knowing an input moves the output's density."""

import numpy as np
from scipy import special

from gsalab.arrays import Array
from gsalab.methods.joint import (
    CLASSES,
    CORRECTED,
    Scores,
    Smoothed,
    corrected_index,
    resampled_index,
)
from gsalab.methods.method import MOMENT_FREE, Method, each_output
from gsalab.options import Settings
from gsalab.ranking import Ranking, joint_counts, middles
from gsalab.results import Index, OutputResult
from gsalab.runs import Runs


def _score(table: Smoothed) -> Scores:
    """delta is the joint probability in excess of independence, over the cells that have any."""
    shares, chosen = table.shares, table.excess > 0
    without_own = table.excess > np.outer(table.own_x, np.diag(table.kernel_y))
    expected = shares.sum(axis=1) @ chosen @ shares.sum(axis=0)
    return Scores(chosen.astype(float), float(shares[without_own].sum() - expected))


def _classical(runs: Runs, output: Ranking, settings: Settings) -> Index:
    """Plischke, Borgonovo and Smith (2013), with kernel densities of the output's normal scores."""
    classes = settings["classes"] or int(np.clip(np.ceil(runs.n ** (1 / 3)), 2, 48))
    cells = output.classes(100)
    z, shares = special.ndtri(middles(cells[1])), cells[1] / runs.n
    width = 1.06 * (runs.n / classes) ** -0.2
    smooth = ~(output.discrete | (output.atoms & (shares >= 0.05)))  # an atom is a mass
    grid = np.linspace(-4.5, 4.5, 91)
    kernel = np.exp(-(((z[:, None] - grid) / width) ** 2) / 2)
    kernel = np.hstack(
        [smooth[:, None] * kernel / kernel.sum(1, keepdims=True), np.eye(len(z))[:, ~smooth]]
    )

    def statistic(counts: Array) -> Array:
        expected = counts.sum(-1, keepdims=True) * counts.sum(-2, keepdims=True) / runs.n
        return np.asarray(np.abs((counts - expected) @ kernel).sum(axis=(-1, -2)) / (2 * runs.n))

    tables = [joint_counts(ranking.classes(classes), cells) for ranking in runs.rankings]
    return resampled_index(runs.names, tables, statistic, settings["seed"], settings["corrected"])


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> OutputResult:
    output = Ranking(y)
    if settings["corrected"] and not settings["classes"]:
        index = corrected_index(runs.names, runs.rankings, output, (128, 128), _score)
    else:
        index = _classical(runs, output, settings)
    return OutputResult(indices={"delta": index})


METHOD = Method(
    name="delta",
    title="Borgonovo's delta",
    family=MOMENT_FREE,
    summary="How far knowing an input shifts the whole density of the output.",
    indices=("delta",),
    cost="2,000 runs or more",
    estimate=each_output(_estimate_one),
    judged=(("delta",),),
    advised=lambda d: 5000,
    least=lambda d: 300,
    threshold=0.03,
    clears=True,
    on_ranks=True,
    options=(CORRECTED, CLASSES),
    batch=8,
    references=(
        "Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering & "
        "System Safety 92, 771–784.",
        "Plischke, E., Borgonovo, E. and Smith, C. L. (2013). Global sensitivity measures from "
        "given data. European Journal of Operational Research 226, 536–550.",
    ),
)
