"""The chance of an event through fitted margins, with an interval that holds the fit's error.

Importance sampling integrates the fit. Its error comes from functions drawn from the posterior,
at a sample of the points whose side of the limit is in doubt: each function gives another chance.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy import special
from scipy.linalg import lapack

from gsalab.base.arrays import TINY, Array
from gsalab.base.errors import InputError
from gsalab.base.limits import check_limit
from gsalab.reliability.importance import aim, systematic
from gsalab.reliability.kriging import Kriging
from gsalab.reliability.space import Space
from gsalab.results.result import Estimate
from gsalab.stats.intervals import Z_TWO_SIDED, ends, z_interval

Change = Callable[[Array], Array]

# A fit costs the cube of its runs.
MOST_FITTED_RUNS, MOST_FITTED_INPUTS = 600, 100
_POINTS, _MOST_POINTS = 2**13, 2**17
# The relative error to which a chance is integrated, where the fit's own error is smaller.
_PRECISION = 0.01
_DOUBTFUL_POINTS, _FUNCTIONS = 400, 1000
# The size of the fit's error is itself judged from about ten held-out runs, so it is Student's t.
_FREEDOM = 10
_FEWEST_VALUES = 5
# A fit must predict this share of the variance at runs that it has not seen.
_LEAST_EXPLAINED = 0.5


@dataclass(frozen=True, eq=False)
class FittedChance:
    """The chance's `value`, its errors, and the points behind it.

    `changes` are what functions drawn from the posterior add to it, and `se` is the standard error
    of the sampling. `events` are the scores of points in the event, equally weighted, and
    `doubtful` those of points that the fit is unsure of. `stakes` (margins x doubtful points) is
    the chance that hangs on each margin's sign there.
    """

    value: float
    changes: Array
    se: float
    events: Array
    doubtful: Array
    stakes: Array

    @property
    def estimate(self) -> Estimate:
        fit_errors = np.maximum(np.quantile(self.changes, ends()) * [-1, 1], 0)
        below, above = np.hypot(fit_errors, z_interval() * self.se)
        return Estimate(*np.clip(self.value + np.array([0, -below, above]), 0, 1).tolist())


@dataclass(frozen=True, eq=False)
class LimitState:
    """The event that any of the fitted margins is negative."""

    space: Space
    fits: Sequence[Kriging]
    seed: int

    @classmethod
    def fit(cls, space: Space, X: Array, margins: Array, seed: int, chosen: bool = False) -> Self:
        """`margins` is comparisons x runs, negative where one is missed and NaN if unknown.

        The order of the runs counts only if they were `chosen`, each in view of the earlier ones.
        """
        check_limit(space.d, MOST_FITTED_INPUTS, "inputs", "The fit")
        if not chosen:
            order = np.random.default_rng(seed).permutation(np.lexsort([*margins, *X.T]))
            X, margins = X[order], margins[:, order]
        return cls(space, [_fit(space, X, margin, seed) for margin in margins], seed)

    @property
    def fits_well(self) -> bool:
        return all(fit.explained >= _LEAST_EXPLAINED for fit in self.fits)

    def only(self, margins: Sequence[int]) -> Self:
        return replace(self, fits=[self.fits[at] for at in margins])

    def predict(self, X: Array) -> Array:
        """A margin that is negative where the fit expects the event."""
        return _worst(np.array([fit.predict(X) for fit in self.fits]))

    def chance(self, change: Change | None = None, precision: float = _PRECISION) -> FittedChance:
        """`change` alters the inputs that are drawn.

        Points are added until the error of sampling is small beside that of the fit, or within
        `precision` of the chance.
        """
        rng = np.random.default_rng(self.seed)
        noise = np.array([[max(fit.noise, TINY)] for fit in self.fits])

        def values(U: Array) -> Array:
            return change(self.space.values(U)) if change else self.space.values(U)

        def target(fit: Kriging, U: Array) -> tuple[Array, Array]:
            mean, sd = fit.posterior(values(U))
            sd = np.hypot(sd, fit.noise + TINY)
            return mean - 2 * sd, special.ndtr(-mean / sd)

        def expected(means: Array) -> Array:
            return np.asarray(special.ndtr(-_worst(means / noise)))

        mixture = aim([partial(target, fit) for fit in self.fits], self.space.d, rng)
        U, weights = mixture.draw(_POINTS, rng)
        X = values(U)
        means, sds = np.swapaxes([fit.posterior(X) for fit in self.fits], 0, 1)
        terms, z = weights * expected(means), means / np.hypot(sds, noise)
        # The doubtful points are drawn by the standard deviation of their part in the chance.
        odds = weights * np.sqrt(special.ndtr(-np.abs(_worst(z)))) + TINY
        rows, counts = np.unique(systematic(odds, _DOUBTFUL_POINTS, rng), return_counts=True)
        mass = weights[rows] / odds[rows] * odds.sum() * counts / _DOUBTFUL_POINTS
        drawn = self._drawn_chances(X[rows], means[:, rows], rng)
        changes = (drawn - expected(means[:, rows])) @ mass
        fit_error = np.quantile(np.abs(changes), 0.95)
        events = U[systematic(terms + TINY, _POINTS // 4, rng)]
        deciding = z[:, rows] == _worst(z[:, rows])
        stakes = mass * special.ndtr(-np.abs(z[:, rows])) * deciding

        # Further points need only the posterior mean, which is much cheaper than its spread.
        totals, variances = [terms.sum()], [terms.var() * len(terms)]
        while True:
            value, se = float(np.mean(totals)), float(np.sqrt(np.sum(variances))) / len(totals)
            enough = Z_TWO_SIDED * se <= max(precision * value, fit_error / 3)
            if enough or _POINTS * len(totals) >= _MOST_POINTS:
                break
            more, weights = mixture.draw(_POINTS, rng)
            X = values(more)
            terms = weights * expected(np.array([fit.predict(X) for fit in self.fits]))
            totals.append(terms.sum())
            variances.append(terms.var() * len(terms))
        return FittedChance(value, changes, se, events, U[rows], stakes)

    def _drawn_chances(self, X: Array, means: Array, rng: np.random.Generator) -> Array:
        """Functions x points: the chance of the event at each point, if that function is true."""
        scores = []
        for fit, mean in zip(self.fits, means, strict=True):
            factor, order, rank, _ = lapack.dpstrf(fit.covariance(X), lower=True)
            root = np.tril(factor)[np.argsort(order), :rank]
            # One more component shifts all the points together, by the fit's held-out bias.
            root = np.column_stack([root, fit.lean * np.linalg.norm(root, axis=1)])
            widening = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (_FUNCTIONS, 1)))
            functions = mean + widening * (rng.standard_normal((_FUNCTIONS, rank + 1)) @ root.T)
            scores.append(functions / (widening * max(fit.noise, TINY)))
        return np.asarray(special.ndtr(-_worst(np.array(scores))))


def _worst(margins: Array) -> Array:
    return np.asarray(margins.min(axis=0))


def _fit(space: Space, X: Array, margin: Array, seed: int) -> Kriging:
    """The fit of one margin. Of a large table it takes some runs at random, and as many again.

    The latter are those that a first fit puts nearest to the limit, or on its wrong side. Choosing
    them by their own margins would bias the fit of a noisy model.
    """
    known = np.isfinite(margin)
    _check_varied(margin[known])
    X, margin = X[known], _between_steps(margin[known])
    if len(X) > MOST_FITTED_RUNS:
        order = np.random.default_rng(seed).permutation(len(X))
        random, rest = np.split(order, [MOST_FITTED_RUNS // 2])
        _check_varied(margin[random])
        first = Kriging.fit(space.distributions, X[random], margin[random])
        predicted = first.predict(X[rest])
        distances = np.abs(predicted) * ((predicted < 0) == (margin[rest] < 0))
        nearest = np.argsort(distances, kind="stable")[: MOST_FITTED_RUNS // 2]
        rows = np.sort(np.append(random, rest[nearest]))
        X, margin = X[rows], margin[rows]
    return Kriging.fit(space.distributions, X, margin)


def _check_varied(margin: Array) -> None:
    if len(np.unique(margin)) < _FEWEST_VALUES:
        raise InputError("The output takes too few values to show how near a run is to the limit.")


def _between_steps(margin: Array) -> Array:
    """Where the output moves in steps, as a count does, put zero halfway between two of them."""
    values = np.unique(margin)
    if 2 * len(values) > len(margin) and (margin != 0).all():
        return margin
    step = np.diff(values).min()
    return np.asarray(margin - values[np.abs(values).argmin()] % step + step / 2)


def relative_error(estimate: Estimate) -> float:
    """The distance to the farther end of the interval, as a share of the value."""
    if not estimate.value or estimate.low is None or estimate.high is None:
        return np.inf
    return max(estimate.high - estimate.value, estimate.value - estimate.low) / estimate.value
