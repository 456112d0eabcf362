"""Recognise a table in which the same points were run under each of several scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import isqrt, prod

import numpy as np

from gsalab.base.arrays import Array
from gsalab.base.limits import MIN_RUNS
from gsalab.data.structure.repeats import beyond_chance, find_points, level_counts
from gsalab.stats.ranks import FEW_LEVELS

# A crossing must hold this share of all combinations of a point and a scenario.
_LEAST_FILLED = 0.7
# The columns with the most levels are found on this many rows.
_FIRST_ROWS = 2000
# The scenario, such as a year, may have more levels than the points do, so this many are tried.
_MOST_ANCHORS = 4
# Columns with this few levels are also tried one by one.
_MOST_SCENARIOS = 50


@dataclass(frozen=True)
class Crossing:
    """`columns` describe the scenario. `rows` is points x scenarios, with -1 for a missing run.

    The points are in the order in which they first appear, and the scenarios in that of their
    values. If `nested`, each point has scenarios of its own, as in two-level Monte Carlo.
    """

    columns: list[int]
    rows: Array
    nested: bool = False

    def other_columns(self, d: int) -> list[int]:
        return [at for at in range(d) if at not in self.columns]


def find_crossing(X: Array) -> Crossing | None:
    """A row that repeats another, as on a Morris grid, is a further point."""
    for columns in _candidates(X):
        others = np.delete(X, columns, axis=1)
        if nested := _nested(X, columns):
            return nested
        scenarios, points = (
            find_points(X[:, columns]),
            find_points(np.column_stack([others, find_points(X).occurrence])),
        )
        if len(X) < _LEAST_FILLED * len(points) * len(scenarios):
            continue
        scenario = np.lexsort(X[scenarios.first][:, columns[::-1]].T).argsort()[scenarios.of_row]
        margins, distinct = level_counts(others), find_points(others)
        # In a grid, whole or nearly so, every input is crossed with the others.
        sparse = len(distinct) < _LEAST_FILLED * prod(map(len, margins))
        exact = len(X) == len(points) * len(scenarios) >= MIN_RUNS
        if sparse and (exact or beyond_chance(distinct, margins)):
            rows = np.full((len(points), len(scenarios)), -1)
            rows[points.of_row, scenario] = np.arange(len(X))
            return Crossing(columns, rows)
    return None


def _nested(X: Array, columns: list[int]) -> Crossing | None:
    """Points of several continuous inputs, each run equally often with new values of `columns`."""
    others = np.delete(X, columns, axis=1)
    points = find_points(others)
    continuous = sum(2 * len(counts) > len(points) for counts in level_counts(others))
    if continuous < 2 or len(points) < MIN_RUNS or np.ptp(points.counts) or len(points) == len(X):
        return None
    if 2 * len(find_points(X[:, columns])) <= len(X):
        return None
    order = np.lexsort([*X[:, columns].T, points.of_row])
    return Crossing(columns, order.reshape(len(points), -1), nested=True)


def _candidates(X: Array) -> Iterator[list[int]]:
    """The columns that vary while two fine ones repeat; then each with equally full levels."""
    n, d = X.shape
    if d < 3:
        return
    # Among this many rows at random, some twenty pairs agree if every point was run twice.
    some = X[np.random.default_rng(0).choice(n, min(n, max(_FIRST_ROWS, isqrt(40 * n))), False)]
    levels = np.array([len(counts) for counts in level_counts(some)])
    finest = [at for at in np.argsort(-levels, kind="stable") if levels[at] < len(some)]
    tried = []
    for anchor in map(list, pairwise(finest[:_MOST_ANCHORS])):
        # The rows of a column's lowest values are a part of the table that keeps repeats together.
        part = X[X[:, anchor[0]] <= np.quantile(some[:, anchor[0]], min(1, _FIRST_ROWS / n))]
        alike = 2 * levels[anchor[1]] > levels[anchor[0]]
        points = find_points(part[:, anchor if alike else anchor[:1]])
        # Two points may share the anchor's values by rounding, so a few changes are allowed.
        changes = (part != part[points.first[points.of_row]]).sum(axis=0)
        varying = np.flatnonzero(changes > 0.1 * (len(part) - len(points))).tolist()
        repeating = len(points) <= _LEAST_FILLED * len(part)
        # Few levels repeat by chance, and leave nothing else constant.
        telling = len(varying) < d - 2 or levels[anchor[1]] > FEW_LEVELS
        if repeating and telling and 0 < len(varying) < d - 1 and varying not in tried:
            tried.append(varying)
            yield varying
    for at in np.flatnonzero(levels <= _MOST_SCENARIOS).tolist():
        if [at] not in tried and np.count_nonzero(X[:, at] == X[0, at]) * levels[at] == n:
            yield [at]
