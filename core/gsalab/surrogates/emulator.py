"""An emulator: one output's fitted model, with calibrated errors and the region of its runs."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gsalab.base.arrays import Array, evenly, is_binary
from gsalab.stats.ranks import ATOM
from gsalab.surrogates.conformal import Errors
from gsalab.surrogates.learner import FittedModel
from gsalab.surrogates.predictor import Predictor
from gsalab.surrogates.support import Support

# An extreme value is a floor or a ceiling if so many runs have it, and the share of an atom.
_FEWEST_AT_BOUND = 5
# Errors are calibrated on at most this many held-out runs.
_MOST_CALIBRATED = 4000


@dataclass(frozen=True)
class Emulator:
    """`X` is points x inputs, as in the runs that it was fitted to. All is in the output's units.

    Errors are those of predicting a new run, so they include any noise. `error` is their root mean
    square. `floor` and `ceiling` are values at which the output stops. If it is `binary`, it has
    no others, and an interval always holds the likelier one.
    """

    predictor: Predictor
    errors: Errors
    support: Support
    error: float
    floor: float | None
    ceiling: float | None
    binary: bool

    @classmethod
    def calibrated(
        cls, model: FittedModel, X: Array, rows: Array, observed: Array, support: Support
    ) -> Self:
        """`observed` are single runs, each at one of these `rows` of X, which may repeat."""
        floor, ceiling = (_bound(observed, end) for end in (observed.min(), observed.max()))
        binary, tested = is_binary(observed), model.rows[:_MOST_CALIBRATED]
        predicted, spread = np.full((2, len(X)), np.nan)
        predicted[tested] = _clipped(model.held_out[:_MOST_CALIBRATED], floor, ceiling)
        spread[tested] = model.predictor.spread_left_out(X[tested])
        unseen = np.flatnonzero(np.isfinite(predicted[rows]))
        # In an order that does not depend on the table's.
        unseen = unseen[np.lexsort((observed[unseen], predicted[rows[unseen]]))]
        unseen = unseen[evenly(len(unseen), _MOST_CALIBRATED)]
        predicted, spread, observed = (
            predicted[rows[unseen]],
            spread[rows[unseen]],
            observed[unseen],
        )
        error = max(model.error, math.hypot(*(observed - predicted)) / len(observed) ** 0.5)
        errors = Errors.of(predicted, spread, observed)
        return cls(model.predictor, errors, support, error, floor, ceiling, binary)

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

    def around(self, predicted: Array, spread: Array, confidence: float) -> tuple[Array, Array]:
        """The interval for a new run, from the predictions and the predictor's spread."""
        half_width = self.errors.half_width(confidence) * self.errors.scale(predicted, spread)
        low, high = self.bounded(predicted - half_width), self.bounded(predicted + half_width)
        if self.binary and self.floor is not None and self.ceiling is not None:
            likelier = predicted > (self.floor + self.ceiling) / 2
            return np.where(likelier, low, self.floor), np.where(likelier, self.ceiling, high)
        return low, high


def _bound(y: Array, end: float) -> float | None:
    crowded = np.count_nonzero(y == end) >= max(_FEWEST_AT_BOUND, ATOM * len(y))
    return float(end) if crowded or is_binary(y) else None


def _clipped(values: Array, floor: float | None, ceiling: float | None) -> Array:
    return values if floor is None and ceiling is None else np.clip(values, floor, ceiling)
