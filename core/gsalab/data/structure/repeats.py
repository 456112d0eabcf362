"""Find the rows of a table that have the same inputs, and tell design from coincidence."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, chunks, pairs_within

# Repeats are deliberate when they are this many times as frequent as independent inputs would make
# them. Correlated inputs with few levels, or few digits, stay well below that.
_BEYOND_CHANCE = 5.0
# Among discrete inputs, numbers of replicates vary less than this (variance over squared mean). The
# frequencies in a sample of strongly dependent ones vary more: a few combinations hold most runs.
_MOST_SPREAD = 0.6
# Nobody plans more replicates than this in numbers that vary just as those of random draws do.
_MOST_UNEQUAL = 20
# The level of the tests that tell a replicated grid from a random sample of discrete inputs.
_LEVEL = 1e-3
# If half of the points were run twice, this many rows miss them all once in 6,000 tables.
_PROBED_ROWS = 8
# Rows are hashed in parts that fit in the cache.
_CACHED_ROWS = 8192
# The two odd multipliers of the SplitMix64 hash.
_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@dataclass(frozen=True)
class Points:
    """The distinct rows of a table, in the order in which they first appear.

    `of_row` numbers each row's point, `first` is each point's first row, and `counts` its rows.
    """

    of_row: Array
    first: Array
    counts: Array

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def occurrence(self) -> Array:
        """For each row, how many earlier rows have the same point."""
        order, found = self.of_row.argsort(kind="stable"), np.empty_like(self.of_row)
        found[order] = np.arange(len(order)) - np.repeat(
            self.counts.cumsum() - self.counts, self.counts
        )
        return found


def find_points(X: Array) -> Points:
    """Rows are compared by a 64-bit hash. One that lacks a value equals no other."""
    keys = np.zeros(len(X), np.uint64)
    for block in chunks(len(X), _CACHED_ROWS):
        part = keys[block]
        for column in X[block].T:
            part ^= (column + 0.0).view(np.uint64)  # adding zero turns -0 into 0
            for factor in _MIX:
                part ^= part >> np.uint64(31)
                part *= factor
    lacking = np.flatnonzero(np.isnan(X)) // X.shape[1]
    keys[lacking] += lacking.astype(np.uint64)
    ascending = np.sort(keys)
    if (ascending[1:] != ascending[:-1]).all():
        rows = np.arange(len(X))
        return Points(rows, rows, np.ones(len(X), np.intp))
    _, first, of_row, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    order = first.argsort()
    return Points(order.argsort()[of_row], first[order], counts[order])


def may_be_replicated(X: Array) -> bool:
    """Whether any of a few rows has an equal: a quick test, for a table in which most would."""
    first = np.ascontiguousarray(X[:, 0])
    for row in X[np.random.default_rng(0).integers(len(X), size=_PROBED_ROWS)]:
        equal = np.flatnonzero(first == row[0])
        for at in range(1, len(row)):
            if len(equal) > 1:
                equal = equal[X[equal, at] == row[at]]
        if len(equal) > 1:
            return True
    return False


def level_counts(X: Array) -> list[Array]:
    """For each column, the number of rows at each of its values."""
    return [np.unique(column, return_counts=True)[1] for column in X.T]


def beyond_chance(points: Points, margins: list[Array]) -> bool:
    """Whether far more pairs of rows are equal than if the columns were drawn independently."""
    every = pairs_within(np.array([len(points.of_row)]))
    expected = every * prod(pairs_within(counts) / every for counts in margins)
    if pairs_within(points.counts) <= _BEYOND_CHANCE * (expected + expected**0.5):
        return False
    continuous = max(map(len, margins)) > len(points) / 2
    return continuous or bool(points.counts.var() < _MOST_SPREAD * points.counts.mean() ** 2)


def are_replicates(X: Array, Y: Array, points: Points) -> bool:
    """Whether repeated rows are one run made again, and not separate draws that happen to agree.

    The difference matters: in a sample of discrete inputs, the frequency of a row is its
    probability, and must keep its weight.
    """
    counts, margins = points.counts, level_counts(X)
    if len(points) == len(X):
        return False
    if beyond_chance(points, margins):
        return bool(np.median(counts) > 1) or not _near_misses(X, points, margins)
    usual = int(np.bincount(counts).argmax())
    # Random counts with mean r equal any one value in at most 1/√(2πr) of the cells.
    chance = 1 / np.sqrt(2 * np.pi * usual) + 0.1
    alike = int((counts == usual).sum())
    if usual > 1 and special.bdtrc(alike - 1, len(counts), chance) < _LEVEL * 10:
        return True
    if len(points) != prod(map(len, margins)):
        return False
    if _dispersion(counts) > 1 - _LEVEL:  # a complete grid, filled more evenly than by chance
        return True
    # Unequal numbers of runs on a complete grid are replicates if the output differs among them,
    # and nothing shows that some levels are meant to be likelier than others.
    noisy = bool((np.abs(Y - Y[:, points.first[points.of_row]]) > 0).any())
    return noisy and usual <= _MOST_UNEQUAL and min(map(_dispersion, [counts, *margins])) > _LEVEL


def _near_misses(X: Array, points: Points, margins: list[Array]) -> bool:
    """Where rounded, dependent inputs agree by chance, more pairs still agree in all but one."""
    others = np.delete(X, int(np.argmax([len(counts) for counts in margins])), axis=1)
    return pairs_within(find_points(others).counts) > 2 * pairs_within(points.counts)


def _dispersion(counts: Array) -> float:
    """The p-value of Pearson's test that all the counts have the same probability."""
    return float(special.chdtrc(len(counts) - 1, len(counts) * counts.var() / counts.mean()))
