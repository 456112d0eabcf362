"""An emulator: one output's fitted model, with calibrated errors and the region of its runs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gsalab.base.arrays import Array, is_binary, standardise
from gsalab.data.runs import Runs
from gsalab.stats.ranks import ATOM
from gsalab.surrogates.anchors import Fitter, find_anchors, sharing
from gsalab.surrogates.blend import best_predictor
from gsalab.surrogates.conformal import Errors
from gsalab.surrogates.learner import FitOptions, FittedModel
from gsalab.surrogates.predictor import Predictor
from gsalab.surrogates.support import Support, find_support

# An extreme value is a floor or a ceiling if so many runs have it, and the share of an atom.
_FEWEST_AT_BOUND = 5
# Errors are calibrated on at most this many held-out runs.
_MOST_CALIBRATED = 4000


@dataclass(frozen=True)
class Emulator:
    """`X` is points x inputs, as in the runs that it was fitted to. All is in the output's units.

    Errors are those of predicting a new run, so they include any noise. `error` is their root mean
    square. `floor` and `ceiling` are values at which the output stops, as a 0/1 output does.
    """

    predictor: Predictor
    errors: Errors
    support: Support
    error: float
    floor: float | None
    ceiling: float | None

    @classmethod
    def of(cls, model: FittedModel, runs: Runs, y: Array) -> Self:
        """From the `model` that was fitted to `y` at these `runs`, without another fit."""
        floor, ceiling = (_bound(y, end) for end in (y.min(), y.max()))
        rows = model.rows[:_MOST_CALIBRATED]
        held_out = _clipped(model.held_out[:_MOST_CALIBRATED], floor, ceiling)
        errors = Errors.of(held_out, model.predictor.spread_left_out(runs.X[rows]), y[rows])
        return cls(model.predictor, errors, find_support(runs), model.error, floor, ceiling)

    def bounded(self, values: Array) -> Array:
        return _clipped(values, self.floor, self.ceiling)

    def predict(self, X: Array) -> Array:
        return self.bounded(self.predictor.predict(X))

    def scale(self, X: Array) -> Array:
        """A new run is the prediction, plus this times a draw from `errors.scores`."""
        return self.errors.scale(self.predict(X), self.predictor.spread(X))

    def sd(self, X: Array) -> Array:
        """The standard deviation of each prediction's error. Its tails are often heavy."""
        return self.errors.sd * self.scale(X)

    def interval(self, X: Array, confidence: float = 0.95) -> tuple[Array, Array]:
        return self.around(self.predict(X), self.predictor.spread(X), confidence)

    def around(self, predicted: Array, spread: Array, confidence: float) -> tuple[Array, Array]:
        """`interval`, from the predictions and the predictor's spread."""
        half_width = self.errors.half_width(confidence) * self.errors.scale(predicted, spread)
        return self.bounded(predicted - half_width), self.bounded(predicted + half_width)

    def outside(self, X: Array) -> Array:
        """Whether each point lies where the runs give no support. No interval holds there."""
        return self.support.outside(X)


def _bound(y: Array, end: float) -> float | None:
    crowded = np.count_nonzero(y == end) >= max(_FEWEST_AT_BOUND, ATOM * len(y))
    return float(end) if crowded or is_binary(y) else None


def _clipped(values: Array, floor: float | None, ceiling: float | None) -> Array:
    return values if floor is None and ceiling is None else np.clip(values, floor, ceiling)


def fit_emulator(runs: Runs, y: Array, seed: int = 0, fit: Fitter = best_predictor) -> Emulator:
    """`y` is finite and not constant, and there are at least `MIN_RUNS` runs."""
    if anchors := find_anchors(runs):
        fit = sharing(fit, anchors)
    learner = fit(runs, standardise(y), FitOptions(seed, to_predict=True))
    return Emulator.of(FittedModel.of(learner.predictor, learner.validation, runs, y), runs, y)
