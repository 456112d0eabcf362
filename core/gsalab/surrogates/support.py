"""Where the runs support a prediction: within each input's values, and near the runs jointly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from gsalab.base.arrays import Array, evenly, mean_and_sd
from gsalab.data.runs import Runs
from gsalab.inputs.copula import clusters
from gsalab.stats.ranks import canonical_order

# A stretch of values goes on past its last run by the span of this many runs before it. A new draw
# passes it with a chance between 1/(64 n), for a flat density, and 1/(7 n), for an exponential.
_SPACINGS = 6
# An empty stretch narrower than this share of the range is bridged, as between rounded values.
_NARROW = 0.05
# A value may miss a level, or an exact relation among inputs, by this share of the spread.
_ROUNDED = 0.005
# The share of new draws that may lie farther from the runs than a `Cloud` allows.
_FALSE_ALARMS = 0.002
_MOST_POINTS, _MOST_KNOTS = 2000, 200


def stretches_of(x: Array, is_text: bool) -> Array:
    """The ends of the stretches in which an input has runs, ascending: start, end, start, ..."""
    if is_text:
        return np.asarray((np.unique(x)[:, None] + [-0.25, 0.25]).ravel())
    x = np.sort(x)
    first, last = np.searchsorted(x, x), np.searchsorted(x, x, "right") - 1  # among equal values
    k, width = min(_SPACINGS, 1 + len(x) // 10), np.ptp(x)
    least = _ROUNDED * min(width, np.median(np.abs(x - np.median(x))) or width) or abs(x[0]) or 1.0
    ends = x + np.maximum(x - x[(last - k).clip(0)], least)
    starts = x - np.maximum(x[(first + k).clip(max=len(x) - 1)] - x, least)
    ends, starts = np.maximum.accumulate(ends), np.minimum.accumulate(starts[::-1])[::-1]
    gaps = np.flatnonzero((starts[1:] > ends[:-1]) & (np.diff(x) > _NARROW * width))
    return np.array([starts[0], *np.column_stack([ends[gaps], starts[gaps + 1]]).flat, ends[-1]])


@dataclass(frozen=True)
class Cloud:
    """The runs in some `inputs` that depend on each other, as `points` that are uncorrelated.

    A new point is outside if its nearest run is farther than `radius`, which hardly any run's
    nearest neighbour is. Each input is first mapped through its `knots` (2 x knots), and a text,
    which has None, becomes an indicator for each of its `levels`.
    """

    inputs: Array
    knots: Sequence[Array | None]
    levels: Sequence[int]
    whitener: Array
    points: Array
    radius: float

    @classmethod
    def of(cls, runs: Runs, inputs: Array, rows: Array, scores: bool) -> Self:
        """In the inputs' values, where constraints are straight, or in their normal `scores`."""
        knots = [None if runs.inputs[at].labels else _knots(runs, at, scores) for at in inputs]
        levels = [len(runs.inputs[at].labels) for at in inputs]
        F = _coordinates(runs.X[rows][:, inputs], knots, levels)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(F.T)))
        whitener = axes / np.sqrt(variances.clip(_ROUNDED**2))
        points = F @ whitener
        nearest = scipy.spatial.KDTree(points).query(points, [2])[0]
        radius = max(float(np.quantile(nearest, 1 - _FALSE_ALARMS, method="higher")), _NARROW)
        return cls(inputs, knots, levels, whitener, points, radius)

    @cached_property
    def _tree(self) -> Any:
        return scipy.spatial.KDTree(self.points)

    def outside(self, X: Array) -> Array:
        Z = _coordinates(X[:, self.inputs], self.knots, self.levels) @ self.whitener
        return np.asarray(
            self._tree.query(Z, distance_upper_bound=2 * self.radius)[0] > self.radius
        )


def _knots(runs: Runs, at: int, scores: bool) -> Array:
    x = runs.X[:, at]
    if not scores:
        mean, sd = mean_and_sd(x)
        ends = np.array([x.min() - np.ptp(x), x.max() + np.ptp(x)])
        return np.array([ends, (ends - mean) / sd])
    rows = np.unique(x, return_index=True)[1]
    rows = rows[evenly(len(rows), _MOST_KNOTS)]
    return np.array([x[rows], runs.ranks[at].normal_scores()[rows]])


def _coordinates(X: Array, knots: Sequence[Array | None], levels: Sequence[int]) -> Array:
    columns = [
        x[:, None] == np.arange(count) if own is None else np.interp(x, own[0], own[1])
        for x, own, count in zip(X.T, knots, levels, strict=True)
    ]
    return np.column_stack(columns).astype(float)


@dataclass(frozen=True)
class Support:
    """Each input's `stretches`, and the `clouds` of those that depend on each other."""

    stretches: Sequence[Array]
    clouds: Sequence[Cloud]

    def beyond(self, X: Array) -> Array:
        """Points x inputs: whether the value alone is one that the runs do not cover."""
        beyond = np.empty(X.shape, bool, order="F")
        for at, (ends, x) in enumerate(zip(self.stretches, X.T, strict=True)):
            beyond[:, at] = np.searchsorted(ends, x) % 2 == 0
        return beyond

    def outside(self, X: Array) -> Array:
        outside = np.asarray(self.beyond(X).any(axis=1))
        for cloud in self.clouds:
            outside[~outside] = cloud.outside(X[~outside])
        return outside


def find_support(runs: Runs, independent: bool = False) -> Support:
    """The inputs are tested for dependence, unless they are known to be `independent`."""

    def find() -> Support:
        columns = zip(runs.X.T, runs.inputs, strict=True)
        stretches = [stretches_of(x, bool(variable.labels)) for x, variable in columns]
        tied = not independent and runs.dependence
        linked = clusters(runs.dependence.links(runs.d)) if tied else []
        rows = canonical_order(runs.ranks, 0, most=_MOST_POINTS)
        clouds = [Cloud.of(runs, own, rows, scores) for own in linked for scores in (False, True)]
        return Support(stretches, clouds)

    return runs.once("support", find)
