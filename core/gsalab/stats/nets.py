"""The error of a mean over a digital net, such as the first 2^m points of a Sobol' sequence.

Consecutive batches of a net cancel each other's errors, so their spread overstates the error of the
whole. By how much depends on the net: at some sizes a projection is poorly balanced, all batches
err alike, and nothing cancels. The points themselves show which is the case.

The integrand is taken as a Gaussian process with the covariance Π_j (1 + c w_j k(x_j, x_j')), where
w_j is the importance of column j and k is a Walsh kernel. On a net, the Walsh-Hadamard transform
turns the batch means into independent coefficients. The first is the error of the whole, and the
others are observed. Their variances are the same transform of the covariances, up to one scale.
This is Bayesian cubature (Jagadeeswaran and Hickernell 2022), applied to batches.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg

from gsalab.base.arrays import TINY, Array
from gsalab.stats.intervals import BATCHES

# The values of c, up to an integrand that is all interactions. None is nearly additive: that of a
# Sobol' index is a product of outputs, and has interactions even if the model has none.
_INTERACTION_SCALES = 2.0 ** np.arange(-1, 5)
# The share of the batches' variance that cancels no more than noise does: none, some, or all.
_NOISE_SHARES = (0.0, 0.25, 1.0)


@dataclass(frozen=True)
class Net:
    """`shared` (columns x points) counts the leading binary digits shared with the first point."""

    shared: Array

    @classmethod
    def of(cls, columns: Array) -> Self | None:
        """From columns x points, in any units; None if their number is not that of a net.

        Each column of a net has one point in each of n equal strata, so a rank holds its digits.
        """
        n = columns.shape[1]
        if n < 2 * BATCHES or n & (n - 1):
            return None
        shared, ranks = np.empty(columns.shape, np.uint8), np.empty(n, int)
        for digits, column in zip(shared, columns, strict=True):
            ranks[column.argsort()] = np.arange(n)
            digits[:] = n.bit_length() - 1 - np.frexp(ranks ^ ranks[0])[1]
        return cls(shared)

    def spectra(self, weights: Array) -> Array | None:
        """The variances of the transformed batch means, in a row for each kind of integrand.

        None if one is not positive, which shows that the points are no net, or not in its order.
        The kernel is that of a function with jumps, whose variance halves with each further digit.
        """
        n = self.shared.shape[1]
        kernel = np.append(1 - 1.5 * 0.5 ** np.arange(n.bit_length() - 1), 1)
        covariances = np.ones((n, len(_INTERACTION_SCALES)))
        for at in np.flatnonzero(weights > 0):
            factors = 1 + weights[at] * np.outer(kernel, _INTERACTION_SCALES)
            # Scaled to a variance of 1, which no number of columns can overflow.
            covariances *= (factors / factors[-1]).take(self.shared[at], axis=0)
        integral = np.prod(1 / (1 + np.outer(weights.clip(0), _INTERACTION_SCALES)), axis=0)
        of_batches = covariances.reshape(BATCHES, n // BATCHES, -1).mean(axis=1) - integral
        spectra = of_batches.T @ linalg.hadamard(BATCHES)
        if not (spectra > 0).all():
            return None
        spectra /= spectra[:, 1:].mean(axis=1, keepdims=True)
        return np.vstack([(1 - noise) * spectra + noise for noise in _NOISE_SHARES])


def uncancelled(errors: Array, spectra: Array | None) -> Array | float:
    """The standard error on a net, over that of independent batches; at most 1.

    The last axis of `errors` has the batches. The variance is averaged over the `spectra` by their
    likelihoods, with a uniform prior.
    """
    if spectra is None:
        return 1.0
    of_whole, observed = spectra[:, 0], spectra[:, 1:]
    power = (errors @ linalg.hadamard(BATCHES)[:, 1:]) ** 2
    power = power / power.sum(axis=-1, keepdims=True).clip(TINY)
    scales = (power @ (1 / observed).T).clip(TINY)
    deviance = (BATCHES - 1) * np.log(scales) + np.log(observed).sum(axis=1)
    posterior = np.exp((deviance.min(axis=-1, keepdims=True) - deviance) / 2)
    variance = np.vecdot(posterior, scales * of_whole) / posterior.sum(axis=-1)
    return np.asarray(np.sqrt(np.minimum(variance, 1)))
