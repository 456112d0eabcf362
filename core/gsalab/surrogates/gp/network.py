"""A neural network with one hidden layer, regularised by the evidence (MacKay 1992).

Each hidden unit is a function of one weighted sum of the inputs. So a few units follow a threshold
or a ridge that lies aslant to the axes, for which a kernel with a length for each input needs many
runs. Each input's weights share a prior precision, which switches off inputs that have no effect.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special
from scipy.linalg import lapack

from gsalab.base.arrays import Array

Link = Literal["identity", "floored", "logistic"]

_STEPS = 40
# Training ends early once so many steps have changed the deviance by less than this fraction.
_PATIENCE, _SETTLED = 6, 0.01
# With errors of more than this variance, single precision is enough for the normal equations.
_COARSE = 3e-3
# The precisions are re-estimated at every second step, once the weights have begun to fit.
_FIRST_UPDATE = 4
# A weak gamma prior on each precision, as so many weights with this sum of squares; and its bounds.
_PRIOR_COUNT, _PRIOR_SQUARES, _PRECISIONS = 0.1, 1e-4, (1e-3, 1e5)
# The precision of the output's intercept, which is all but free.
_FREE = 0.01
# Errors are never taken to have a smaller variance, which keeps the normal equations solvable.
_LEAST_VARIANCE = 1e-7
# Marquardt's damping falls after a step that helps, and rises until one does.
_EASE, _STIFFEN, _MOST_TRIES = 3.0, 4.0, 8
# The bend of the link `floored` is about a third of the output's standard deviation wide.
_SHARPNESS = 3.0


def _identity(h: Array) -> tuple[Array, Array]:
    return h, np.ones_like(h)


def _floored(h: Array) -> tuple[Array, Array]:
    """A smooth max(h, 0): for outputs that stay near a floor until something sets them off."""
    t = _SHARPNESS * h
    return (np.maximum(t, 0) + np.log1p(np.exp(-np.abs(t)))) / _SHARPNESS, special.expit(t)


def _logistic(h: Array) -> tuple[Array, Array]:
    """The probability of a 1. With this link the likelihood is Bernoulli's."""
    p = special.expit(h)
    return p, p * (1 - p)


# A link maps the network's sum to the output, and gives the slope of that map.
_LINKS = {"identity": _identity, "floored": _floored, "logistic": _logistic}


@dataclass(frozen=True)
class Shape:
    """`ramps` are units (z + √(1 + z²)) / 2, and `steps` are units z / √(1 + z²)."""

    ramps: int
    steps: int
    link: Link

    @property
    def units(self) -> int:
        return self.ramps + self.steps


@dataclass(frozen=True)
class Network:
    """h = v · units(W x) + u · x, where x ends in a 1. `weights` holds W, then v, then u."""

    shape: Shape
    weights: Array

    def _layers(self, X: Array) -> tuple[Array, Array, Array, Array]:
        """h, the units, their slopes' common term √(1 + z²), and v. `X` is features x points."""
        units, ramps = self.shape.units, self.shape.ramps
        W, v, u = np.split(self.weights.astype(X.dtype), [units * len(X), units * (len(X) + 1)])
        z = W.reshape(units, len(X)) @ X
        root = z * z
        root += 1
        np.sqrt(root, out=root)
        z[:ramps] += root[:ramps]
        z[:ramps] /= 2
        z[ramps:] /= root[ramps:]
        return v @ z + u @ X, z, root, v

    def __call__(self, X: Array) -> Array:
        return _LINKS[self.shape.link](self._layers(X)[0])[0]

    def jacobian(self, X: Array, scale: Array) -> Array:
        """The derivatives of h, as weights x points, each point's times its `scale`."""
        _, units, root, v = self._layers(X)
        ramps, inner = self.shape.ramps, self.shape.units * len(X)
        slopes = np.vstack([units[:ramps] / root[:ramps], 1 / (root[ramps:] ** 2 * root[ramps:])])
        J = np.empty((len(self.weights), X.shape[1]), X.dtype)
        by_unit = J[:inner].reshape(len(v), *X.shape)
        np.multiply((slopes * v[:, None] * scale)[:, None], X, out=by_unit)
        J[inner:] = np.vstack([units, X]) * scale
        return J

    def spread(self, X: Array, values: Array, vectors: Array) -> Array:
        """The posterior standard deviation by Laplace's approximation, from the Hessian's eigh."""
        J = self.jacobian(X, _LINKS[self.shape.link](self._layers(X)[0])[1])
        # Rounding in the fit can leave an eigenvalue below the least prior precision, or negative.
        return np.asarray(np.sqrt(1 / np.abs(values).clip(_PRECISIONS[0]) @ (vectors.T @ J) ** 2))

    def deviance(self, X: Array, y: Array) -> float:
        """The sum of squared errors; for a classifier, -2 log-likelihood."""
        if self.shape.link == "logistic":
            h = self._layers(X)[0]
            return 2 * float(np.sum(np.logaddexp(0, h) - y * h))
        return float(np.sum((self(X) - y) ** 2))

    def normal_equations(self, X: Array, y: Array, precision: type) -> tuple[Array, Array]:
        """Gauss-Newton's; for a classifier, Fisher scoring's."""
        fitted, slope = _LINKS[self.shape.link](self._layers(X)[0])
        residuals = y - fitted
        if self.shape.link == "logistic":
            slope = np.sqrt(slope + _LEAST_VARIANCE)
            residuals /= slope
        J = self.jacobian(X.astype(precision), slope.astype(precision))
        return (J @ J.T).astype(float), (J @ residuals.astype(precision)).astype(float)


def with_ones(F: Array) -> Array:
    """Points x features to what a network takes."""
    return np.vstack([F.T, np.ones(len(F), F.dtype)])


def train(
    X: Array, y: Array, owners: Array, shape: Shape, rng: np.random.Generator
) -> tuple[Network, Array]:
    """Levenberg-Marquardt steps on deviance / σ² + Σ α w², between updates of α and σ².

    `owners` gives each feature's input. With γ the number of weights in a group that the runs
    determine, α = γ / Σ w² and σ² = deviance / (n - Σ γ).

    It gives the network, and the Hessian of its weights' negative log posterior at the last step.
    """
    n, units, d = len(y), shape.units, int(owners.max()) + 1
    W = rng.standard_normal((units, len(X))) * np.append([d**-0.5] * len(owners), 1)
    start = np.concatenate([W.ravel(), rng.standard_normal(units) / 10, np.zeros(len(X))])
    network = Network(shape, start)
    # The groups: each input, the units' intercepts, v, the linear terms, the output's intercept.
    groups = np.array([*[*owners, d] * units, *[d + 1] * units, *[d + 2] * len(owners), d + 3])
    precisions = np.append(np.ones(d + 3), _FREE)
    classifies = shape.link == "logistic"
    variance = 1.0 if classifies else max(y.var() / 10, _LEAST_VARIANCE)
    deviance, damping = network.deviance(X, y), 1.0
    history = []
    for step in range(_STEPS):
        history.append(deviance)
        if step > _FIRST_UPDATE + _PATIENCE and np.ptp(history[-_PATIENCE:]) < _SETTLED * deviance:
            break
        w = network.weights
        gram, moments = network.normal_equations(X, y, np.float32 if variance > _COARSE else float)
        if step >= _FIRST_UPDATE and step % 2 == 0:
            determined = np.bincount(groups, _determined(gram, variance * precisions[groups]))
            squares = np.bincount(groups, w * w)
            updated = (determined + _PRIOR_COUNT) / (squares + _PRIOR_SQUARES)
            precisions[:-1] = np.clip(updated[:-1], *_PRECISIONS)
            if not classifies:
                variance = max(deviance / max(n - determined.sum(), n / 10), _LEAST_VARIANCE)
        penalty = variance * precisions[groups]
        for _ in range(_MOST_TRIES):
            matrix = gram + np.diag(penalty + damping)
            _, change, failed = lapack.dposv(matrix.T, moments - penalty * w, overwrite_a=True)
            trial = replace(network, weights=w + change)
            reached = np.inf if failed else trial.deviance(X, y)
            if reached + penalty @ trial.weights**2 < deviance + penalty @ w**2:
                network, deviance, damping = trial, reached, damping / _EASE
                break
            damping *= _STIFFEN
    return network, (gram + np.diag(penalty)) / variance


def _determined(gram: Array, penalty: Array) -> Array:
    """For each weight, 1 less the ratio of its posterior to its prior variance."""
    factor, failed = lapack.dpotrf(gram + np.diag(penalty), lower=True)
    if failed:  # the penalty is lost in rounding
        return np.ones(len(penalty))
    inverse = lapack.dtrtri(factor, lower=True)[0]
    return np.asarray(np.clip(1 - penalty * (inverse**2).sum(axis=0), 0, 1))
