"""The Gaussian copula: its matrices, and the Rosenblatt transform in both directions."""

import numpy as np
import scipy
from scipy import linalg, special

from gsalab.base.arrays import Array

# A matrix with a smaller eigenvalue is singular but for rounding.
SMALLEST_EIGENVALUE = 1e-8
# The projections end when a step moves no entry by more than this.
_SETTLED, _MOST_PROJECTIONS = 1e-7, 200


def normal_scores(u: Array) -> Array:
    """Φ⁻¹(u), kept finite at u = 0 and u = 1."""
    return np.asarray(special.ndtri(np.clip(u, 1e-15, 1 - 1e-15)))


def quantiles(scores: Array) -> Array:
    """Φ(scores): the inverse of `normal_scores`."""
    return np.asarray(special.ndtr(scores))


def from_rank_correlation(spearman: Array) -> Array:
    """The copula's correlation r = 2 sin(π ρ / 6) that gives Spearman's ρ."""
    matrix = 2 * np.sin(np.pi * spearman / 6)
    np.fill_diagonal(matrix, 1.0)
    return np.asarray(matrix)


def to_rank_correlation(matrix: Array) -> Array:
    return np.asarray(6 / np.pi * np.arcsin(matrix / 2))


def is_positive_definite(matrix: Array) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] > SMALLEST_EIGENVALUE)


def nearest_correlation(matrix: Array) -> Array:
    """The nearest correlation matrix, by alternating projections (Higham 2002).

    Eigenvalues are held a little above zero, so that the matrix stays valid at four decimals.
    """
    least = 2e-4 * len(matrix) ** 0.5 + 1e-3
    current, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(_MOST_PROJECTIONS):
        shifted = current - correction
        values, vectors = np.linalg.eigh(shifted)
        definite = (vectors * np.maximum(values, least)) @ vectors.T
        correction = definite - shifted
        current = definite.copy()
        np.fill_diagonal(current, 1.0)
        if np.abs(current - definite).max() < _SETTLED:
            break
    scale = np.sqrt(np.diag(definite))
    return np.asarray(definite / np.outer(scale, scale))


def clusters(linked: Array) -> list[Array]:
    """The connected components of two or more inputs, from a boolean adjacency matrix."""
    number, labels = scipy.sparse.csgraph.connected_components(linked, directed=False)
    components = (np.flatnonzero(labels == label) for label in range(number))
    return [members for members in components if len(members) > 1]


def correlate(scores: Array, matrix: Array, order: Array) -> Array:
    """Give independent normal scores (runs x inputs) the correlation, inputs taken in `order`."""
    result = np.empty_like(scores)
    result[:, order] = scores[:, order] @ np.linalg.cholesky(matrix[np.ix_(order, order)]).T
    return result


def decorrelate(scores: Array, matrix: Array, order: Array) -> Array:
    """The inverse of `correlate`: standardised residuals of each input given earlier ones."""
    factor = np.linalg.cholesky(matrix[np.ix_(order, order)])
    result = np.empty_like(scores)
    result[:, order] = linalg.solve_triangular(factor, scores[:, order].T, lower=True).T
    return result
