"""Group the rows of a table that are equal, exactly: no two different rows ever share a key."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from gsalab.base.arrays import Array


@dataclass(frozen=True)
class RowKeys:
    """A whole number below `bound` for each row, the same for rows that agree in some columns.

    The columns' levels are its digits, in a mixed radix. `all_differ` is set once it is known
    that no two rows agree, since further columns can then change nothing.
    """

    values: Array
    bound: int
    all_differ: bool = False

    @classmethod
    def of_levels(cls, codes: Array, levels: int) -> Self:
        """`codes` number a column's values from 0, and each of the `levels` occurs."""
        return cls(codes, levels, levels == len(codes))

    @classmethod
    def of_values(cls, column: Array) -> Self:
        """A missing value equals no other."""
        codes, levels = pd.factorize(column)
        missing = np.flatnonzero(codes < 0)
        codes[missing] = len(levels) + np.arange(len(missing))
        return cls.of_levels(codes, len(levels) + len(missing))

    def __and__(self, other: "RowKeys") -> "RowKeys":
        """The keys of the rows that agree in the columns of both."""
        left, right = self, other
        if left.bound * right.bound > np.iinfo(np.int64).max:
            left, right = left._renumbered(), right._renumbered()
        if left.all_differ or right.all_differ:
            return left if left.all_differ else right
        digits = np.multiply(left.values, right.bound, dtype=np.int64) + right.values
        return RowKeys(digits, left.bound * right.bound)

    def _renumbered(self) -> "RowKeys":
        """With a bound of at most the number of rows."""
        if self.bound <= len(self.values):
            return self
        numbers = self.numbers()
        return RowKeys.of_levels(numbers, int(numbers.max()) + 1)

    def count(self) -> int:
        """The number of distinct rows."""
        if self.all_differ:
            return len(self.values)
        return 1 + int(np.count_nonzero(np.diff(np.sort(self.values))))

    def numbers(self) -> Array:
        """Each row's number among the distinct rows, in the order in which those first appear."""
        # Sorting is several times as quick as hashing, and mostly shows that no row repeats.
        if self.count() == len(self.values):
            return np.arange(len(self.values))
        return np.asarray(pd.factorize(self.values)[0])


def row_keys(columns: Iterable[RowKeys]) -> RowKeys:
    """The keys of one or more columns together. It reads no further once all rows differ."""
    remaining = iter(columns)
    keys = next(remaining)
    while not keys.all_differ and (column := next(remaining, None)):
        keys &= column
    return keys


class Points:
    """The distinct rows of a table, in the order in which they first appear.

    `of_row` numbers each row's point, `first` is each point's first row, and `counts` its rows.
    """

    def __init__(self, columns: Iterable[RowKeys]) -> None:
        self.of_row = row_keys(columns).numbers()

    @cached_property
    def first(self) -> Array:
        return np.flatnonzero(np.diff(np.maximum.accumulate(self.of_row), prepend=-1))

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.of_row)

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def occurrence(self) -> Array:
        """For each row, how many earlier rows have the same point."""
        order, earlier = self.of_row.argsort(kind="stable"), np.empty_like(self.of_row)
        starts = self.counts.cumsum() - self.counts
        earlier[order] = np.arange(len(order)) - np.repeat(starts, self.counts)
        return earlier


def find_points(X: Array) -> Points:
    """Of any table (rows x columns). A row that lacks a value equals no other."""
    return Points(map(RowKeys.of_values, X.T))
