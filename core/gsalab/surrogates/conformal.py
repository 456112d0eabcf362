"""Prediction intervals by normalised conformal prediction (Lei et al. 2018, section 5.2).

Each held-out error is divided by a local scale. A quantile of those ratios, times the scale at a
new point, is the half-width there. It holds on average over points that are drawn as the runs were.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gsalab.base.arrays import ROUNDING, Array, evenly, is_binary

# The scale is linear in the prediction between these of its quantiles; with few errors, between
# fewer, so that each coefficient rests on `_ERRORS_PER_KNOT`.
_MOST_KNOTS, _ERRORS_PER_KNOT = 6, 40
# No term falls below this share of its even part. So the scale is never zero, and always grows
# with the learner's spread, as it must far from the runs.
_LEAST_PART = 0.05
_STEPS = 50
_MOST_SCORES = 2000


@dataclass(frozen=True)
class Errors:
    """The size of a prediction's error: `slope` × spread + a broken line in the prediction.

    That line passes through `heights` at `knots`. `scores` are the held-out errors (observed less
    predicted) over their scale, ascending.
    """

    slope: float
    knots: Array
    heights: Array
    scores: Array

    @classmethod
    def of(cls, predicted: Array, spread: Array, observed: Array) -> Self:
        """From held-out runs. The line bends only if Schwarz's criterion says that it should."""
        errors, n = observed - predicted, len(observed)
        sizes = np.maximum(np.abs(errors), ROUNDING * np.abs(observed).max())
        unit, usual = float(sizes.mean()) or 1.0, float(spread.mean()) or np.inf
        candidates = []
        for count in dict.fromkeys([1, 2, int(np.clip(n // _ERRORS_PER_KNOT, 1, _MOST_KNOTS))]):
            places = np.linspace(0, 1, count)
            if is_binary(observed):  # most predictions lie at the ends, and most errors between
                knots = np.unique(observed.min() + places * np.ptp(observed))
            else:
                knots = np.unique(np.quantile(predicted, places))
            hats = [np.interp(predicted, knots, one) for one in np.eye(len(knots))]
            terms = np.column_stack([spread / usual, *hats])
            weights = _likeliest(terms, sizes / unit)
            scale = terms @ weights
            deviance = 2 * np.sum(np.log(scale) + sizes / unit / scale) + len(knots) * np.log(n)
            candidates.append((deviance, knots, weights, scale))
        _, knots, weights, scale = min(candidates, key=lambda candidate: candidate[0])
        scores = np.sort(np.copysign(sizes, errors) / unit / scale)[evenly(n, _MOST_SCORES)]
        return cls(unit * float(weights[0]) / usual, knots, unit * weights[1:], scores)

    def scale(self, predicted: Array, spread: Array) -> Array:
        return np.asarray(self.slope * spread + np.interp(predicted, self.knots, self.heights))

    @property
    def sd(self) -> float:
        """The root mean square of the errors, in units of the scale."""
        return float(np.sqrt(np.mean(self.scores**2)))

    def half_width(self, confidence: float) -> float:
        """In units of the scale: the ⌈(n + 1) × confidence⌉-th smallest of n absolute scores.

        Where there are too few for that, the largest is extended as in an exponential tail.
        """
        sizes = np.sort(np.abs(self.scores))
        if (rank := math.ceil((len(sizes) + 1) * confidence)) <= len(sizes):
            return float(sizes[rank - 1])
        return float(sizes[-1] - sizes.mean() * math.log((len(sizes) + 1) * (1 - confidence)))


def _likeliest(terms: Array, sizes: Array) -> Array:
    """The weights of the scale s = terms × weights, for errors of Laplace's distribution.

    Multiplicative updates minimise Σ log s + size / s, and keep the weights positive.
    """
    weights = np.full(terms.shape[1], 0.5)
    for _ in range(_STEPS):
        scale = terms @ weights
        pull, push = (sizes / scale**2) @ terms, (1 / scale) @ terms
        weights = (weights * np.sqrt((pull + 1) / (push + 1))).clip(_LEAST_PART / 2)
    return weights
