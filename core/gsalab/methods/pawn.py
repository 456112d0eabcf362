"""PAWN: how far knowing an input moves the output's distribution function."""

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.literature import PIANOSI_2015, PIANOSI_2018
from gsalab.base.options import Option, Settings
from gsalab.base.palette import PURPLE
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
from gsalab.stats.ranks import Ranks, joint_counts

# The classes of the usual estimate, as in the paper and in other tools.
_CLASSES = 10
# Its interval and noise floor are drawn from tables with this many classes of the output.
_OUTPUT_CLASSES = 400
# The most classes on each side of the grid of ranks. The work grows as the cube of this.
_GRID = 96


def _score(table: Smoothed) -> Scores:
    """In each row, cut the output where the two distribution functions lie farthest apart."""
    gaps = table.excess.cumsum(axis=1)[:, :-1]
    cumulative, cells = table.shares.sum(axis=0).cumsum(), np.arange(table.shares.shape[1])

    def weights(curves: Array, cell: Array) -> Array:
        cut = np.abs(curves).argmax(axis=1)[:, None]
        return np.asarray(
            np.sign(np.take_along_axis(curves, cut, 1)) * ((cell <= cut) - cumulative[cut])
        )

    rows, columns = np.nonzero(table.shares)
    own = table.kernel_y.cumsum(axis=1)[:, :-1].astype(np.float32)[columns]
    own *= -table.own_x.astype(np.float32)[rows, None]
    own += gaps.astype(np.float32)[rows]
    held_out = table.shares[rows, columns] @ weights(own, columns[:, None])[:, 0]
    return Scores(weights(gaps, cells), float(held_out))


def _summarise(distances: Array, sizes: Array, statistic: str) -> Array:
    if statistic == "mean":
        return np.asarray((distances * sizes).sum(-1) / sizes.sum(-1))
    return np.asarray(np.median(distances, -1) if statistic == "median" else distances.max(-1))


def _exact_distances(labels: Array, sizes: Array, output: Ranks) -> Array:
    """The Kolmogorov-Smirnov distance of each class from the whole sample."""
    at_or_below = np.cumsum(output.counts) / output.n
    distances = np.empty(len(sizes))
    for number, size in enumerate(sizes):
        codes = np.sort(output.codes[labels == number])
        steps = np.arange(size + 1) / size
        below = at_or_below[codes] - output.counts[codes] / output.n
        distances[number] = max((steps[1:] - at_or_below[codes]).max(), (below - steps[:-1]).max())
    return distances


def _classical(runs: Runs, output: Ranks, settings: Settings) -> Index:
    """Pianosi and Wagener (2018): one distance for each of a few classes."""
    cuts = [column_ranks.classes(settings["classes"] or _CLASSES) for column_ranks in runs.ranks]

    def statistic(counts: Array) -> Array:
        sizes, cumulative = counts.sum(-1), counts.cumsum(-1)
        gaps = cumulative / sizes[..., None] - cumulative.sum(-2, keepdims=True) / runs.n
        return _summarise(np.abs(gaps).max(-1), sizes, settings["statistic"])

    exact = [
        _summarise(_exact_distances(*cut, output), cut[1], settings["statistic"]) for cut in cuts
    ]
    tables = [(joint_counts(cut, output.classes(_OUTPUT_CLASSES)), statistic) for cut in cuts]
    return resampled_index(
        runs.names, tables, settings["seed"], settings["corrected"], np.array(exact)
    )


def _estimate_one(runs: Runs, y: Array, settings: Settings) -> Estimation:
    output = Ranks(y)
    if settings["corrected"] and settings["statistic"] == "mean" and not settings["classes"]:
        index = corrected_index(runs.names, runs.ranks, output, _GRID, _score)
    else:
        index = _classical(runs, output, settings)
    return Estimation(indices={"pawn": index})


def _account(applied: Applied) -> list[str]:
    settings = applied.settings
    opening = (
        f"inputs were ranked by a PAWN index ({PIANOSI_2015.cited}): the Kolmogorov–Smirnov "
        "distance between the output's conditional and unconditional distribution functions."
    )
    if settings["corrected"] and settings["statistic"] == "mean" and not settings["classes"]:
        return [
            opening,
            "It is here the mean distance over the input's distribution, not the median or the "
            "maximum, so its values are not comparable with those two.",
            f"The estimator is GSA Lab's own: where {PIANOSI_2018.named} take one distance in each "
            f"of a few classes of the input, it {ON_THE_GRID}.",
        ]
    bias = (
        f"unlike there, {NOISE_TAKEN_OUT}"
        if settings["corrected"]
        else "its bias was not corrected"
    )
    return [
        opening,
        f"The {settings['statistic']} was taken over {settings['classes'] or _CLASSES} classes of "
        f"the input ({PIANOSI_2018.cited}); {bias}.",
    ]


METHOD = Method(
    name="pawn",
    title="PAWN",
    family=MOMENT_FREE,
    summary="How far knowing an input shifts the distribution function of the output.",
    indices=("pawn",),
    defines=(
        IndexKind(
            "pawn",
            "PAWN",
            "how far it shifts the distribution function, from 0 to 1",
            Measure.DISTRIBUTION,
            PURPLE,
        ),
    ),
    cost="1,000 runs or more",
    estimate=each_output(_estimate_one),
    judged=(("pawn",),),
    advised=lambda d: 5000,
    least=lambda d: 300,
    threshold=0.03,
    on_ranks=True,
    options=(
        Option(
            "statistic",
            str,
            "mean",
            "How the distances are summed up.",
            ("mean", "median", "maximum"),
        ),
        CORRECTED,
        CLASSES,
    ),
    batch=8,
    references=(PIANOSI_2015, PIANOSI_2018),
    account=_account,
)
