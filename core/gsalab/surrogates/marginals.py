"""Each input's marginal distribution: the declared one, a fitted one, or the sample's own."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gsalab.base.arrays import Array
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.inputs.distributions import Distribution
from gsalab.inputs.fitting import fit_distribution
from gsalab.inputs.quadrature import continuous_weights
from gsalab.results import reported
from gsalab.stats.ranks import Ranks

# Distributions are integrated by the trapezoid rule over normal scores, which converges very fast.
_Z = np.linspace(-7, 7, 701)
_U, _WEIGHTS = special.ndtr(_Z), np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
# A larger sample is thinned to about this many nodes. Its extremes, on which the polynomials of
# high degree depend, all stay: this many at each end.
_MOST_NODES, _KEPT_EXTREMES = 2000, 100
# A declared discrete distribution is used only if the runs show this much of its probability.
_SEEN_PROBABILITY = 0.999
# The change of the weights as the lower or the upper bound of a flat distribution moves outwards.
_ENDS = np.eye(len(_Z))[[0, -1]] - _WEIGHTS
# Any other fitted distribution is uncertain in its location, scale, skewness and kurtosis: the
# first four orthonormal Hermite polynomials of the normal score. Polynomials of the value itself,
# or of higher degree, would have their weight in far tails, where a linear error has no meaning.
_SHAPES = _WEIGHTS * [
    special.eval_hermitenorm(k, _Z) / np.sqrt(special.factorial(k)) for k in (1, 2, 3, 4)
]


@dataclass(frozen=True)
class Marginal:
    """A distribution as weighted `nodes`, with their `quantiles`.

    Each row of `tilts` is a change of the weights by one standard error of the distribution's
    estimate. None means that every weight is as uncertain as in a sample. `levels` are the
    observed values that the nodes stand for, free of rounding, unless a large sample was thinned.
    `runs` is the size of that sample.
    """

    source: str
    nodes: Array
    weights: Array
    quantiles: Array
    tilts: Array | None
    distribution: Distribution | None = None
    levels: Array | None = None
    runs: int = 0

    def ppf(self, u: Array) -> Array:
        """The values at the quantiles `u`."""
        if self.distribution is not None and not self.distribution.family.discrete:
            return self.distribution.ppf(u)
        values = self.nodes if self.levels is None else self.levels
        return np.asarray(values[np.searchsorted(self.weights.cumsum()[:-1], u)])

    def describe(self) -> reported.Marginal:
        if self.distribution is None:
            return reported.Marginal(source=self.source)
        name, parameters = self.distribution.family.name, dict(self.distribution.parameters)
        return reported.Marginal(source=self.source, distribution=name, parameters=parameters)


def marginals(runs: Runs) -> list[Marginal]:
    """Every input's marginal, found once for all outputs and all surrogates."""
    columns = zip(runs.X.T, runs.ranks, runs.inputs, strict=True)
    return runs.once("marginals", lambda: [choose_marginal(*column) for column in columns])


def inputs_at(runs: Runs, quantiles: Array) -> Array:
    """Input values from their quantiles (both points x inputs)."""
    return np.column_stack([m.ppf(u) for m, u in zip(marginals(runs), quantiles.T, strict=True)])


def choose_marginal(x: Array, column_ranks: Ranks, variable: Variable) -> Marginal:
    distribution = variable.distribution
    if distribution is not None and not distribution.family.discrete and not column_ranks.discrete:
        return declared_marginal(distribution)
    values = np.empty(column_ranks.levels)
    values[column_ranks.codes] = x
    if distribution is not None and distribution.family.discrete and column_ranks.discrete:
        weights = distribution.frozen.pmf(
            values if distribution.values is None else np.searchsorted(distribution.values, values)
        )
        if weights.sum() > _SEEN_PROBABILITY and weights.all():
            middle = weights.cumsum() - weights / 2
            none = np.empty((0, len(values)))
            return Marginal("declared", values, weights / weights.sum(), middle, none, distribution)
    if distribution is not None and not distribution.family.discrete:  # on the levels of a grid
        weights = continuous_weights(distribution, values)
        if weights.all():
            none = np.empty((0, len(values)))
            return Marginal("declared", values, weights, weights.cumsum() - weights / 2, none)
    if not (column_ranks.discrete or column_ranks.atoms) and (fitted := _fit(values, column_ranks)):
        return fitted
    return _from_sample(values, column_ranks)


def declared_marginal(distribution: Distribution) -> Marginal:
    if not distribution.family.discrete:
        return _from_distribution("declared", distribution, np.empty((0, len(_Z))))
    values, weights = distribution.outline()
    if distribution.values is None:  # whole numbers, all equally likely
        count = min(distribution.high - distribution.low + 1, _MOST_NODES)
        values = np.linspace(distribution.low, distribution.high, int(count)).round()
        weights = np.full(len(values), 1 / len(values))
    middle, none = weights.cumsum() - weights / 2, np.empty((0, len(values)))
    return Marginal("declared", values, weights, middle, none, distribution)


def _from_distribution(source: str, distribution: Distribution, tilts: Array | None) -> Marginal:
    return Marginal(source, distribution.ppf(_U), _WEIGHTS, _U, tilts, distribution)


def _from_sample(values: Array, column_ranks: Ranks) -> Marginal:
    """A large sample is thinned in the middle; its extreme values all stay."""
    probabilities = column_ranks.counts / column_ranks.n
    starts = np.arange(len(values))
    if len(values) > _MOST_NODES:
        heavy = np.flatnonzero(probabilities > 1 / _MOST_NODES)
        middle = (1 - np.cos(np.linspace(0, np.pi, _MOST_NODES))) / 2 * (len(values) - 1)
        extremes = [*starts[:_KEPT_EXTREMES], *starts[-_KEPT_EXTREMES:]]
        starts = np.unique([*extremes, *middle.astype(int), *heavy, *heavy + 1])
        starts = starts[starts < len(values)]
    weights = np.add.reduceat(probabilities, starts)
    nodes = values[0] + np.add.reduceat(probabilities * (values - values[0]), starts) / weights
    levels = values if len(nodes) == len(values) else None
    middle = weights.cumsum() - weights / 2
    return Marginal("sample", nodes, weights, middle, None, levels=levels, runs=column_ranks.n)


def _fit(values: Array, column_ranks: Ranks) -> Marginal | None:
    best = fit_distribution(np.repeat(values, column_ranks.counts) if column_ranks.tied else values)
    if best is None:
        return None
    distribution, sure = best
    # Each bound of a flat distribution has a standard error of 1/n of its width, and the sample
    # mean of an orthonormal polynomial one of 1/√n.
    n = column_ranks.n
    return _from_distribution("fitted", distribution, _ENDS / n if sure else _SHAPES / np.sqrt(n))
