"""Compare what the problem declares with the data. Where they differ, the data win."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, evenly, standardise
from gsalab.data.dataset import Dataset
from gsalab.designs.layouts import Layout, MorrisLayout
from gsalab.inputs import copula
from gsalab.inputs.distributions import Distribution
from gsalab.results.notices import Unworded
from gsalab.results.notices.data import (
    ChosenValues,
    ContradictedCorrelation,
    ContradictedDistributions,
)
from gsalab.stats.ranks import FEW_LEVELS, Ranks

# The chance of rejecting any of a problem's distributions when all are right.
_LEVEL = 1e-3
_MOST_RUNS = 50_000
# Chosen values must span this much of a distribution. The middles of two classes span a half.
_LEAST_COVERED = 0.45
# A distance between distribution functions that rounding down, or to a few digits, can make.
_SLIGHT = 0.05


def drop_contradicted(data: Dataset, layout: Layout | None) -> None:
    """Forget what the data contradict. Of chosen levels and steps, only the range is checked."""
    declared = {at: v.distribution for at, v in enumerate(data.inputs) if v.distribution}
    if not declared:
        return
    is_sample = layout is None or (layout.drawn and not isinstance(layout, MorrisLayout))
    X = data.X[layout.plain_rows()] if layout and is_sample else data.X
    level = _LEVEL / len(data.inputs)
    chosen = {
        at for at, one in declared.items() if not layout and _are_chosen(one, X[:, at], level)
    }
    drawn = {at: one for at, one in declared.items() if is_sample and at not in chosen}
    wrong = {at for at, one in declared.items() if not _agrees(one, X[:, at], at in drawn, level)}
    wrong |= _shifted_or_scaled({at: one for at, one in drawn.items() if at not in wrong}, X)
    for at in wrong:
        data.inputs[at] = replace(data.inputs[at], distribution=None)
    for kind, places in (ContradictedDistributions, wrong), (ChosenValues, chosen - wrong):
        if places:
            data.notices.append(
                Unworded(kind(tuple(data.inputs[at].name for at in sorted(places))))
            )
    if layout is not None:
        return
    if data.correlation is not None and not _correlation_agrees(data.correlation, X):
        data.correlation = None
        data.notices.append(Unworded(ContradictedCorrelation()))


def _agrees(distribution: Distribution, x: Array, is_sample: bool, level: float) -> bool:
    low, high = x.min(), x.max()
    slack = min(1e-5 * max(abs(low), abs(high)), 1e-2 * (high - low))
    if low < distribution.low - slack or high > distribution.high + slack:
        return False
    if not is_sample:
        covered = np.ptp(distribution.cdf(np.array([low, high])))
        return distribution.family.discrete or bool(covered > _LEAST_COVERED)
    values, counts = np.unique(x, return_counts=True)
    seen = np.cumsum(counts) / len(x)
    if distribution.family.discrete:
        if distribution.values is not None:  # snap rounded values to their levels
            nearest = distribution.values[
                np.abs(values[:1001, None] - distribution.values).argmin(axis=1)
            ]
            if len(values) > len(distribution.values) or not np.allclose(values, nearest, 1e-5, 0):
                return False
            values = nearest
        elif (values % 1).any():
            return False
        n, distance = len(x), np.abs(seen - counts / len(x) / 2 - distribution.cdf(values)).max()
        return bool(special.kolmogorov(np.sqrt(n) * distance) > level)
    # Repeated values, as in a design or after rounding, count once.
    n, u = len(values), distribution.cdf(values)
    distance = max((seen - u).max(), (u - seen + counts / len(x)).max())
    empty_end = (1 - max(u[0], 1 - u[-1])) ** n
    far_value = distribution.bounded or n * min(u[0], 1 - u[-1]) > level / 100
    return bool(min(special.kolmogorov(np.sqrt(n) * distance), empty_end) > level / 2 and far_value)


def _are_chosen(distribution: Distribution, x: Array, level: float) -> bool:
    """Whether a continuous input has a few values, in a pattern that no rounding explains."""
    values, counts = np.unique(x[evenly(len(x), _MOST_RUNS)], return_counts=True)
    n = counts.sum()
    if distribution.family.discrete or not 1 < len(values) < n / 2:
        return False
    gaps = np.diff(values) / np.diff(values).min()
    if len(values) > FEW_LEVELS and np.allclose(gaps, gaps.round(), rtol=0, atol=1e-3):
        return False
    # Rounding to the nearest value cuts the distribution halfway between them.
    cuts = distribution.cdf(values[:-1] / 2 + values[1:] / 2)
    distance = np.abs(np.cumsum(counts)[:-1] / n - cuts).max()
    return bool(distance > _SLIGHT and special.kolmogorov(np.sqrt(n) * distance) < level)


def _shifted_or_scaled(declared: Mapping[int, Distribution], X: Array) -> set[int]:
    """The inputs whose location or spread is off, by the first two terms of Neyman's smooth test.

    It sees a change of spread that Kolmogorov's test misses. Spreads that are all a little off add
    up in the output's tails, so their sum is tested too. Repeated values count once.
    """
    columns = [at for at, one in declared.items() if not one.family.discrete]
    if not columns:
        return set()
    X = X[evenly(len(X), _MOST_RUNS)]
    distinct = np.array([len(np.unique(X[:, at])) for at in columns])
    centred = np.array([2 * declared[at].cdf(X[:, at]) - 1 for at in columns])
    # Legendre's polynomials, which have mean 0 and variance 1 if the distribution is right.
    location, spread = 3**0.5 * centred, 5**0.5 * (3 * centred**2 - 1) / 2
    scores = np.sqrt(distinct) * np.array([location.mean(axis=1), spread.mean(axis=1)])
    critical = -special.ndtri(_LEVEL / (2 * (scores.size + 1)))
    off = np.asarray((np.abs(scores) > critical).any(axis=0))
    summed = spread[~off].sum(axis=0)
    if np.sqrt(distinct.min()) * abs(summed.mean()) > critical * max(summed.std(), 1):
        off |= scores[1] * np.sign(summed.mean()) > 1
    return {columns[at] for at in np.flatnonzero(off)}


def _correlation_agrees(matrix: Array, X: Array) -> bool:
    ranks = [Ranks(column) for column in X.T]
    scores = standardise(np.array([column_ranks.quantiles() for column_ranks in ranks]))
    pairs = np.triu_indices(len(matrix), 1)
    seen, declared = (
        np.arctanh(np.clip(m[pairs], -0.999999, 0.999999))
        for m in (scores @ scores.T / len(X), copula.to_rank_correlation(matrix))
    )
    limit = (
        -special.ndtri(_LEVEL / (2 * max(1, len(seen)))) * 1.2 / np.sqrt(min(len(X), _MOST_RUNS))
    )
    return bool((np.abs(seen - declared) < limit).all())
