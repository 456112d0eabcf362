"""Compare what the problem declares with the data. Where they differ, the data win."""

from dataclasses import replace

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, standardise
from gsalab.data.dataset import Dataset
from gsalab.inputs import copula
from gsalab.inputs.distributions import Distribution
from gsalab.results.notices import Unworded
from gsalab.results.notices.data import ContradictedCorrelation, ContradictedDistributions
from gsalab.stats.ranks import Ranks

# The chance of rejecting any of a problem's distributions when all are right.
_LEVEL = 1e-3
_MOST_RUNS = 50_000


def drop_contradicted(data: Dataset, is_sample: bool) -> None:
    """Forget what the data contradict. Where they are no sample, only the bounds are checked."""
    if not any(variable.distribution for variable in data.inputs):
        return
    X, wrong = data.X, []
    for at, variable in enumerate(data.inputs):
        if variable.distribution and not _agrees(
            variable.distribution, X[:, at], is_sample, _LEVEL / len(data.inputs)
        ):
            data.inputs[at] = replace(variable, distribution=None)
            wrong.append(variable.name)
    if wrong:
        data.notices.append(Unworded(ContradictedDistributions(tuple(wrong))))
    if is_sample and data.correlation is not None and not _correlation_agrees(data.correlation, X):
        data.correlation = None
        data.notices.append(Unworded(ContradictedCorrelation()))


def _agrees(distribution: Distribution, x: Array, is_sample: bool, level: float) -> bool:
    low, high = x.min(), x.max()
    slack = min(1e-5 * max(abs(low), abs(high)), 1e-2 * (high - low))
    if low < distribution.low - slack or high > distribution.high + slack:
        return False
    if not is_sample:
        return True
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
