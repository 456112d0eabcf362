"""Two views of a table's columns: which rows share values, and the ranks of a subsample."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from gsalab.base.arrays import Array
from gsalab.base.limits import MIN_RUNS
from gsalab.data.outputs import failure_code
from gsalab.data.roles.names import is_outcome
from gsalab.reading.outcomes import is_verdict
from gsalab.reading.table import Column
from gsalab.stats.equal_rows import RowKeys, row_keys

# Enough to see a correlation of 0.15, and few enough to cost a millisecond for ten columns.
SAMPLED_ROWS = 1000
# With fewer distinct values a column is a set of levels, and its ties are not repeated runs.
MANY_LEVELS = 30
# The 1% point of sqrt(n) times the Kolmogorov-Smirnov distance.
_UNIFORM_DISTANCE = 1.63
# With fewer rows, a bell-shaped column passes for evenly spread.
SHAPE_ROWS = 150
# In a Latin hypercube scaled to its own range, no value is further than this from its place.
_STRATA = 1.5
# A column that repeats has at most this many distinct values per row. A design has half or fewer.
_REPEATING = 0.6


class Values:
    """One column, with what is asked of it worked out once. Text counts as numbered levels.

    `mention` stands for its name in a reason, until the roles have settled what it is called.
    """

    def __init__(self, column: Column, at: int, rows: Array | slice) -> None:
        self.mention = f"{{names[{at}]}}"
        self.name, self.all, self.is_text = column.name, column.values, column.is_text
        self.faulty = column.fault is not None
        sample = column.values[rows]
        if self.is_text:
            codes = pd.factorize(sample)[0]
            sample = np.where(codes < 0, np.nan, codes)
        ascending = np.sort(sample[np.isfinite(sample)])
        code = failure_code(ascending) if len(ascending) and not self.is_text else None
        if code is not None and code % 1 == 0:
            sample = np.where(sample == code, np.nan, sample)
            ascending = ascending[ascending != code]
        self.sample: Array = sample
        self.known: Array = np.isfinite(sample)
        self.ascending: Array = ascending
        self.sampled_levels = int(np.count_nonzero(np.diff(ascending))) + bool(len(ascending))

    @cached_property
    def codes(self) -> Array:
        """The level of every row of the table; a blank is a level too."""
        return np.asarray(pd.factorize(self.all, use_na_sentinel=False)[0])

    @cached_property
    def levels(self) -> int:
        return int(self.codes.max()) + 1

    @property
    def keys(self) -> RowKeys:
        return RowKeys.of_levels(self.codes, self.levels)

    @cached_property
    def repeats(self) -> bool:
        tied = self.sampled_levels < len(self.sample)  # spares a plain sample the full count
        return tied and 1 < self.levels <= _REPEATING * len(self.all)

    @cached_property
    def judges_runs(self) -> bool:
        """Whether these are words such as pass and fail, or words under a name such as status."""
        if not self.is_text:
            return False
        words = pd.unique(self.all[:SAMPLED_ROWS])
        return is_outcome(self.name) or any(is_verdict(str(word)) for word in words)

    @cached_property
    def whole(self) -> bool:
        return not self.is_text and len(self.ascending) > 0 and not (self.ascending % 1).any()

    @cached_property
    def filled(self) -> Array:
        """The sample, with its median for a blank."""
        return np.where(self.known, self.sample, self.ascending[len(self.ascending) // 2])

    @cached_property
    def quantiles(self) -> Array:
        """The sample's mid-ranks, between 0 and 1; a blank stands in the middle."""
        order = np.argsort(np.where(self.known, self.sample, np.inf))[: len(self.ascending)]
        ends = (np.searchsorted(self.ascending, self.ascending, side) for side in ("left", "right"))
        quantiles = np.full(len(self.sample), 0.5)
        quantiles[order] = sum(ends) / (2 * len(order))
        return quantiles

    @cached_property
    def evenly_spread(self) -> bool:
        """Whether the values look drawn or laid out: uniform, log-uniform, or on equal levels."""
        distinct, counts = np.unique(self.ascending, return_counts=True)
        if self.is_text or len(distinct) < 2:
            return True
        if len(distinct) < MANY_LEVELS:
            chi2 = counts.var() * len(counts) / counts.mean()
            return bool(counts.mean() >= 2 and special.chdtrc(len(counts) - 1, chi2) > 0.01)
        return bool(self._distance_from_uniform * np.sqrt(len(distinct)) < _UNIFORM_DISTANCE)

    @property
    def surely_drawn(self) -> bool:
        """Whether the values are uniform beyond doubt: many of them, or one in each stratum."""
        n = self.sampled_levels
        if self.is_text or n < MIN_RUNS:
            return False
        return self.evenly_spread if n >= SHAPE_ROWS else self._distance_from_uniform * n < _STRATA

    @cached_property
    def _distance_from_uniform(self) -> float:
        """Kolmogorov's distance, on the values' own scale or that of their logarithms."""
        distinct, counts = np.unique(self.ascending, return_counts=True)
        middles = (np.cumsum(counts) - counts / 2) / counts.sum()
        scales = [distinct / 2, np.log(distinct)] if distinct[0] > 0 else [distinct / 2]
        return float(min(np.abs((x - x[0]) / (x[-1] - x[0]) - middles).max() for x in scales))


def view(columns: Mapping[int, Column]) -> dict[int, Values]:
    """All columns on the same rows. They are drawn at random, as a stride could match a design."""
    n = len(next(iter(columns.values())).values)
    rows: Array | slice = slice(None)
    if n > SAMPLED_ROWS:
        rows = np.sort(np.random.default_rng(0).choice(n, SAMPLED_ROWS, replace=False))
    return {at: Values(column, at, rows) for at, column in columns.items()}


def points_of(columns: Iterable[Values]) -> Array:
    """Number the rows from 0, with one number for those that agree in all these columns."""
    return row_keys(column.keys for column in columns).numbers()


def is_constant_within(groups: Array, column: Values) -> bool:
    held = np.empty(groups.max() + 1, column.codes.dtype)
    held[groups] = column.codes
    return bool(np.array_equal(held[groups], column.codes))


def differs_between(groups: Array, column: Values) -> bool:
    """One-way analysis of variance on ranks, at a level that a thousand columns do not reach."""
    ranks = pd.Series(column.all).rank().to_numpy()
    known = np.isfinite(ranks)
    ranks, groups = ranks[known] - ranks[known].mean(), groups[known]
    sizes = np.bincount(groups)
    between = (np.bincount(groups, ranks)[sizes > 0] ** 2 / sizes[sizes > 0]).sum()
    k, within = np.count_nonzero(sizes), max(ranks @ ranks - between, 1e-9)
    if k < 2 or len(ranks) == k:
        return False
    ratio = between / (k - 1) / (within / (len(ranks) - k))
    return bool(special.fdtrc(k - 1, len(ranks) - k, ratio) < 1e-5)
