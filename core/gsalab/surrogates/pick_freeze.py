"""Partial variances of a fitted model by pick-freeze on Sobol' points, and their errors."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special
from scipy.stats import qmc

from gsalab.base.arrays import Array
from gsalab.data.runs import Runs
from gsalab.stats.ranks import class_sums
from gsalab.surrogates.marginals import Marginal, marginals

# The integration error is judged from the spread among this many equal blocks of the points.
_BLOCKS = 8
# An input's effect on an index is measured in classes with these normal scores as their edges,
# unless it has so few values that each is a class.
_EDGES, _FEW_VALUES = special.ndtr([-2.2, -1.5, -0.9, -0.3, 0.3, 0.9, 1.5, 2.2]), 16


class PickFreeze:
    """With a = f(A), b = f(B), c = f(A with the inputs u from B) and d = f(B with u from A):

        closed variance = mean of (c - a)(b - d) / 2          (Azzini et al. 2021)
        total variance  = mean of ((c - a)² + (b - d)²) / 4   (Jansen 1999)
        pure variance of the pair i, j = mean of (c_i - a)(d_j - b)

    The methods return the terms of those means, as sets x points. `reads` lists the inputs on which
    f depends.
    """

    def __init__(
        self, f: Callable[[Array], Array], runs: Runs, reads: Array, points: int, seed: int
    ) -> None:
        self.f, self.runs, self.reads = f, runs, reads
        sequence = qmc.Sobol(2 * max(len(reads), 1), seed=seed).random(points)
        # Rows: A, then B. The first coordinates are the most even, so the two take turns.
        self._quantiles = np.vstack([sequence[:, 0::2], sequence[:, 1::2]])
        self._X = np.asfortranarray(np.tile(runs.X[0], (2 * points, 1)))
        for u, at in zip(self._quantiles.T, reads, strict=False):
            self._X[:, at] = marginals(runs)[at].ppf(u)
        self.values = f(self._X)
        self.squares = ((self.values - self.values.mean()) ** 2).reshape(2, -1).mean(axis=0)
        self._known = {b"": np.zeros((2, points))}

    def changes(self, members: Array) -> Array:
        """c - a and d - b, as 2 x sets x points."""
        found = []
        for chosen in members[self.reads].T > 0:
            columns = self.reads[chosen]
            if (key := columns.tobytes()) not in self._known:
                self._swap(columns)
                self._known[key] = (self.f(self._X) - self.values).reshape(2, -1)
                self._swap(columns)
            found.append(self._known[key])
        return np.stack(found, axis=1)

    def _swap(self, columns: Array) -> None:
        self._X[:, columns] = np.roll(self._X[:, columns], len(self._X) // 2, axis=0)

    def closed(self, members: Array) -> Array:
        from_a, from_b = self.changes(members)
        return np.asarray(-from_a * from_b / 2)

    def total(self, members: Array) -> Array:
        return np.asarray((self.changes(members) ** 2).sum(axis=0) / 4)

    def pairs(self, first: Array, second: Array) -> Array:
        """Of the pairs of sets in the same columns of `first` and `second`."""
        i, j = self.changes(first), self.changes(second)
        return np.asarray((i[0] * j[1] + i[1] * j[0]) / 2)

    def triples(self, first: Array, second: Array, third: Array) -> Array:
        """The product of the third differences from A and from B has the mean -8 V_ijk."""
        i, j, k = first, second, third
        signed = ((1, i), (1, j), (1, k), (-1, i + j), (-1, i + k), (-1, j + k), (1, i + j + k))
        from_a, from_b = np.sum([sign * self.changes(members) for sign, members in signed], axis=0)
        return np.asarray(-from_a * from_b / 8)

    def integration_error(self, influence: Array) -> Array:
        """The standard error of the mean of each row, from the points being finitely many."""
        means = influence.reshape(len(influence), _BLOCKS, -1).mean(axis=2)
        return np.asarray(means.std(axis=1, ddof=1) / np.sqrt(_BLOCKS))

    def distribution_error(self, influence: Array) -> Array:
        """The standard error of the mean of each row, from the inputs' estimated distributions.

        A change of one input's probabilities moves that mean by the change times the conditional
        means, given the input's value in A and given its value in B.
        """
        centred = np.ascontiguousarray((influence - influence.mean(axis=1, keepdims=True)).T)
        variance = np.zeros(len(influence))
        for halves, tilts in self._classes:
            count = tilts.shape[1]
            means = sum(
                class_sums(labels, count, centred)
                / np.maximum(np.bincount(labels, minlength=count), 1)[:, None]
                for labels in halves
            )
            variance += ((tilts @ means) ** 2).sum(axis=0)
        return np.sqrt(variance)

    def tilts_of_points(self) -> Array:
        """Tilts x points: its product with a row of influence has that error as its norm."""
        found = [np.zeros((0, len(self.squares)))]
        for halves, tilts in self._classes:
            in_a, in_b = (tilts[:, labels] / np.bincount(labels)[labels] for labels in halves)
            found.append(in_a + in_b)
        matrix = np.vstack(found)
        return np.asarray(matrix - matrix.mean(axis=1, keepdims=True))

    @cached_property
    def _classes(self) -> list[tuple[Array, Array]]:
        """For each input: the class of each point in A and in B, and the tilts of the classes."""
        return [
            _in_classes(marginals(self.runs)[at], u.reshape(2, -1), self.runs.n)
            for u, at in zip(self._quantiles.T, self.reads, strict=False)
        ]


def _in_classes(marginal: Marginal, u: Array, n: int) -> tuple[Array, Array]:
    nodes = len(marginal.nodes)
    of_node = (
        np.arange(nodes) if nodes <= _FEW_VALUES else np.searchsorted(_EDGES, marginal.quantiles)
    )
    count = int(of_node.max()) + 1
    if marginal.tilts is None:  # the multinomial errors of a sample's own shares
        shares = np.bincount(of_node, marginal.weights)
        tilts = np.sqrt(shares / n)[:, None] * (np.eye(count) - shares)
    else:
        tilts = marginal.tilts @ np.eye(count)[of_node]
    return of_node[np.searchsorted(marginal.weights.cumsum()[:-1], u)], tilts
