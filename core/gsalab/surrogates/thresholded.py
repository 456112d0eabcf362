"""A surrogate of the event that an output passes a limit, made from a surrogate of the output.

The output is smoother than the event's indicator, and every run says how far away the limit is,
so it is learned from far fewer runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import TINY, Array, evenly, is_binary, mean_and_sd, standardise
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.stats.intervals import Z_TWO_SIDED
from gsalab.surrogates.blend import WELL_FITTED, Blend, best_learner
from gsalab.surrogates.gp.process import GaussianProcess
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.pce.chaos import PolynomialChaos
from gsalab.surrogates.predictor import Predictor, WeightedSum
from gsalab.surrogates.validation import Noise, Validation

# Errors are often larger in the tails, so those near the limit are used: this share of the held-out
# runs, at least so many, and all that lie within this many standard deviations of their errors.
_NEAR, _FEWEST_NEAR, _WITHIN_SD = 0.2, 40, 2.0
# A classifier's indices vary more, so it is taken only if its error is below this fraction.
_CLEAR_GAIN = 0.75
# The error that the model itself expects is averaged over at most this many runs.
_MOST_AVERAGED = 5000


@dataclass(frozen=True)
class Exceedance(Predictor):
    """The chance that `model`'s value, less one of its sorted held-out `errors`, is above `cut`."""

    model: Predictor
    cut: float
    errors: Array

    def chance(self, values: Array) -> Array:
        return np.searchsorted(self.errors, values - self.cut) / len(self.errors)

    def predict(self, X: Array) -> Array:
        return self.chance(self.model.predict(X))

    def spread(self, X: Array) -> Array:
        """Half the change in the chance over one standard error of the model on each side."""
        values, spread = self.model.predict(X), self.model.spread(X)
        return np.asarray((self.chance(values + spread) - self.chance(values - spread)) / 2)


class Thresholded(Learner):
    """`y` is the standardised indicator, and the event is that `model`'s output is above `cut`."""

    noun = "surrogate"

    def __init__(self, model: Learner, cut: float, y: Array) -> None:
        self.model, self.cut = model, cut
        super().__init__(model.runs, y, model.options)

    def fit(self) -> Predictor:
        unseen = self.model.validation
        distances = np.abs(unseen.predicted - self.cut)
        errors = (unseen.predicted - self.model.y[unseen.rows])[distances.argsort(kind="stable")]
        near = max(int(_NEAR * len(errors)), _FEWEST_NEAR)
        near = max(near, int((distances < _WITHIN_SD * errors[:near].std()).sum()))
        self._event = Exceedance(self.model.predictor, self.cut, np.sort(errors[:near]))
        self._low, self._step = float(self.y.min()), float(np.ptp(self.y))
        return WeightedSum([self._event], [self._step], self._low)

    @cached_property
    def validation(self) -> Validation:
        """Few held-out runs may lie near the limit, so the error is at least the expected one."""
        unseen = self.model.validation
        predicted = self._low + self._step * self._event.chance(unseen.predicted)
        rows = np.argsort(self.model.y, kind="stable")[evenly(self.runs.n, _MOST_AVERAGED)]
        chances = self._event.predict(self.runs.X[rows])
        expected = self._step**2 * float(np.mean(chances * (1 - chances)))
        seen = Validation.of(unseen.rows, predicted, self.y).error
        return Validation(unseen.rows, predicted, max(seen, expected))

    def noise_within(self, error: float) -> Noise:
        """The chance of a wrong class grows as the standard deviation of the errors."""
        noise, missed = self.model.noise, max(self.model.validation.missed, TINY)
        # An expansion alone cannot tell noise from misfit, which matters if it misses much.
        if isinstance(self.model, PolynomialChaos) and not noise.value and error > 1 - WELL_FITTED:
            return Noise(error / 2, 0.0, error)
        parts = (noise.value, noise.low, noise.high)
        value, low, high = (error * min(part / missed, 1) ** 0.5 for part in parts)
        squares = (self.validation.predicted - self.y[self.validation.rows]) ** 2
        half_width = Z_TWO_SIDED * float(squares.std()) / len(squares) ** 0.5
        return Noise(value, max(low - half_width, 0.0), min(high + half_width, 1.0))

    @property
    def kind(self) -> type[Learner]:
        return self.model.kind

    @property
    def size(self) -> float:
        """At most the number of held-out runs, whose errors shape the chance."""
        return min(self.model.size, len(self.validation.rows))

    @cached_property
    def reads(self) -> Array:
        return self.model.reads

    def describe(self) -> ModelFacts:
        return replace(self.model.describe(), thresholded=True)


def event_learner(
    learners: Sequence[type[Learner]], margin: Array, runs: Runs, y: Array, options: FitOptions
) -> Learner:
    """The best fit of the event `margin` > 0, by the one learner asked for or by any of them."""
    if is_binary(margin):  # the output says no more than the indicator does
        return (best_learner if learners[1:] else learners[0])(runs, y, options)
    (centre, spread), z = mean_and_sd(margin), standardise(margin)
    with progress.stage(0, 0.2):
        best = Thresholded(learners[0](runs, z, options), -centre / spread, y)
    if best.validation.r2 >= WELL_FITTED or GaussianProcess not in learners:
        return best
    if isinstance(best.model, PolynomialChaos):
        with progress.stage(0.2, 0.6):
            best = Thresholded(Blend(best.model, GaussianProcess(runs, z, options)), best.cut, y)
        if best.validation.r2 >= WELL_FITTED:
            return best
    # An output can be hard to learn for reasons that lie far from the limit.
    with progress.stage(0.6, 1):
        classifier = GaussianProcess(runs, y, options)
    return classifier if classifier.validation.error < _CLEAR_GAIN * best.validation.error else best
