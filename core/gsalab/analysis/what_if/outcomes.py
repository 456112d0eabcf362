"""An output at draws of the inputs, simulated through its emulator, and figures with intervals.

A simulated run is the prediction plus a held-out error, scaled to that point. An interval joins the
sampling error with how far the figure moves if the fit is wrong by as much as the runs allow.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from gsalab.analysis.fitting import Fit
from gsalab.analysis.uncertainty import describe
from gsalab.analysis.what_if.inputs import Draws
from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.data.runs import Runs
from gsalab.results.analysis import Uncertainty
from gsalab.results.result import Estimate
from gsalab.stats.intervals import Z_TWO_SIDED, binomial, z_interval
from gsalab.surrogates.gp.kernel import distances
from gsalab.surrogates.gp.transforms import Features

# A fit's errors are taken to be alike within this many standard deviations of an input. That is
# about a sixth of a flat input's runs, as a polynomial of degree five resolves.
_BANDWIDTH = 0.15
# A fit that misses less of the variance errs by rounding alone.
_EXACT = 1e-18
# The runs are weighted by a Gaussian kernel around each of this many draws.
_WEIGHING = 512


class Outcomes:
    """Of the `fit` to these `runs`, at `draws` in which the inputs at `changed` are new."""

    def __init__(self, fit: Fit, runs: Runs, draws: Draws, changed: Sequence[int], n: int) -> None:
        """`n` is the number of runs from which the inputs' distributions were estimated."""
        self.fit, self.runs, self.draws, self.changed, self.n = fit, runs, draws, changed, n
        emulator, scores = fit.emulator, fit.emulator.errors.scores
        self.predicted, scale = emulator.predict(draws.X), emulator.scale(draws.X)
        scale *= fit.missed > _EXACT
        self.sd = emulator.errors.sd * scale
        self._errors = scale * scores[(draws.levels * len(scores)).astype(int)]
        self.values = self._simulated(self.predicted)

    def _simulated(self, predicted: Array, share: float = 1.0) -> Array:
        """Runs with these means, and this `share` of the errors' variance."""
        observed = self.fit.observed
        if self.fit.emulator.binary:
            low, high = observed.min(), observed.max()
            levels = 0.5 + share**0.5 * (self.draws.levels - 0.5)
            return np.asarray(np.where(predicted > low + levels * (high - low), high, low))
        values = self.fit.emulator.bounded(predicted + share**0.5 * self._errors)
        return values if (observed % 1).any() else values.round()

    @cached_property
    def _weights(self) -> Array:
        """Of the held-out runs, which sum to 1: each draw's goes to runs near it in the changes."""
        X = self.runs.X[self.fit.model.rows][:, self.changed]
        if not len(self.changed):
            return np.full(len(X), 1 / len(X))
        features = Features.of(X, [bool(self.runs.inputs[at].labels) for at in self.changed])
        gaps = distances(features(self.draws.X[:_WEIGHING, self.changed]), features(X))
        return np.asarray(special.softmax(-((gaps / _BANDWIDTH) ** 2) / 2, axis=1).mean(axis=0))

    @cached_property
    def size(self) -> float:
        """The number of runs that bear on the draws (Kish's effective sample size)."""
        share = 1 / float(self._weights @ self._weights) / len(self._weights)
        return max(share * min(self.fit.learner.size, self.runs.n), 1.0)

    @cached_property
    def _independent(self) -> int:
        """The independent runs that the draws are worth, as some distributions are estimates."""
        X, count = self.draws.X, len(self.draws.X)
        if not self.draws.estimated.any() or not np.ptp(self.values):
            return count
        others = X[np.random.default_rng(0).permutation(count)]
        redrawn = self.fit.emulator.predict(np.where(self.draws.estimated, others, X))
        share = np.mean(((redrawn - self.predicted) / mean_and_sd(self.values)[1]) ** 2) / 2
        return int(self.n / np.clip(share, min(self.n / count, 1), 1))

    def _if_wrong(self, size: float) -> list[Array]:
        """The values if the fit is off in its level or its spread, or has no error but noise.

        Errors average out over `size` runs. Held-out runs that are weighted as the draws are give a
        second opinion on the level, which counts where it is clear.
        """
        model, standard = self.fit.model, standardise(self.predicted)
        residuals = self.fit.means[model.rows] - model.held_out
        bias, doubt = self._weights @ residuals, np.linalg.norm(self._weights * residuals)
        step = z_interval() * self.sd / size**0.5 + abs(bias) * (abs(bias) > Z_TWO_SIDED * doubt)
        unit = float(step.max()) or 1.0
        level = step * np.sqrt(np.mean((step / unit) ** 2)) / (np.mean(step / unit) or 1.0)
        moves = (level, -level, step * standard, -step * standard)
        shifted = [self._simulated(self.predicted + move) for move in moves]
        return [*shifted, self._simulated(self.predicted, self.fit.noise[0])]

    def uncertainty(self) -> Uncertainty:
        central = describe(np.sort(self.values), self._independent)
        others = [describe(np.sort(values)) for values in self._if_wrong(self.size)]

        def widened(figure: Callable[[Uncertainty], Estimate], least: float = -np.inf) -> Estimate:
            return _widened(figure(central), [figure(one).value for one in others], least)

        return replace(
            central,
            mean=widened(lambda one: one.mean),
            sd=widened(lambda one: one.sd, 0),
            variance=widened(lambda one: one.variance, 0),
            skewness=widened(lambda one: one.skewness),
            excess_kurtosis=widened(lambda one: one.excess_kurtosis, -2),
            quantiles={p: widened(lambda one, p=p: one.quantiles[p]) for p in central.quantiles},  # type: ignore[misc]
        )

    def chance(self, indicator: Callable[[Array], Array]) -> Estimate:
        """Only the runs near the limit bear on the errors that decide it."""
        near = indicator(self.predicted - 2 * self.sd) != indicator(self.predicted + 2 * self.sd)
        others = self._if_wrong(max(self.size * float(near.mean()), 1.0))
        counted = binomial(float(indicator(self.values).mean()), self._independent)
        return _widened(counted, [float(indicator(values).mean()) for values in others], 0, 1)


def _widened(
    estimate: Estimate, others: Sequence[float | None], least: float, most: float = np.inf
) -> Estimate:
    """Each side grows, in quadrature, by the farthest of the `others` on that side."""
    if (value := estimate.value) is None:
        return estimate
    known = [value, *(other for other in others if other is not None)]
    low, high = estimate.low, estimate.high
    if low is not None:
        low = max(value - float(np.hypot(value - low, value - min(known))), least)
    if high is not None:
        high = min(value + float(np.hypot(high - value, max(known) - value)), most)
    return Estimate(value, low, high)
