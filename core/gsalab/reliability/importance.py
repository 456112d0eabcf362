"""Importance sampling of a small region of the standard normal space, which may have many parts.

The proposal is a mixture of unit normals, moved towards the region by the cross-entropy method
(Rubinstein and Kroese 2004). Part of every sample stays wide and centred, to find parts that the
mixture lacks and to bound the weights.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array
from gsalab.reliability.space import even_normals

_STAGE_POINTS, _MOST_STAGES = 2048, 12
# The standard deviations of the centred components, and their joint share of a sample.
_WIDE, _WIDE_SHARE = np.array([1.0, 1.6, 2.6]), 0.15
_MOST_COMPONENTS, _EM_STEPS = 16, 8
# A stage aims at the smallest region with this effective sample size, and three for each input.
_LEAST_EFFECTIVE = 30
# A coordinate of a mean is set to zero if its square is within this many times its variance.
_SHRINKAGE = 2.0
_STARTS, _DESCENTS, _DIFFERENCE, _FARTHEST = 32, 4, 0.1, 8.0
_LEAST_SHARE = 1e-3

# From scores to a margin, negative in the region, and to the chance that each point is in it.
Target = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Mixture:
    """Normal components with these `means` (components x inputs), equal `sds` in all directions."""

    means: Array
    sds: Array
    shares: Array

    @classmethod
    def around(cls, means: Array, shares: Array) -> Self:
        """Unit normals at the `means`, beside the wide components."""
        wide = np.full(len(_WIDE), _WIDE_SHARE / len(_WIDE))
        shares = np.append(wide, (1 - _WIDE_SHARE) * shares)
        centred = np.zeros((len(_WIDE), means.shape[1]))
        sds = np.append(_WIDE, np.ones(len(means)))
        return cls(np.vstack([centred, means]), sds, shares / shares.sum())

    def draw(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Scores (n x inputs), and their weights: the standard normal density over n times ours."""
        d = self.means.shape[1]
        component = systematic(self.shares, n, rng)
        U = self.means[component] + self.sds[component, None] * even_normals(n, d, rng)
        squares = np.einsum("ij,ij->i", U, U)[:, None]
        distances = squares - 2 * U @ self.means.T + (self.means**2).sum(axis=1)
        log_ratios = (squares - distances / self.sds**2) / 2 - d * np.log(self.sds)
        return U, 1 / (n * np.exp(np.minimum(log_ratios, 600)) @ self.shares)


def aim(targets: Sequence[Target], d: int, rng: np.random.Generator) -> Mixture:
    """A mixture that covers every target. Each is approached alone, as their margins' units differ.

    A small part gets more than its share, in case its chance was underrated.
    """
    parts = [find(target, d, rng) for target in targets for find in (_approach, _design_points)]
    means, chances = zip(*parts, strict=True)
    shares = np.sqrt(np.concatenate(chances) + TINY)
    kept = shares > _LEAST_SHARE * shares.max()
    return Mixture.around(np.vstack(means)[kept], shares[kept] / shares[kept].sum())


def _approach(target: Target, d: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Means in the target, or else at the lowest margins found, and the chance near each."""
    mixture, arrivals = Mixture.around(np.empty((0, d)), np.empty(0)), 0
    least = min(_LEAST_EFFECTIVE + 3 * d, _STAGE_POINTS / 8)
    for _ in range(_MOST_STAGES):
        U, weights = mixture.draw(_STAGE_POINTS, rng)
        margin, chance = target(U)
        mass = weights * chance
        total = mass.sum()
        if _effective_sizes(mass)[-1] >= least:
            arrivals += 1
        else:
            order = np.argsort(margin, kind="stable")
            enough = (_effective_sizes(weights[order]) >= least) & (margin[order] >= 0)
            near = weights * (margin <= margin[order[enough.argmax() if enough.any() else -1]])
            # Points of the target itself count too, but none as more than one of those near it.
            mass = near / near.sum() + np.minimum(mass / (total + TINY), 1 / least)
        means, shares = _fitted(U, mass, rng)
        mixture = Mixture.around(means, np.sqrt(shares) / np.sqrt(shares).sum())
        if arrivals == 2:
            break
    return means, total * shares


def _design_points(target: Target, d: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The likeliest points of the target's parts, and the first-order chance near each.

    Hasofer, Lind, Rackwitz and Fiessler's iteration starts from wide points in the target. It finds
    the parts that `_approach` loses among many inputs.
    """
    U = _WIDE[-1] * even_normals(_STAGE_POINTS // 2, d, rng)
    U = U[np.argsort(np.maximum(target(U)[0], 0), kind="stable")[:_STARTS]]
    steps = _DIFFERENCE * np.vstack([np.zeros(d), np.eye(d)])
    for _ in range(_DESCENTS):
        margins = target((U[:, None] + steps).reshape(-1, d))[0].reshape(len(U), -1)
        slopes = (margins[:, 1:] - margins[:, :1]) / _DIFFERENCE
        lengths = ((slopes * U).sum(axis=1) - margins[:, 0]) / ((slopes**2).sum(axis=1) + TINY)
        U = np.clip(lengths[:, None] * slopes, -_FARTHEST, _FARTHEST)
    U = U[target(1.1 * U)[0] < 0]
    repeats = np.exp(-((U[:, None] - U) ** 2).sum(axis=2)).sum(axis=1)
    # Shares go by the root of a chance, and repeats of one point share that root.
    return U, special.ndtr(-np.linalg.norm(U, axis=1)) / repeats**2


def _effective_sizes(weights: Array) -> Array:
    """Kish's effective size of the first 1, 2, ... of the weights."""
    scaled = weights / max(weights.max(), TINY)
    return np.asarray(np.cumsum(scaled) ** 2 / np.maximum(np.cumsum(scaled**2), TINY))


def _fitted(U: Array, mass: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The means and shares of unit normals for weighted points, by EM from k-means++ seeds."""
    kept = mass > 1e-6 * mass.max()
    U, mass = U[kept], mass[kept] / mass[kept].sum()
    # Each mean needs several points for each of its coordinates.
    components = int(
        np.clip(_effective_sizes(mass)[-1] / np.sqrt(2 * U.shape[1]), 1, _MOST_COMPONENTS)
    )
    seeds, nearest = [], np.full(len(U), 1e3)
    for _ in range(components):
        odds = np.sqrt(mass) * nearest + TINY
        seeds.append(U[rng.choice(len(U), p=odds / odds.sum())])
        nearest = np.minimum(nearest, ((U - seeds[-1]) ** 2).sum(axis=1))
    means, shares = np.array(seeds), np.ones(components)
    for _ in range(_EM_STEPS):
        log_odds = U @ means.T - (means**2).sum(axis=1) / 2 + np.log(shares)
        belongs = special.softmax(log_odds, axis=1) * mass[:, None]
        shares = belongs.sum(axis=0) + TINY
        means = belongs.T @ U / shares[:, None]
    # With many inputs, the noise in the coordinates that do not matter would spoil the weights.
    variances = ((belongs / shares) ** 2).sum(axis=0)[:, None]
    return means * np.maximum(1 - _SHRINKAGE * variances / (means**2 + TINY), 0), shares


def systematic(mass: Array, n: int, rng: np.random.Generator) -> Array:
    """n rows in ascending order, each as often as its share of the `mass` says, to within one."""
    return np.searchsorted(np.cumsum(mass / mass.sum())[:-1], (np.arange(n) + rng.random()) / n)
