"""The weights with which a few levels stand for a continuous distribution."""

import numpy as np
from scipy import special

from gsalab.base.arrays import Array
from gsalab.inputs.distributions import Distribution

# Levels are the nodes of a rule if they match to this share of their range: tables round them.
_MATCH = 2e-3
# Gauss rules of more nodes than this are not looked for.
_MOST_NODES = 30


def continuous_weights(distribution: Distribution, levels: Array) -> Array:
    """For ascending `levels`: those of a known rule, or else the probability of each one's cell.

    The rules are the middles of equally likely classes, and Gauss's: for the distribution itself,
    or for a uniform or normal variable of which it is a transform.
    """
    n = len(levels)
    rules = [(distribution.ppf((np.arange(n) + 0.5) / n), np.ones(n))]
    if n <= _MOST_NODES:
        uniform, normal = special.roots_sh_legendre(n), special.roots_hermitenorm(n)
        rules += [
            _gauss_rule(distribution, n),
            (distribution.ppf(uniform[0]), uniform[1]),
            (distribution.ppf(special.ndtr(normal[0])), normal[1]),
        ]
    nodes, weights = min(rules, key=lambda rule: np.abs(rule[0] - levels).max())
    if np.abs(nodes - levels).max() > _MATCH * np.ptp(levels):
        weights = np.diff([0, *distribution.cdf(_cell_edges(levels)), 1])
    return np.asarray(weights / weights.sum())


def variance_ratio(distribution: Distribution, levels: Array) -> float:
    """The variance of the weighted levels, over that of the distribution."""
    weights, scaled = continuous_weights(distribution, levels), levels / distribution.sd()
    return float(weights @ (scaled - weights @ scaled) ** 2)


def _gauss_rule(distribution: Distribution, n: int) -> tuple[Array, Array]:
    """Nodes and weights from the Jacobi matrix of the orthonormal polynomials (Golub and Welsch
    1969), which Lanczos's iteration gives.
    """
    x, density = distribution.discretised(1401)
    probabilities = density / density.sum()
    centre, unit = probabilities @ x, np.ptp(x)
    z, basis = (x - centre) / unit, np.sqrt(probabilities)[:, None]
    for _ in range(n - 1):
        basis = np.linalg.qr(np.column_stack([basis, z * basis[:, -1]]))[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (z[:, None] * basis))
    return centre + unit * nodes, vectors[0] ** 2


def _cell_edges(levels: Array) -> Array:
    """Halfway between levels; in logarithms, if the levels are more evenly spaced there."""

    def unevenness(values: Array) -> float:
        return float(np.diff(values).std() / np.ptp(values))

    if len(levels) > 2 and levels[0] > 0 and unevenness(np.log(levels)) < unevenness(levels):
        return np.asarray(np.sqrt(levels[:-1]) * np.sqrt(levels[1:]))
    return np.asarray(levels[:-1] / 2 + levels[1:] / 2)
