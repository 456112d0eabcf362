"""A Gaussian process of one margin, with the posterior covariance that a chance's interval needs.

The margin is negative where the limit is passed. It is fitted on a scale that keeps its sign, so
every prediction here is on that scale, and only its sign has a meaning outside.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from gsalab.base.arrays import TINY, Array, chunks
from gsalab.inputs.distributions import Distribution
from gsalab.surrogates.gp.kernel import Kernel, first_guess, likeliest, matern, whitener

# The quantiles one standard deviation to each side of a normal distribution's median.
_CENTRAL = np.array([0.16, 0.5, 0.84])
# The lengths are chosen for the margin plus noise of this relative size. A very smooth margin would
# leave less than the smallest nugget unexplained, and get lengths too short to extrapolate.
_DITHER = 1e-3
# Predictions are made for so many pairs of a point and a run at a time, which stay in the cache.
_PAIRS = 2**16
# The spread is checked on this share of the runs, and on so many or more.
_HELD_OUT, _FEWEST_HELD_OUT = 0.2, 10
# Of the latest runs, this share was placed where the margin's sign was in doubt. The others
# explored far from the limit.
_IN_DOUBT = 0.7
# Held-out runs test a shorter extrapolation than that to the limit, so their errors count double.
_EXTRAPOLATION = 2.0


@dataclass(frozen=True, eq=False)
class Coding:
    """Inputs as standardised features: a number or its logarithm, and a text's indicators."""

    logged: Array
    centre: Array
    width: Array
    levels: Array

    @classmethod
    def of(cls, distributions: Sequence[Distribution], X: Array, logarithms: bool) -> Self:
        """With `logarithms`, of every continuous input that cannot be negative."""
        positive = [one.low >= 0 and not one.family.discrete for one in distributions]
        logged = np.array(positive) & (X.min(axis=0) > 0) & logarithms
        central = _logged(np.column_stack([one.ppf(_CENTRAL) for one in distributions]), logged)
        discrete = [one.family.discrete for one in distributions]
        width = np.where(discrete, X.std(axis=0), (central[2] - central[0]) / 2)
        levels = np.array([len(one.labels) for one in distributions])
        return cls(logged, central[1], np.where(width > 0, width, 1.0), levels)

    @property
    def owners(self) -> Array:
        """The input of each feature."""
        inputs = np.arange(len(self.levels))
        return np.append(inputs[self.levels == 0], np.repeat(inputs, self.levels))

    def __call__(self, X: Array) -> Array:
        numbers = ((_logged(X, self.logged) - self.centre) / self.width)[:, self.levels == 0]
        texts = [X[:, [at]] == np.arange(self.levels[at]) for at in np.flatnonzero(self.levels)]
        return np.hstack([numbers, *texts])


def _logged(X: Array, logged: Array) -> Array:
    X = X.astype(float)
    X[:, logged] = np.log(np.maximum(X[:, logged], TINY))
    return X


def _scales(margin: Array) -> tuple[Array, Array]:
    """The margin on each of several scales that keep its sign, and each one's log Jacobian.

    They are the margin itself; inverse hyperbolic sines, which tame large values of either sign or
    of both; and logarithms from beyond either end, which suit an output that is a product. Starting
    a logarithm near the most extreme run flatters its likelihood, so it is charged for every run.
    """
    g = margin / np.abs(margin).max()
    scaled, slopes = [g], [np.ones_like(g)]
    for unit in np.quantile(np.abs(g[g != 0]), 0.75) * np.array([1, 0.2]):
        for tamed in (g != 0, g < 0, g > 0):
            scaled.append(np.where(tamed, unit * np.arcsinh(g / unit), g))
            slopes.append(np.where(tamed, unit / np.hypot(g, unit), 1))
    for side in (1, -1):
        end = min((side * g).min(), 0)
        for unit in (np.median(side * g) - end) * np.array([2, 0.5, 0.1]) - end:
            if unit > -end:
                scaled.append(side * np.log1p(side * g / unit))
                slopes.append(0.5 / (unit + side * g))
    return np.array(scaled), np.log(slopes).sum(axis=1)


def _deviances(F: Array, kernel: Kernel, scaled: Array, log_jacobians: Array) -> Array:
    """-2 log-likelihood of the margin itself, if the process is on each of the scales."""
    inverse_root = whitener(kernel.scale(F), kernel.nugget)
    white = (scaled - scaled.mean(axis=1, keepdims=True)) @ inverse_root.T
    squares = np.maximum((white**2).sum(axis=1), TINY)
    log_determinant = -2 * np.log(inverse_root.diagonal()).sum()
    return np.asarray(len(F) * np.log(squares) + log_determinant - 2 * log_jacobians)


@dataclass(frozen=True, eq=False)
class Kriging:
    """`sd` is the process's standard deviation, widened to match the errors on held-out runs.

    `lean` is the size of those errors' mean, in standard deviations: at a kink or a sharp curve a
    fit errs to one side. `noise` is the standard deviation of what the process does not follow, and
    `explained` the share of the variance that it predicts at runs left out one at a time.
    """

    coding: Coding
    kernel: Kernel
    runs: Array
    inverse_root: Array
    weights: Array
    mean: float
    sd: float
    noise: float
    explained: float
    lean: float

    @classmethod
    def fit(cls, distributions: Sequence[Distribution], X: Array, margin: Array) -> Self:
        coding, kernel, y = _likeliest_form(distributions, X, margin)
        runs = kernel.scale(coding(X))
        inverse_root = whitener(runs, kernel.nugget)
        precision, centred = inverse_root.T @ inverse_root, y - y.mean()
        weights = precision @ centred
        sd = float(np.sqrt(np.mean((inverse_root @ centred) ** 2)))
        left_out = weights / precision.diagonal()
        noise, explained = sd * kernel.nugget**0.5, 1 - np.mean(left_out**2) / y.var()
        errors = _held_out_errors(precision, weights, y)
        sd = max(sd, float(np.sqrt(np.mean(errors**2))))
        lean, mean = abs(errors.mean()) / sd, y.mean()
        return cls(coding, kernel, runs, inverse_root, weights, mean, sd, noise, explained, lean)

    def predict(self, X: Array) -> Array:
        points, parts = self._points(X), chunks(len(X), _PAIRS // len(self.runs))
        return np.hstack([self.mean + matern(points[p], self.runs) @ self.weights for p in parts])

    def posterior(self, X: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each point, without the noise."""
        points, mean, known = self._points(X), np.empty(len(X)), np.empty(len(X))
        for part in chunks(len(X), _PAIRS // len(self.runs)):
            k = matern(points[part], self.runs)
            white = k @ self.inverse_root.T
            mean[part], known[part] = k @ self.weights, np.einsum("ij,ij->i", white, white)
        return self.mean + mean, self.sd * np.sqrt(np.maximum(1 - known, 0))

    def covariance(self, X: Array) -> Array:
        """The posterior covariance between the points, without the noise."""
        points = self._points(X)
        white = matern(points, self.runs) @ self.inverse_root.T
        return np.asarray(self.sd**2 * (matern(points, points) - white @ white.T))

    def _points(self, X: Array) -> Array:
        return self.kernel.scale(self.coding(X))


def _likeliest_form(
    distributions: Sequence[Distribution], X: Array, margin: Array
) -> tuple[Coding, Kernel, Array]:
    """The coding of the inputs, the kernel, and the margin on its scale, chosen in turn."""
    codings = [Coding.of(distributions, X, logarithms) for logarithms in (True, False)]
    codings = codings if codings[0].logged.any() else codings[:1]
    features, (scaled, log_jacobians) = [coding(X) for coding in codings], _scales(margin)
    centred = scaled - scaled.mean(axis=1, keepdims=True)
    dither = np.random.default_rng(0).standard_normal(len(X))
    centred += _DITHER * centred.std(axis=1, keepdims=True) * dither
    kernel, form = first_guess(features[0], codings[0].owners, centred[0]), None
    for _ in range(3):
        deviances = np.array([_deviances(F, kernel, scaled, log_jacobians) for F in features])
        if form is None:  # another scale must beat the margin's own at its best
            deviances = deviances[:, :1]
        if form == (best := np.unravel_index(deviances.argmin(), deviances.shape)):
            break
        form, kernel = best, likeliest(features[best[0]], centred[best[1]], kernel)
    return codings[best[0]], kernel, scaled[best[1]]


def _held_out_errors(precision: Array, weights: Array, y: Array) -> Array:
    """Errors near the limit at runs held out together, standardised as if the process had sd 1.

    With few runs beyond the limit the fit must extrapolate, so those nearest to it are held out.
    Else the last runs are, which test what a fit to the earlier ones was unsure of. For a set I the
    errors are (K⁻¹)_II⁻¹ (K⁻¹y)_I, and their covariance is (K⁻¹)_II⁻¹ (Dubrule 1983).
    """
    n = len(y)
    size = min(max(_FEWEST_HELD_OUT, int(_HELD_OUT * n)), n // 2)
    one_sided = min((y < 0).sum(), (y >= 0).sum()) < _FEWEST_HELD_OUT
    held = np.argsort(np.abs(y), kind="stable")[:size] if one_sided else np.arange(n - size, n)
    covariance = np.linalg.inv(precision[np.ix_(held, held)])
    errors, sds = covariance @ weights[held], np.sqrt(covariance.diagonal())
    doubted = np.argsort(np.abs(y[held] - errors) / sds)[: max(1, int(_IN_DOUBT * size))]
    return np.asarray(_EXTRAPOLATION * errors / sds if one_sided else (errors / sds)[doubted])
