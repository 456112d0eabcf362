"""Replicated runs: the mean at each point, and the noise about it (Iooss and Ribatet 2009)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gsalab.base.arrays import ROUNDING, Array
from gsalab.stats.equal_rows import Points

# Replicates whose standard deviation is below this share of the output's differ by rounding alone.
_NO_NOISE = 1e-6
# A correlation between two points' replicates counts from this many standard errors.
_SHARED_SEEDS = 3.0


@dataclass(frozen=True)
class Replicates:
    """The runs behind a dataset whose rows are means.

    `values` is outputs x runs, and `points` groups those runs. Row r of the dataset is the point
    `of_row[r]`, or -1 if it is a run of a design that did not come back.
    """

    values: Array
    points: Points
    of_row: Array

    def rows(self, rows: Array) -> Self:
        """For these rows of the dataset; -1 stands for one that has no runs."""
        return replace(self, of_row=np.where(rows < 0, -1, self.of_row[rows]))

    def average(self, values: Array) -> "Averages":
        """Of one output's `values`, perhaps transformed, with NaN for a failed run."""
        return Averages(values, self)


class Averages:
    """One output's count of runs, mean and unbiased variance at each row of the dataset.

    `variances` is NaN where there is one run, and in units of `unit` squared, so that it cannot
    overflow.
    """

    def __init__(self, values: Array, replicates: Replicates) -> None:
        self.values, self.replicates = values, replicates
        points, rows, ran = replicates.points, replicates.of_row, np.isfinite(values)
        point, size = points.of_row[ran], len(points) + 1  # the last place stands for -1
        counts, start = np.bincount(point, minlength=size), np.full(size, np.inf)
        np.minimum.at(start, point, values[ran])  # so that equal runs give exactly their value
        start[counts == 0] = np.nan
        means = start + np.bincount(point, values[ran] - start[point], size) / counts.clip(1)
        self.unit = float(np.ptp(values[ran])) if ran.any() else 0.0
        self._residuals = (values - means[points.of_row]) / (self.unit or 1.0)
        self._residuals[np.abs(values - means[points.of_row]) <= ROUNDING * np.abs(values)] = 0
        squares = np.bincount(point, self._residuals[ran] ** 2, size)
        variances = squares / np.where(counts > 1, counts - 1, np.nan)
        self.counts, self.means, self.variances = counts[rows], means[rows], variances[rows]

    @property
    def runs(self) -> int:
        """The runs behind the rows, each counted once."""
        first = np.unique(self.replicates.of_row, return_index=True)[1]
        return int(self.counts[first].sum())

    @cached_property
    def noise(self) -> float | None:
        """The mean variance among replicates; None if no point has two runs."""
        known = self.variances[self.counts > 1]
        if not len(known):
            return None
        return float(known.mean()) if known.mean() > _NO_NOISE**2 * self.spread else 0.0

    @cached_property
    def spread(self) -> float:
        """The variance of the means, in units of `unit` squared."""
        means = self.means[self.counts > 0]
        return float(((means - means[0]) / (self.unit or 1.0)).var())

    def of_means(self) -> Array:
        """The variance that noise gives each row's mean, in units of `unit` squared."""
        if not self.noise:
            return np.zeros(len(self.counts))
        return np.asarray(
            np.where(self.counts > 1, self.variances, self.noise) / self.counts.clip(1)
        )

    def shared(self, first: Array, second: Array) -> float:
        """The correlation of the noise between pairs of rows: not 0 if they share their seeds.

        Replicates are paired in the order of the table, unless that is the order of the output.
        """
        points, rows = self.replicates.points, self.replicates.of_row
        steps = np.diff(self.values[np.isfinite(self.values)])
        width = int(np.median(self.counts))
        if width < 2 or (steps >= 0).all() or (steps <= 0).all():
            return 0.0
        table, kept = np.full((len(points) + 1, width), np.nan), points.occurrence < width
        table[points.of_row[kept], points.occurrence[kept]] = self._residuals[kept]
        apart = rows[first] != rows[second]
        left, right = table[rows[first[apart]]], table[rows[second[apart]]]
        whole = np.isfinite(left + right).all(axis=1)
        left, right = left[whole], right[whole]
        products = np.vecdot(left, right)
        if products.sum() <= _SHARED_SEEDS * np.sqrt(products @ products):
            return 0.0
        return float(2 * products.sum() / ((left**2).sum() + (right**2).sum()))

    def ascending(self) -> Array:
        """The runs in rising order, resampled so that every row has the same weight."""
        if not self.noise:
            return np.sort(self.means[self.counts > 0])
        points, rows = self.replicates.points, self.replicates.of_row
        weights = np.zeros(len(points) + 1)
        weights[rows] = (self.counts > 0) / self.counts.clip(1)
        weights = weights[points.of_row]
        kept = np.flatnonzero(np.isfinite(self.values) & (weights > 0))
        kept = kept[self.values[kept].argsort()]
        steps = weights[kept].cumsum()
        middles = (np.arange(len(kept)) + 0.5) / len(kept) * steps[-1]
        return np.asarray(self.values[kept[np.searchsorted(steps, middles)]])
