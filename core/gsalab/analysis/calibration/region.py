"""The region that observations do not rule out, as a test of points and a way to draw them.

History matching (Vernon, Goldstein and Bower 2010) rules out inputs x at which the implausibility

    |predicted(x) - observed| / sqrt(sd² + discrepancy² + the fitted model's variance at x)

of any observation exceeds a cutoff. Points are drawn as independent standard normal scores, which a
Gaussian copula and the inputs' marginals turn into values.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import special

from gsalab.analysis.emulation import Emulation, Prediction
from gsalab.base.arrays import TINY, Array, chunks
from gsalab.base.errors import InputError
from gsalab.base.limits import check_limit
from gsalab.base.wording import quoted
from gsalab.data.dataset import Variable
from gsalab.data.runs import Runs
from gsalab.inputs import copula
from gsalab.stats.level_set import Population
from gsalab.surrogates.marginals import Marginal, marginals

# The cutoff is 3, or as much more as keeps this the chance that any of many observations rules out
# the truth (Bonferroni's bound, which holds however their errors are correlated).
_LEAST_CUTOFF, _FALSE_REJECTION = 3.0, 0.02
# So many predictions are held at a time.
_PREDICTIONS = 2**21
MOST_SAMPLED = 100_000
MOVES = 6


def cutoff_for(observations: int) -> float:
    return max(_LEAST_CUTOFF, float(-special.ndtri(_FALSE_REJECTION / 2 / observations)))


@dataclass(frozen=True)
class Prior:
    """The inputs' distribution. `correlation` is that of their normal scores."""

    marginals: Sequence[Marginal]
    correlation: Array

    @classmethod
    def of(cls, runs: Runs) -> Self:
        """As declared, and else as the runs show it."""
        matrix = runs.correlation
        if matrix is None:
            matrix, declared = np.eye(runs.d), all(one.distribution for one in runs.inputs)
            for members in () if declared else copula.clusters(runs.dependence.links(runs.d)):
                scores = [runs.ranks[at].normal_scores() for at in members]
                matrix[np.ix_(members, members)] = np.corrcoef(scores)
        if not copula.is_positive_definite(matrix):
            matrix = copula.nearest_correlation(matrix)
        return cls(marginals(runs), matrix)

    def scores(self, points: Array) -> Array:
        return np.asarray(points @ np.linalg.cholesky(self.correlation).T)

    def values(self, points: Array) -> Array:
        quantiles = copula.quantiles(self.scores(points))
        return np.column_stack([m.ppf(u) for m, u in zip(self.marginals, quantiles.T, strict=True)])

    def redrawn(self, points: Array, at: int, rng: np.random.Generator) -> Array:
        """The points with one input drawn anew, given all the others."""
        direction = np.linalg.inv(np.linalg.cholesky(self.correlation))[:, at]
        direction /= np.linalg.norm(direction)
        change = rng.standard_normal(len(points)) - points @ direction
        return np.asarray(points + np.outer(change, direction))


@dataclass(frozen=True)
class Region:
    """Each observation has the position of its output, a value, and the sd of its own errors."""

    inputs: Sequence[Variable]
    prior: Prior
    emulation: Emulation
    outputs: Array
    values: Array
    sds: Array
    cutoff: float

    def predict(self, X: Array) -> Prediction:
        """With intervals at the level of the cutoff, which allow for errors with heavy tails."""
        return self.emulation.predict(X, float(1 - 2 * special.ndtr(-self.cutoff)))

    def implausibility(self, X: Array) -> tuple[Array, Array]:
        """Observations x points; and whether each point lies outside the runs."""
        ratios, outside = np.empty((len(self.values), len(X)), np.float32), np.empty(len(X), bool)
        for rows in chunks(len(X), _PREDICTIONS // len(self.values)):
            predicted = self.predict(X[rows])
            assert predicted.low is not None
            assert predicted.high is not None
            middle, low, high = (
                a[self.outputs] for a in (predicted.values, predicted.low, predicted.high)
            )
            gaps = self.values[:, None] - middle
            model_sd = np.where(gaps > 0, high - middle, middle - low) / self.cutoff
            misses = np.abs(gaps) / np.maximum(np.hypot(self.sds[:, None], model_sd), TINY)
            ratios[:, rows] = np.nan_to_num(misses, nan=np.inf).clip(max=1e30)
            outside[rows] = predicted.outside
        return ratios, outside

    def score(self, points: Array, among: Array | slice = slice(None)) -> Array:
        """The highest implausibility `among` these observations; infinite outside the runs."""
        ratios, outside = self.implausibility(self.prior.values(points))
        return np.where(outside, np.inf, ratios[among].max(axis=0).astype(float))

    def frame(self, points: Array) -> pd.DataFrame:
        columns = zip(self.inputs, self.prior.values(points).T, strict=True)
        return pd.DataFrame(
            {v.name: np.array(v.labels)[x.astype(int)] if v.labels else x for v, x in columns}
        )

    def sample(self, population: Population, n: int, seed: int) -> pd.DataFrame:
        """The first `n` distinct points of the population, which is moved on if it has too few."""
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
            raise InputError(
                f"The size of a sample is a whole number from 1, not {quoted(n)}.", "n"
            )
        check_limit(n, MOST_SAMPLED, "runs", "The sample")
        if population.level > self.cutoff:
            raise InputError("Everything is ruled out, so there is nothing to sample.")
        points, rng = population.points, np.random.default_rng([seed, 1])
        while len(first := np.unique(points, axis=0, return_index=True)[1]) < n:
            population = population.moved(self.score, len(population.points), MOVES, rng)
            points = np.vstack([points, population.points])
        return self.frame(points[np.sort(first)[:n]])
