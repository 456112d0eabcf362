"""The ANOVA decomposition of an array with one axis for each input, and its errors under noise.

Each axis is rotated into an orthonormal basis whose first vector is constant. The variance V_u of
the term u is then the sum of the squared coefficients that are non-constant along exactly the axes
in u. Arrays over terms have the shape (2,) * d, with 1 on the axes that are in the term.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import special

from gsalab.base.arrays import Array
from gsalab.stats.intervals import FLOOR_ALPHA, t_interval

# Coefficients below this, for an output of unit range, are left by the rounding of the rotation.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class CellNoise:
    """The variance of each cell's mean, and `level`, the mean variance of a single run.

    Both are estimates with `freedom` degrees of freedom.
    """

    of_means: Array
    level: float
    freedom: float


def outer(vectors: list[Array]) -> Array:
    return np.asarray(reduce(np.multiply.outer, vectors))


class Decomposition:
    """Of cell `means`, where `weights[i]` are the probabilities of the levels along axis i."""

    def __init__(self, means: Array, weights: list[Array], noise: CellNoise | None) -> None:
        self.weights, self.noise, self._root = weights, noise, np.sqrt(outer(weights))
        self._coefficients = self._rotated(self._root * (means - (self._root**2 * means).sum()))
        self._coefficients[np.abs(self._coefficients) < _ROUNDING] = 0
        # The rows of each matrix sum an axis into its constant part, and the rest.
        firsts = [np.arange(len(w)) == 0 for w in weights]
        self.terms = _by_term(self._coefficients**2, [np.array([f, ~f], float) for f in firsts])
        self._bias = np.zeros_like(self.terms)
        if noise:  # with equal weights and r replicates: (N / r) Π(L_i - 1) / cells
            self._bias = _by_term(noise.of_means, [np.array([w * w, w * (1 - w)]) for w in weights])
        self.terms -= self._bias
        self.variance = float(self.terms.sum()) + (noise.level if noise else 0.0)

    def _rotated(self, values: Array) -> Array:
        """A Householder reflection of each axis, which takes √w to -e₁ and is its own inverse."""
        for axis, w in enumerate(self.weights):
            v = np.sqrt(w) + (np.arange(len(w)) == 0)
            lines = values.reshape(int(np.prod(values.shape[:axis])), len(w), -1)
            along = np.einsum("l,alb->ab", v / v[0], lines)
            values = (lines - v[:, None] * along[:, None]).reshape(values.shape)
        return values

    @cached_property
    def _freedom(self) -> Array:
        return outer([np.array([1.0, len(w) - 1]) for w in self.weights])

    def place(self, inputs: tuple[int, ...]) -> tuple[int, ...]:
        """Where the term of exactly these inputs stands in an array over terms."""
        return tuple(int(axis in inputs) for axis in range(self.terms.ndim))

    def term_share(self, inputs: tuple[int, ...]) -> tuple[float, float, float, float]:
        """`share` of the one term of these inputs."""
        if self.noise is None:
            value = float(self.terms[self.place(inputs)]) / self.variance
            return value, value, value, 0.0
        parts = np.zeros(self.terms.shape)
        parts[self.place(inputs)] = 1
        return self.share(parts)

    def share(self, parts: Array) -> tuple[float, float, float, float]:
        """S = Σ parts_u V_u / V: its value, interval and noise floor."""
        value = float(np.clip((parts * self.terms).sum() / self.variance, 0, 1))
        if self.noise is None:
            return value, value, value, 0.0
        noise, each = self.noise, self._bias / self._freedom  # the noise in one coefficient
        # The error of S is that of the quadratic form Σ (parts_u - S) V_u, over V. For normal
        # noise its variance has a part that is linear in the means, and one of noise alone.
        contrast = parts - value
        by_coefficient = contrast[np.ix_(*(np.arange(len(w)).clip(0, 1) for w in self.weights))]
        by_coefficient.flat[0] = 0
        gradient = 2 * self._root * self._rotated(by_coefficient * self._coefficients)
        pure = 2 * float((contrast**2 * each * self._bias).sum())
        linear = max(float((gradient**2 * noise.of_means).sum()) - 2 * pure, 0)
        of_level = 2 / noise.freedom * ((contrast * self._bias).sum() + value * noise.level) ** 2
        bias = float((parts * self._bias).sum())
        pure_own = float((parts**2 * each * self._bias).sum())
        # A score interval: the variance grows with the true share, by 4 x the coefficients' noise.
        t = float(t_interval(noise.freedom))
        shift = 2 * t**2 * (1 - value) ** 2 * pure_own / bias / self.variance if bias else 0.0
        half_width = np.hypot(shift, t * np.sqrt(linear + pure + of_level) / self.variance)
        floor = 0.0
        if bias:  # under no effect, the raw variance over its bias has an F distribution
            floor = bias * (special.fdtri(bias**2 / pure_own, noise.freedom, 1 - FLOOR_ALPHA) - 1)
        floor /= self.variance
        low = max(value + shift - half_width, 0) if value > floor else 0.0
        return value, low, min(value + shift + half_width, 1), floor


def _by_term(values: Array, matrices: list[Array]) -> Array:
    """Apply a 2 x levels matrix along each axis. The constant term is no part of the variance."""
    for matrix in matrices:
        values = np.tensordot(values, matrix, (0, 1))
    values = np.ascontiguousarray(values)
    values.flat[0] = 0
    return values
