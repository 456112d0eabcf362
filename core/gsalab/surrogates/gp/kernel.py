"""The Matérn 5/2 kernel with a length for each input, and the likeliest lengths and nugget."""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.linalg import lapack

from gsalab.base.arrays import TINY, Array, chunks

# Bounds of √5 / length, for standardised inputs: from no effect at all to a twentieth of an sd.
_RATES = (1e-4, 50.0)
# Bounds of the nugget over the process's variance. The lower keeps the Cholesky factor accurate.
_NUGGETS = (1e-9, 10.0)
# The prior is the product of the rates' shares of their sum, to this power. On a logarithmic scale
# the likelihood is flat near a rate of zero, so without it an input once dropped could not return.
_PRIOR_POWER = 0.3
# The correlation matrix is built in strips of this many rows, which stay in the cache.
_STRIP = 64
# Starting points, as the rate times √d and the nugget: smooth, noisy, wavy and very wavy.
_STARTS = ((0.8, 0.003), (0.8, 0.3), (4.0, 0.1), (20.0, 0.1))
_MOST_STEPS = 40
# The search ends when a step gains less than this share of the log-likelihood.
_TOLERANCE = 2e-4


@dataclass(frozen=True)
class Kernel:
    """k = (1 + s + s²/3) exp(-s), where s is the distance between features times their rates.

    `rates` has one value for each input, and `owners` gives the input of each feature. `nugget` is
    the variance of what the process does not follow, over the variance of the process.
    """

    rates: Array
    nugget: float
    owners: Array

    def scale(self, F: Array) -> Array:
        return np.asarray(F * self.rates[self.owners])


def distances(P: Array, Q: Array) -> Array:
    """Between the rows of P and of Q, by one matrix product."""
    p, q = (np.einsum("ij,ij->i", Z, Z) for Z in (P, Q))
    left, right = (
        np.column_stack([P, p, np.ones_like(p)]),
        np.vstack([-2 * Q.T, np.ones_like(q), q]),
    )
    squares = left @ right
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))


def matern(P: Array, Q: Array) -> Array:
    s = distances(P, Q)
    k = s * s.dtype.type(1 / 3)
    k += 1
    k *= s
    k += 1
    k *= np.exp(np.negative(s, out=s), out=s)
    return np.asarray(k)


def _cholesky(matrix: Array) -> Array:
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError
    return np.asarray(factor)


def _invert(matrix: Array) -> tuple[Array, float]:
    """The inverse and the log-determinant of a positive definite matrix, which is overwritten."""
    factor = _cholesky(matrix)
    log_determinant = 2 * float(np.log(factor.diagonal()).sum())
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    inverse = lower + lower.T
    np.fill_diagonal(inverse, lower.diagonal())
    return inverse.T, log_determinant


def whitener(Z: Array, nugget: float) -> Array:
    """L⁻¹, where L L' is the correlation matrix K of the scaled points Z. So K⁻¹ = L⁻ᵀ L⁻¹."""
    K = np.empty((len(Z), len(Z)))
    for part in chunks(len(Z), _STRIP):  # LAPACK reads only this triangle
        K[part, part.start :] = matern(Z[part], Z[part.start :])
    np.fill_diagonal(K, 1 + nugget)
    return np.asarray(lapack.dtrtri(_cholesky(K), lower=True, overwrite_c=True)[0])


def deviance(logs: Array, F: Array, owners: Array, y: Array) -> tuple[float, Array]:
    """-2 log-likelihood with the process's variance profiled out, and its gradient.

    `logs` holds the logarithms of the rates, then of the nugget. With a = K⁻¹y and σ² = y'a / n,
    the deviance is n log σ² + log |K|, and its change is the sum of (K⁻¹ - aa'/σ²) ∘ dK
    (Rasmussen and Williams 2006, equation 5.9).
    """
    n, Z, nugget = len(y), F * np.exp(logs[:-1])[owners], np.exp(logs[-1])
    s = distances(Z, Z)
    decay = np.exp(-s)
    slope = (1 + s) * decay
    K = slope + s * s * decay / 3
    np.fill_diagonal(K, 1 + nugget)
    W, log_determinant = _invert(K)
    a = W @ y
    variance = max(float(y @ a) / n, TINY)
    W -= np.outer(a / variance, a)
    on_nugget = nugget * np.trace(W)
    W *= slope  # dk / d log rate = -slope Δz² / 3
    np.fill_diagonal(W, 0)
    on_features = -2 / 3 * (W.sum(axis=1) @ Z**2 - np.einsum("ij,ij->j", Z, W @ Z))
    gradient = np.append(np.bincount(owners, on_features, len(logs) - 1), on_nugget)
    return n * np.log(variance) + log_determinant, gradient


def first_guess(F: Array, owners: Array, y: Array) -> Kernel:
    """The likeliest of a few kernels with equal lengths.

    From long lengths alone, a search would take a model that has no trend for pure noise.
    """
    d = int(owners.max()) + 1

    def start(rate: float, nugget: float) -> tuple[float, Kernel]:
        kernel = Kernel(np.full(d, rate / np.sqrt(d)), nugget, owners)
        inverse_root = whitener(kernel.scale(F), nugget)
        squares = max(float(np.sum((inverse_root @ y) ** 2)), TINY)
        return len(y) * np.log(squares) - 2 * np.log(inverse_root.diagonal()).sum(), kernel

    return min((start(*guess) for guess in _STARTS), key=lambda pair: pair[0])[1]


def likeliest(F: Array, y: Array, start: Kernel) -> Kernel:
    """The mode of the posterior, by L-BFGS-B."""

    def objective(logs: Array) -> tuple[float, Array]:
        value, gradient = deviance(logs, F, start.owners, y)
        rates = np.exp(logs[:-1])
        gradient[:-1] += 2 * _PRIOR_POWER * (rates / rates.mean() - 1)
        value -= 2 * _PRIOR_POWER * np.log(rates / rates.mean()).sum()
        return value / len(y), gradient / len(y)

    bounds = np.log([*[_RATES] * len(start.rates), _NUGGETS])
    mode = scipy.optimize.minimize(
        objective,
        np.log([*start.rates, start.nugget]),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxfun": _MOST_STEPS, "ftol": _TOLERANCE},
    )
    return Kernel(np.exp(mode.x[:-1]), float(np.exp(mode.x[-1])), start.owners)


def mean_kernel(kernels: list[Kernel]) -> Kernel:
    """The geometric mean of rates and of nuggets."""
    logs = np.log([[*kernel.rates, kernel.nugget] for kernel in kernels]).mean(axis=0)
    return Kernel(np.exp(logs[:-1]), float(np.exp(logs[-1])), kernels[0].owners)
