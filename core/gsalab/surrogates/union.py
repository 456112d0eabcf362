"""A surrogate of the event that a run passes any of several limits, from a surrogate of each.

Each limit's margin is as smooth as the outputs are, while the worst of them has kinks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from gsalab.base import progress
from gsalab.base.arrays import Array, mean_and_sd, standardise
from gsalab.data.runs import Runs
from gsalab.results.reported import ModelFacts
from gsalab.surrogates.learner import FitOptions, Learner
from gsalab.surrogates.predictor import Predictor, WeightedSum
from gsalab.surrogates.thresholded import event_learner
from gsalab.surrogates.validation import Noise, Validation

# Each limit costs a fit. With more than this many, the worst margin is fitted instead.
_MOST_FITTED = 8


def _either(chances: Sequence[Array]) -> Array:
    """The errors of different fits are taken as independent."""
    return np.asarray(1 - np.prod(1 - np.clip(chances, 0, 1), axis=0))


@dataclass(frozen=True)
class AnyOf(Predictor):
    """The chance of any of the events whose chances the `parts` predict."""

    parts: Sequence[Predictor]

    def predict(self, X: Array) -> Array:
        return _either([part.predict(X) for part in self.parts])

    def spread(self, X: Array) -> Array:
        return np.asarray(np.sum([part.spread(X) for part in self.parts], axis=0))


class Union(Learner):
    """`y` is the standardised indicator of any event, and the `parts` have learned each one's."""

    def __init__(self, parts: Sequence[Learner], events: Array, y: Array) -> None:
        self.parts, self._scales = parts, [mean_and_sd(event) for event in events]
        # What a share of each event's variance is worth in the variance of their union.
        self._weights = events.var(axis=1) / events.max(axis=0).var()
        self._main = parts[int(self._weights.argmax())]
        super().__init__(self._main.runs, y, self._main.options)

    def fit(self) -> Predictor:
        each = zip(self.parts, self._scales, strict=True)
        chances = [WeightedSum([part.predictor], [sd], mean) for part, (mean, sd) in each]
        return WeightedSum([AnyOf(chances)], [float(np.ptp(self.y))], float(self.y.min()))

    @cached_property
    def validation(self) -> Validation:
        """The parts may hold out different runs, so the error is at least the sum of theirs."""
        rows, chances = self._main.validation.rows, []
        for part, (mean, sd) in zip(self.parts, self._scales, strict=True):
            predicted = np.empty(self.runs.n)
            predicted[rows] = part.predictor.predict(self.runs.X[rows])
            predicted[part.validation.rows] = part.validation.predicted
            chances.append(mean + sd * predicted[rows])
        predicted = self.y.min() + np.ptp(self.y) * _either(chances)
        summed = float(self._weights @ [part.validation.error for part in self.parts])
        return Validation(
            rows, predicted, max(Validation.of(rows, predicted, self.y).error, summed)
        )

    def noise_within(self, error: float) -> Noise:
        each = [(part.noise.value, part.noise.low, part.noise.high) for part in self.parts]
        return Noise(*np.minimum(self._weights @ each, error).tolist())

    @property
    def kind(self) -> type[Learner]:
        return self._main.kind

    @property
    def size(self) -> float:
        return min(part.size for part in self.parts)

    @cached_property
    def reads(self) -> Array:
        return np.asarray(reduce(np.union1d, (part.reads for part in self.parts)))

    def describe(self) -> ModelFacts:
        return self._main.describe()


def union_learner(
    learners: Sequence[type[Learner]], margins: Array, runs: Runs, y: Array, options: FitOptions
) -> Learner:
    """The best fit of the event that any of the `margins` (runs, or runs x limits) is positive."""
    each = np.atleast_2d(margins.T)
    passed = [margin for margin in each if (margin > 0).any()] or [each[0]]
    if len(passed) > _MOST_FITTED:
        passed = [np.max([margin / mean_and_sd(margin)[1] for margin in passed], axis=0)]
    if len(passed) == 1:
        return event_learner(learners, passed[0], runs, y, options)
    events, parts = (np.array(passed) > 0).astype(float), []
    for at, (margin, event) in enumerate(zip(passed, events, strict=True)):
        with progress.stage(at / len(passed), (at + 1) / len(passed)):
            parts.append(event_learner(learners, margin, runs, standardise(event), options))
    return Union(parts, events, y)
