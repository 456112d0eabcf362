"""Which rows of a table share values, whatever their order.

Each value gets a 64-bit hash, and a point's key is the sum of its values' hashes. So the key of
any mix of two points is found by adding and subtracting, and the mix itself by one search.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.designs.layouts import Factors, factors_from, singles

ABSENT = -1
# The points whose relatives are looked for, to learn which columns move together.
_PROBES = 48
# The rows that the quick test looks at: it misses the least regular design once in 3,000 times.
_QUICK_PROBES = 20
# The rows compared with each probe: all of its block, and a bound on the work for discrete inputs.
_MOST_COMPARED = 1000
# Two rows are related if chance would give a row so close a partner less than once in 20 times.
_CHANCE_OF_A_RELATIVE = 0.05
# A group's members change together in nearly every related pair; the rest is left for rounding.
_TOGETHER = 0.95


def hashes(values: Array) -> Array:
    """A well-mixed 64-bit hash of each of `values` (columns x rows), salted by column."""
    bits = np.add(values, 0.0, dtype=float, order="C").view(np.uint64)  # adding zero unsigns -0
    rng = np.random.default_rng(0)
    bits += rng.integers(2**63, size=(len(bits), 1), dtype=np.uint64)
    for odd in rng.integers(2**63, size=2, dtype=np.uint64) * 2 + 1:
        bits ^= bits >> 32
        bits *= odd
    bits ^= bits >> 32
    return bits


def may_freeze_inputs(X: Array) -> bool:
    """A quick test that nearly every plain sample fails, rounded or not."""
    probes = X[np.random.default_rng(0).integers(len(X), size=_QUICK_PROBES)]
    agreements = np.zeros((_QUICK_PROBES, len(X)), np.min_scalar_type(X.shape[1]))
    for column, values in zip(X.T, probes.T, strict=True):
        same = np.ascontiguousarray(column) == values[:, None]
        # In a design, two thirds of the rows or more share their value of any one column.
        if sum(np.count_nonzero(row) > 1 for row in same) < _QUICK_PROBES / 4:
            return False
        agreements += same.view(np.uint8)
    # And a third or more agree with some other row in half of the columns.
    return bool(np.count_nonzero(agreements >= X.shape[1] // 2) > _QUICK_PROBES)


@dataclass(frozen=True)
class Lines:
    """Points that differ in one factor only: those of point p are `order[start[p]:][:size[p]]`."""

    order: Array
    start: Array
    size: Array


class KeyedPoints:
    """The distinct rows of a table, numbered in a random order that their values alone decide."""

    def __init__(self, X: Array) -> None:
        self.n, self.d = X.shape
        self.row_cells = hashes(X.T)
        keys = self.row_cells.sum(axis=0)
        self._order = np.argsort(keys, kind="stable")
        self._start: Array = _starts(keys[self._order])
        self.copies = np.diff(self._start, append=self.n)
        self.cells = self.row_cells[:, self._order[self._start]]
        self.keys = keys[self._order[self._start]]
        self._lines: dict[tuple[int, ...], Lines] = {}

    def __len__(self) -> int:
        return len(self.keys)

    def rows(self, points: Array, copy: Array | int = 0) -> Array:
        """The table's row for each point: its first, or a later `copy`."""
        return self._order[np.asarray(self._start[points] + copy, np.intp)]

    def find(self, keys: Array) -> Array:
        """The point that has each key, or ABSENT."""
        at = np.minimum(np.searchsorted(self.keys, keys), len(self) - 1)
        return np.where(self.keys[at] == keys, at, ABSENT)

    def part(self, columns: list[int]) -> Array:
        """What these columns add to each point's key."""
        return np.asarray(self.cells[columns].sum(axis=0))

    def lines(self, columns: list[int]) -> Lines:
        if tuple(columns) not in self._lines:
            rest = self.keys - self.part(columns)
            order = np.argsort(rest)
            starts = _starts(rest[order])
            sizes = np.diff(starts, append=len(self))
            line: Array = np.empty(len(self), np.int32)
            line[order] = np.repeat(np.arange(len(starts)), sizes)
            self._lines[tuple(columns)] = Lines(
                *(part.astype(np.int32) for part in (order, starts[line], sizes[line]))
            )
        return self._lines[tuple(columns)]

    @cached_property
    def value_counts(self) -> list[Array]:
        """For each column, the number of points at each of its values."""
        return [np.diff(_starts(np.sort(column)), append=len(self)) for column in self.cells]

    @cached_property
    def levels(self) -> Array:
        return np.array([len(counts) for counts in self.value_counts])

    @cached_property
    def tie_chance(self) -> Array:
        """For each column, the chance that two points drawn at random have the same value."""
        return np.array([np.sum((counts / len(self)) ** 2) for counts in self.value_counts])

    def groupings(self) -> Iterator[Factors]:
        """Guesses at which columns move together, from rows that share values with a few probes."""
        surprise = -np.log(self.tie_chance)
        rich = np.flatnonzero(self.tie_chance < 2 * self.tie_chance.min())
        differences = []
        for probe in range(min(_PROBES, len(self))):
            column = self.cells[rich[probe % len(rich)]]
            others = np.flatnonzero(column == column[probe])
            others = others[others != probe][:_MOST_COMPARED]
            differences.append(self.cells[:, probe] != self.cells[:, others].T)
        changed = np.vstack(differences)
        # Rounded values are shared by chance too, so first trust only rows that share many.
        related = ~changed @ surprise > np.log(len(self) / _CHANCE_OF_A_RELATIVE)
        near = 2 * changed.sum(axis=1) <= self.d
        tried = [singles(self.d), [list(range(self.d))]]
        for chosen in (related & near, related, slice(None)):
            pairs = changed[chosen].astype(float)
            both = pairs.T @ pairs
            # A discrete member may keep its value while the rest of its group moves.
            follows = both > _TOGETHER * np.diag(both)[:, None]
            factors = factors_from(
                scipy.sparse.csgraph.connected_components(follows, directed=False)[1]
            )
            if factors not in tried:
                tried.append(factors)
                yield factors


def _starts(ascending: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.append(True, ascending[1:] != ascending[:-1]))
