"""Sobol' indices from a pick-and-freeze design: the IA estimators, or Saltelli's and Jansen's."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.base.errors import InputError
from gsalab.base.literature import AZZINI_2021, JANSEN_1999, SALTELLI_2010
from gsalab.base.options import Option, Settings
from gsalab.data.runs import Runs
from gsalab.designs.layouts import LEAST_BLOCKS, Factors, SobolLayout, complete_blocks
from gsalab.methods.method import VARIANCE, Applied, Estimation, Method
from gsalab.results.notices import Unworded
from gsalab.results.notices.methods import (
    BlocksWithFailures,
    FlatBaseRows,
    RunsOutsideBlocks,
    SpareMatrices,
)
from gsalab.results.reported import Reported
from gsalab.results.result import Index
from gsalab.stats.intervals import batched, half_widths, unseen_share, with_unseen
from gsalab.stats.nets import Net, uncancelled

# Pairs are given among this many factors, those with the largest total indices.
_MOST_PAIRED = 50


def _ratio(above: Array, below: Array, unseen: float, spectra: Array | None) -> Array:
    """Value, low and high of a ratio of sums, from the sums within batches (last axis).

    Errors come from the jackknife: how far the ratio moves when a batch is left out. Unlike the
    delta method, it notices a batch that holds much of the variance. `spectra` are those of the
    net that the blocks form, if they do.
    """
    count, total = below.shape[-1], below.sum(axis=-1, keepdims=True)
    total = np.where(total > 1e-20, total, np.nan)
    value = above.sum(axis=-1, keepdims=True) / total
    moves = (above - value * below) / np.maximum(total - below, 1e-9 * total)
    errors = moves * ((count - 1) / count)
    down, up = np.array(half_widths(errors, count)) * uncancelled(errors, spectra)
    value = value[..., 0]
    whole_range = 1 + np.abs(value)  # an index lies in [0, 1], so no more is ever needed
    down, up = np.minimum([down, with_unseen(up, unseen)], whole_range)
    return np.array([value, value - down, value + up])


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.vecdot(a, b))


def _pair_products(y: Array, rows: Array, pair_rows: Array) -> Array:
    """Pairs x batches: Σ yB (yABij - yABi - yABj + yA), for the interaction of i and j alone.

    A pair's sum is scaled up for the blocks that lack its run.
    """
    mean, sd = mean_and_sd(y.take(rows))
    a, b, *ab = (y.take(rows) - mean) / sd
    i, j = np.triu_indices(len(ab), 1)
    ran = pair_rows >= 0
    contrast = (y.take(pair_rows) - mean) / sd - np.take(ab, i, 0) - np.take(ab, j, 0) + a
    share = np.where(ran.sum(axis=1) >= LEAST_BLOCKS, ran.mean(axis=1), np.nan)
    return np.asarray(batched(np.where(ran, b * contrast, 0)).sum(axis=-1) / share[:, None])


def _estimate_one(
    y: Array,
    rows: Array,
    pair_rows: Array | None,
    labels: list[str],
    ia: bool,
    pairs: list[str],
    spectra_for: Callable[[Array], Array | None],
) -> Estimation:
    """One output's indices. `rows` is members (A, B, AB.., BA..) x views of a block x blocks.

    `pairs` names every pair of factors, or is empty if there are too many to give all.
    `spectra_for` gives the spectra of the design's net, for the factors' total indices.
    """
    changes = int(np.count_nonzero(y.take(rows[0, 0]) != y.take(rows[1, 0])))
    unseen = unseen_share(changes, rows.shape[-1]) / (2 if ia else 1)  # ia takes each step twice
    k = len(labels)
    values = batched(standardise(y.take(rows).ravel()).reshape(rows.shape))
    values = values.swapaxes(1, 2).reshape(len(rows), values.shape[2], -1)
    a, b, ab, ba = values[0], values[1], values[2 : k + 2], values[k + 2 :]
    step_a, step_b = ab - a, ba - b
    squares = _dot(step_a, step_a)
    # Jansen's total indices, as the values have a variance of 1.
    ratio = partial(_ratio, unseen=unseen, spectra=spectra_for(squares.sum(axis=1) / (2 * a.size)))
    if ia:
        # Azzini et al. (2021), with D = Σ[(yA - yB)² + (yAB - yBA)²]:
        # S1 = 2 Σ(yA - yAB)(yBA - yB) / D and ST = Σ[(yA - yAB)² + (yBA - yB)²] / D.
        across = ab - ba
        below = _dot(a - b, a - b) + _dot(across, across)
        first = ratio(-2 * _dot(step_a, step_b), below)
        total = ratio(squares + _dot(step_b, step_b), below)
        total[0] = np.maximum(total[0], first[0])  # equal values may differ in the last bit
        variance = below.mean(axis=0) / 4
    else:
        counts = batched(np.ones(rows.shape[1:])).sum(axis=(0, -1))
        mean, sums = (a.sum() + b.sum()) / (2 * counts.sum()), (a + b).sum(axis=-1)
        variance = (_dot(a, a) + _dot(b, b)) / 2 - mean * sums + counts * mean**2
        first, total = ratio(_dot(b, step_a), variance), ratio(squares / 2, variance)
    total[1] = np.maximum(total[1], 0)
    floor = np.zeros(k)  # an input with no effect changes no output
    result = Estimation(
        indices={
            "S1": Index(labels, *np.vstack([first, floor])),
            "ST": Index(labels, *np.vstack([total, floor])),
        },
        reported=Reported(estimator="ia" if ia else "saltelli"),
    )
    if len(ba):
        # E[(yABi - yA)(yBAj - yB)] is the variance of the interaction of i and j alone.
        chosen = np.sort(np.argsort(-total[0], kind="stable")[:_MOST_PAIRED])
        if k > _MOST_PAIRED:
            step_a, step_b = step_a[chosen], step_b[chosen]
        products = step_a.swapaxes(0, 1) @ step_b.transpose(1, 2, 0)
        i, j = np.nonzero(chosen[:, None] < chosen)
        names = pairs or [
            f"{labels[p]}:{labels[q]}" for p, q in zip(chosen[i], chosen[j], strict=True)
        ]
        result.indices["S2"] = Index(
            names, *ratio((products[:, i, j] + products[:, j, i]).T / 2, variance)
        )
    elif pair_rows is not None and not np.isnan(total[0]).any():
        products = _pair_products(y, rows[:, 0], pair_rows)
        result.indices["S2"] = Index(pairs, *ratio(products, variance))
    if np.isnan(total[0]).any():
        result.warnings.append(Unworded(FlatBaseRows()))
    return result


def _from_each_corner(rows: Array, k: int) -> Array:
    """Members x corners x blocks, for blocks that hold every mix of A and B.

    Any corner of such a block can serve as its A, and with the row order lost nothing says which
    one did. All are used, so that no arbitrary choice moves the indices.
    """
    every, one = 2**k - 1, 1 << np.arange(k)
    members = np.array([0, every, *one, *(every ^ one)])[: len(rows)]  # a bit: a factor from B
    cube = rows[np.argsort(members)]
    return np.asarray(cube[members[:, None] ^ np.arange(2**k)])


def net_spectra(X: Array, rows: Array, factors: Factors) -> Callable[[Array], Array | None]:
    """Each block is a point with the columns of A and B. A group's columns share its importance."""
    columns = np.concatenate(factors)
    net = Net.of(np.vstack([X.take(side, axis=0).T[columns] for side in rows[:2]]))
    sizes = np.array([len(members) for members in factors])
    if net is None:
        return lambda totals: None
    return lambda totals: net.spectra(np.tile(np.repeat(totals / sizes, sizes), 2))


def uses_ia(layout: SobolLayout, settings: Settings) -> bool:
    return layout.ba is not None and settings["estimator"] != "saltelli"


def estimate(runs: Runs, Y: Array, settings: Settings) -> list[Estimation]:
    layout = runs.structure(SobolLayout)
    if settings["estimator"] == "ia" and layout.ba is None:
        raise InputError(
            "The IA estimators need the BA rows, which this design lacks. Choose “saltelli”.",
            "estimator",
        )
    rows = np.vstack([layout.a, layout.b, layout.ab, *([] if layout.ba is None else [layout.ba])])
    placed = np.zeros(runs.n, bool)
    placed[rows] = True
    whole = complete_blocks(rows, Y[0], LEAST_BLOCKS)
    rows = np.ascontiguousarray(rows if whole.all() else rows[:, whole])
    used = np.zeros(runs.n, bool)
    used[rows] = True
    labels, k = runs.labels(layout.factors), len(layout.factors)
    pairs = [f"{a}:{b}" for a, b in combinations(labels, 2)] if k <= _MOST_PAIRED else []
    pair_rows = None
    if layout.pairs is not None and pairs:
        placed[layout.pairs[layout.pairs >= 0]] = True
        pair_rows = np.where(np.isfinite(Y[0])[layout.pairs], layout.pairs, -1)[:, whole]
        used[pair_rows[pair_rows >= 0]] = True
    ia = uses_ia(layout, settings)
    cube = not layout.in_order and len(rows) == 2**k
    views = _from_each_corner(rows, k) if cube else rows[:, None]
    spectra_for = net_spectra(runs.X, rows, layout.factors)
    results = [_estimate_one(y, views, pair_rows, labels, ia, pairs, spectra_for) for y in Y]
    for result in results:
        result.runs_used = int(used.sum())
        if spare := runs.n - int(placed.sum()):
            stray = RunsOutsideBlocks(spare, runs.n, layout.blocks)
            result.warnings.append(
                Unworded(SpareMatrices(spare, runs.n) if layout.in_order else stray)
            )
        if lost := int((~whole).sum()):
            result.warnings.append(Unworded(BlocksWithFailures(lost, len(whole))))
    return results


def _account(applied: Applied) -> list[str]:
    if applied.reported.estimator == "ia":
        return [f"estimated by Monte Carlo, with the IA estimators of {AZZINI_2021.named}."]
    return [
        f"estimated by Monte Carlo, with the estimator of {SALTELLI_2010.named} for first-order "
        f"indices and that of {JANSEN_1999.named} for total indices."
    ]


METHOD = Method(
    name="sobol",
    title="Sobol' by Monte Carlo",
    family=VARIANCE,
    summary="First-order, total and pairwise indices, with no assumption about the model.",
    indices=("S1", "ST", "S2"),
    cost="2N(d + 1) or N(d + 2), N ≈ 1,000",
    estimate=estimate,
    judged=(("ST",),),
    advised=lambda d: 1024,
    least=lambda d: 64,
    designs=("ia", "saltelli"),
    options=(
        Option(
            "estimator",
            str,
            "auto",
            "auto takes ia where the design has the rows for it. saltelli is what SALib computes.",
            ("auto", "ia", "saltelli"),
        ),
    ),
    references=(AZZINI_2021, SALTELLI_2010, JANSEN_1999),
    account=_account,
)
