"""Ranks and classes of one column. Equal values always stay together."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse, special

from gsalab.base.arrays import Array

# A numeric column with no more levels than this is treated level by level.
FEW_LEVELS = 12
# A single value that holds this share of the runs is an atom: it gets a term of its own.
ATOM = 0.05


def _sort(values: Array) -> tuple[Array, Array]:
    """The order of the values, and whether each is above the one before it in that order.

    A plain sort is much quicker than argsort, so the row numbers ride in the low bits of the
    values. The few rows whose remaining bits are equal are then compared exactly.
    """
    n = len(values)
    halves = np.multiply(values, 0.5, dtype=float)
    halves += 0.0 - halves.min()  # floats from +0 upwards order as their bits do
    keys, mask = halves.view(np.int64), (1 << n.bit_length()) - 1
    keys &= ~mask
    keys |= np.arange(n)
    keys.sort()
    rises = (keys[1:] ^ keys[:-1]) > mask
    keys &= mask
    if not rises.all():
        close = np.flatnonzero(~(np.append(rises, True) & np.append(True, rises)))
        exact = values[keys[close]]
        if (exact[1:] < exact[:-1]).any():
            again = exact.argsort(kind="stable")
            keys[close], exact = keys[close[again]], exact[again]
        rises[close[:-1]] |= exact[1:] != exact[:-1]
    return keys, rises


def stable_order(values: Array) -> Array:
    """The rows from the least value to the greatest; equal values stay in the order of the rows."""
    return _sort(values)[0]


class Ranks:
    """The dense ranks of a column, from 0, in `codes`; and each distinct value's `counts`."""

    def __init__(self, values: Array, ordered: bool = True) -> None:
        order, rises = _sort(values)
        self.n, self.ordered, self.tied = len(values), ordered, not rises.all()
        self.codes = np.empty(self.n, np.int32)
        if self.tied:
            self.codes[order] = np.concatenate([[0], rises.cumsum(dtype=np.int32)])
            self.counts: Array = np.diff(np.flatnonzero(rises) + 1, prepend=0, append=self.n)
        else:
            self.codes[order] = np.arange(self.n, dtype=np.int32)
            self.counts = np.broadcast_to(1, self.n)
        self._classes: dict[tuple[int, bool], tuple[Array, Array]] = {}

    @property
    def levels(self) -> int:
        return len(self.counts)

    @property
    def discrete(self) -> bool:
        return not self.ordered or (self.tied and self.levels <= FEW_LEVELS)

    def quantiles(self, rows: Array | slice = slice(None)) -> Array:
        """Mid-ranks scaled into (0, 1)."""
        codes = self.codes[rows]
        return middles(self.counts)[codes] if self.tied else (codes + 0.5) / self.n

    def normal_scores(self) -> Array:
        return np.asarray(special.ndtri(self.quantiles()))

    def classes(self, most: int, fine_tails: bool = False) -> tuple[Array, Array]:
        """Each row's class and each class's size: equally full classes, or one for each level."""
        key = (most, fine_tails)
        if key not in self._classes:
            if self.discrete or self.levels <= most:
                self._classes[key] = self.codes, np.array(self.counts)
            else:
                self._classes[key] = self._cut(most, fine_tails)
        return self._classes[key]

    def _cut(self, most: int, fine_tails: bool) -> tuple[Array, Array]:
        edges = np.arange(1, most) / most
        if fine_tails:
            edges = (1 - np.cos(np.pi * edges)) / 2
        if self.tied:
            atoms = np.flatnonzero(self.counts > self.n / most)
            starts = np.concatenate(
                [np.searchsorted(middles(self.counts), edges), atoms, atoms + 1]
            )
        else:
            starts = np.ceil(edges * self.n - 0.5).astype(int)
        bounds = np.unique([0, *starts, self.levels])
        widths = np.diff(bounds)
        of_level = np.repeat(np.arange(len(widths), dtype=np.int16), widths)
        sizes = np.add.reduceat(self.counts, bounds[:-1]) if self.tied else widths
        return of_level.take(self.codes), sizes

    @cached_property
    def atoms(self) -> bool:
        return self.tied and bool(self.counts.max() >= ATOM * self.n)


def middles(sizes: Array) -> Array:
    """The quantile at the middle of each class (along the last axis)."""
    return np.asarray((sizes.cumsum(-1) - sizes / 2) / sizes.sum(-1, keepdims=True))


def class_sums(labels: Array, classes: int, values: Array) -> Array:
    """Sum the rows of `values` (runs x anything) within each class."""
    n = len(labels)
    pointers = np.arange(n + 1, dtype=np.int32)
    return np.asarray(sparse.csc_array((np.ones(n), labels, pointers), (classes, n)) @ values)


def telling_columns(ranks: Sequence[Ranks], marked: Array, together: int = 1) -> list[int]:
    """The columns with a stretch of values that holds too many marked rows, the clearest first.

    It is a binomial scan over all runs of classes, at a level of 2% for the table (Bonferroni).
    Rows that are marked `together`, so many at a time, count as one.
    """
    total, chances = int(marked.sum()) // together, {}
    if total < 3 or marked.all():
        return []
    for at, column_ranks in enumerate(ranks):
        labels, sizes = column_ranks.classes(16)
        hits = np.cumsum([0, *np.bincount(labels[marked], minlength=len(sizes))])
        shares = np.cumsum([0, *sizes]) / len(marked)
        start, end = np.triu_indices(len(hits), 1)
        inside = (hits[end] - hits[start]) // together
        share = np.minimum(shares[end] - shares[start], 1)
        chances[at] = special.bdtrc(inside - 1, total, share).min() * len(inside)
    return sorted(
        (at for at in chances if chances[at] < 0.02 / len(ranks)), key=chances.__getitem__
    )


def joint_counts(rows: tuple[Array, Array], columns: tuple[Array, Array]) -> Array:
    """The table of counts of two sets of classes."""
    height, width = len(rows[1]), len(columns[1])
    cells = rows[0].astype(np.intp)
    cells *= width
    cells += columns[0]
    return np.bincount(cells, minlength=height * width).reshape(height, width)


def harmonic_basis(
    column_ranks: Ranks, sizes: Array, harmonics: int, trend: bool = False
) -> tuple[Array, Array]:
    """Functions of the class, orthonormal over the runs, from smooth to rough; and their orders.

    They are cosines of the rank, after one indicator for each atom and, with `trend`, the normal
    score (both of order 0). A discrete column gets a full set of contrasts, all of order 0.
    """
    key = sizes.astype(np.int64).tobytes()
    return _harmonic_basis(key, column_ranks.discrete, column_ranks.atoms, harmonics, trend)


@lru_cache(maxsize=64)
def _harmonic_basis(
    key: bytes, discrete: bool, atoms: bool, harmonics: int, trend: bool
) -> tuple[Array, Array]:
    sizes = np.frombuffer(key, np.int64)
    shares, classes = sizes / sizes.sum(), len(sizes)
    if discrete:
        columns, orders = np.eye(classes)[:, 1:], np.zeros(classes - 1)
    else:
        heavy = atoms & (shares >= max(ATOM, 2 * np.median(shares)))
        position = middles(np.where(heavy, np.median(sizes), sizes))
        first = np.eye(classes)[:, heavy]
        if trend:
            first = np.column_stack([first, special.ndtri(position)])
        waves = np.arange(1, harmonics + 1)
        columns = np.hstack([first, np.cos(np.pi * np.outer(position, waves))])
        orders = np.concatenate([np.zeros(first.shape[1]), waves])
    root = np.sqrt(shares)[:, None]
    q = np.linalg.qr(root * np.column_stack([np.ones(classes), columns[:, : classes - 1]]))[0]
    return q[:, 1:] / root, orders[: classes - 1]


def fingerprints(ranks: Sequence[Ranks]) -> Array:
    """A hash of each run: a random linear combination of its ranks in these columns."""
    weights = np.random.default_rng(0).random(len(ranks))
    total = np.zeros(ranks[0].n)
    for weight, column_ranks in zip(weights, ranks, strict=True):
        total += weight * column_ranks.codes
    return total


def canonical_order(
    ranks: Sequence[Ranks], seed: int, y: Array | None = None, most: int | None = None
) -> Array:
    """A random permutation of the runs, or `most` of them, unaffected by the table's row order."""
    untied = next((column_ranks for column_ranks in ranks if not column_ranks.tied), None)
    if untied is None:
        order = stable_order(fingerprints(ranks if y is None else [*ranks, Ranks(y)]))
    else:
        order = np.empty(untied.n, np.intp)
        order[untied.codes] = np.arange(untied.n)
    rng = np.random.default_rng(seed)
    if most is not None and most < len(order):
        return rng.choice(order, most, replace=False)
    rng.shuffle(order)
    return order
