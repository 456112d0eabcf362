"""The expected value of perfect information: on everything (EVPI), and on some inputs (EVPPI).

With D_k the advantage of option k over the best one, EVPI = E[max(0, max_k D_k)], and the EVPPI of
the inputs u is the same with E[D_k | X_u] in place of D_k. That conditional mean is estimated by
regression (Strong, Oakley and Brennan 2014), here in two parts. A fit to all the inputs gives C,
the sum of its terms that involve an input outside u and are not correlated with u, and

    E[D | X_u] = E[D - C | X_u] + E[C | X_u].

The first regression is nearly free of the other inputs' scatter. The second leaves a constant
unless the runs show that those inputs depend on u. The identity holds for any C, so a poor fit to
all the inputs costs precision alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from gsalab.base.arrays import Array
from gsalab.results.result import Estimate
from gsalab.stats.intervals import FLOOR_ALPHA, binomial, ends, half_widths, with_unseen
from gsalab.stats.ranks import Ranks
from gsalab.stats.stepwise import Functions, Regression, Rule, regress, varies_with

# The fit to all the inputs takes at most this many: those with the strongest effects of their own.
_MOST_TOGETHER = 60
# A term that explains less than this share of an advantage's variance is not worth its time.
_LEAST_SHARE = 1e-6
# The significance level of the test for each term. With many inputs or options it is lowered, to
# keep the family-wise error rate within `_ALPHA_OF_ALL`.
_ALPHA, _ALPHA_OF_ALL = 0.003, 0.03
# The bootstrap gives a random weight to each batch of runs, and evaluates at this many of the runs.
_DRAWS, _BATCHES, _POINTS = 600, 400, 600


def gain(advantages: Array) -> Array:
    """What is gained by switching from the best option, where another one has an advantage.

    The options are along the first axis.
    """
    return np.asarray(np.maximum(advantages.max(axis=0), 0))


def value_of(advantages: Array) -> float:
    """The mean gain from choosing run by run, over the best single choice."""
    return max(float(gain(advantages).mean() - gain(advantages.mean(axis=1))), 0.0)


def perfect_information(advantages: Array, inflation: float) -> Estimate:
    """EVPI, from the other options' advantages (options x runs).

    It is the least of the options' expected losses, so each end of its interval is the least of
    theirs. The upper end allows for a loss of one sd in as many runs as may have shown none.
    """
    n = advantages.shape[1]
    losses = gain(advantages) - np.vstack([np.zeros(n), advantages])
    means = losses.mean(axis=1)
    below, above = np.sqrt(inflation) * np.array(half_widths((losses - means[:, None]) / n, n))
    unseen = (binomial(0, n / inflation).high or 0) * advantages.std(axis=1).min()
    low, high = (means - below).min(), (means + with_unseen(above, unseen)).min()
    return Estimate(value_of(advantages), max(float(low), 0.0), float(high))


class Conditioning:
    """Estimates the mean of so many `quantities` given any set of the inputs."""

    def __init__(self, X: Array, ranks: Sequence[Ranks], quantities: int, inflation: float) -> None:
        self.d, self.quantities, self.inflation = X.shape[1], quantities, inflation
        self.functions = lru_cache(_MOST_TOGETHER)(lambda at: Functions(X[:, at], ranks[at]))

    def of(self, y: Array) -> "Quantity":
        return Quantity(self, y)

    def rule(self, inputs: int, y: Array) -> Rule:
        """For a regression on so many inputs, of `y` or a part of it."""
        alpha = min(_ALPHA, _ALPHA_OF_ALL * inputs / self.d / self.quantities)
        return Rule(alpha, max(_LEAST_SHARE * float(y.var()), 1e-24), self.inflation)


class Quantity:
    """One advantage, with its fit to all the inputs."""

    def __init__(self, runs: Conditioning, y: Array) -> None:
        self.runs, self.y = runs, y
        inputs = list(range(runs.d))
        if runs.d > _MOST_TOGETHER:
            inputs = sorted(inputs, key=self._strength)[-_MOST_TOGETHER:]
        together = regress({at: runs.functions(at) for at in inputs}, y, runs.rule(len(inputs), y))
        self._terms, self._parts = together.terms, together.parts()

    def _strength(self, at: int) -> float:
        functions = self.runs.functions(at)
        return float(np.abs(np.vstack([functions.linear, functions.square]) @ self.y).max())

    def given(self, inputs: Sequence[int]) -> list[Regression]:
        """The regressions whose fits add up to E[y | inputs]."""
        outside = self._parts[[not term.inputs <= set(inputs) for term in self._terms]]
        functions = {at: self.runs.functions(at) for at in inputs}
        rule = self.runs.rule(len(inputs), self.y)
        controls = outside[~varies_with(outside, list(functions.values()), rule)]
        control = controls.sum(axis=0)
        parts = (self.y - control, control) if len(controls) else (self.y,)
        return [regress(functions, part, rule) for part in parts]


def conditional_mean(fits: Sequence[Regression]) -> Array:
    return np.asarray(sum(fit.fitted() for fit in fits))


@dataclass(frozen=True)
class Partial:
    """What knowing some inputs is worth. `fits` has the regressions of each option's advantage."""

    fits: list[list[Regression]]
    inflation: float
    seed: int

    @cached_property
    def advantages(self) -> Array:
        """Options x runs: the expected advantages once these inputs are known."""
        return np.array([conditional_mean(fits) for fits in self.fits])

    def estimate(self) -> tuple[Estimate, float]:
        """EVPPI and its noise floor, by a multiplier bootstrap of the coefficients and the runs.

        The interval is the union of two: with the terms that were selected, and with the linear
        and square terms of all these inputs too. So it also holds for an effect that was too weak
        to select. The floor is what the coefficients' errors would give with no effect at all.
        """
        gains, means = gain(self.advantages), self.advantages.mean(axis=1)
        rows, weights = self._points()
        n = len(gains)
        selected, generous, null, mean_errors = [], [], [], []
        for fits, advantage, mean in zip(self.fits, self.advantages, means, strict=True):
            basis = np.vstack([fit.basis[:, rows] for fit in fits])
            coefficients = np.concatenate([fit.coefficients for fit in fits])
            kept = np.concatenate([fit.weights for fit in fits])
            errors = [self._errors(fit.influence()) for fit in fits]
            shift = sum(error[:, 0] for error in errors)
            mean_errors.append(shift + self._errors((advantage - mean)[None] / n)[:, 0])
            drawn = coefficients + np.hstack(errors)
            selected.append((drawn * kept) @ basis)
            generous.append(drawn @ basis)
            tried = np.concatenate([np.ones(len(fits[0].weights)), kept[len(fits[0].weights) :]])
            null.append(mean + (np.hstack(errors) * tried) @ basis)
        # A draw is evaluated on a subsample of the runs. The offset centres it on the mean of all.
        sampled = self._errors((gains - gains.mean())[None] / n)[:, 0]
        offset = gains.mean() - gains[rows] @ weights + sampled
        options = np.vstack([np.zeros(_DRAWS), means[:, None] + np.array(mean_errors)])
        losses = [
            gain(np.array(draws)) @ weights + offset - options for draws in (selected, generous)
        ]
        low, high = np.quantile(losses, ends(), axis=2).min(axis=2)
        noise = np.array(null)
        floor = np.quantile(gain(noise) @ weights - gain(noise @ weights), 1 - FLOOR_ALPHA)
        value = value_of(self.advantages)
        bounds = float(np.clip(low.min(), 0, value)), max(float(high.max()), value)
        return Estimate(value, *bounds), max(float(floor), 0.0)

    def _points(self) -> tuple[Array, Array]:
        """Runs that stand for all, and their weights: densest where the advantage is extreme."""
        full = [np.sum([fit.coefficients @ fit.basis for fit in fits], 0) for fits in self.fits]
        order = np.argsort(np.max(full, axis=0))
        edges = np.unique((len(order) * np.sin(np.linspace(0, np.pi / 2, _POINTS)) ** 2).round())
        return order[((edges[:-1] + edges[1:]) // 2).astype(int)], np.diff(edges) / len(order)

    def _errors(self, influence: Array) -> Array:
        """Draws x quantities, from each run's part in their errors (quantities x runs)."""
        n = influence.shape[1]
        starts = np.unique(np.arange(_BATCHES) * n // _BATCHES)
        batches = np.add.reduceat(influence, starts, axis=1) * np.sqrt(self.inflation)
        return np.asarray(_multipliers(self.seed)[:, : len(starts)] @ batches.T)


@lru_cache(maxsize=1)
def _multipliers(seed: int) -> Array:
    return np.random.default_rng(seed).standard_normal((_DRAWS, _BATCHES))
