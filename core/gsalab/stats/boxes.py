"""Find a box of input values that holds an event: PRIM (Friedman and Fisher 1999), then refined.

`X` is runs x inputs, and `hits` is each run's indicator of the event, or its share of replicates.
A box's density is the share of its runs that are events, and its coverage the share of all events
that lie in it. Boxes are compared by the correlation between being inside and being an event. For
a rare event that is the geometric mean of density and coverage; for a common one it still gives
nothing to the box that holds every run.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array

# Each step peels this share of the box's runs. Small steps leave room to make up for a bad one.
_PEELED = 0.05
_FEWEST_RUNS = 8
# The chance of keeping a bound on any input that has no effect, before its place is optimised.
_FALSE_BOUND = 0.01
# A bound must add this much to the correlation, or it only lengthens the sentence.
_WORTH_A_BOUND = 0.01
_MOST_SWEEPS = 10
# To get a round number, a bound may move past this share of the box's runs.
_ROUNDED_PAST = 0.005


class Side(NamedTuple):
    """With `sign` 1 the input must lie above a cut, and with -1 below it."""

    column: int
    sign: int


# A run is inside if sign * x > cut on every side.
Box = dict[Side, float]


def inside(box: Box, X: Array, but: Side | None = None) -> Array:
    within = np.ones(len(X), bool)
    for side, cut in box.items():
        if side != but:
            within &= side.sign * X[:, side.column] > cut
    return within


def correlation(held: Array | float, size: Array | float, hits: Array) -> Array:
    """Matthews' correlation, for a box of `size` runs that holds `held` of the events."""
    n, p = len(hits), hits.mean()
    spread = np.sqrt(np.maximum(size * (n - size) * p * (1 - p), TINY))
    return np.asarray(np.where(size < n, (held - p * size) / spread, 0.0))


def score(box: Box, X: Array, hits: Array) -> float:
    within = inside(box, X)
    return float(correlation(hits[within].sum(), float(within.sum()), hits))


def chance_of_contrast(within: Array, hits: Array) -> float:
    """The one-sided p-value of so many events `within`, were they spread evenly (Fisher's test)."""
    n, size, events = len(hits), int(within.sum()), round(hits.sum())
    held = np.arange(min(round(hits[within].sum()), size, events), min(size, events) + 1)

    def log_ways(whole: int, part: Array | int) -> Array:
        return np.asarray(-np.log(whole + 1) - special.betaln(whole - part + 1, part + 1))

    held = held[size - held <= n - events]
    ways = log_ways(events, held) + log_ways(n - events, size - held) - log_ways(n, size)
    return float(np.exp(ways).sum())


def peeling(X: Array, hits: Array, columns: Array) -> Iterator[Box]:
    """Ever smaller boxes, each by the cut with the largest gain in density for each run removed."""
    box: Box = {}
    values = np.ascontiguousarray(X[:, columns].T)
    while len(hits) > _FEWEST_RUNS and hits.min() < hits.max():
        size, best, step = len(hits), 0.0, None
        last = max(int(_PEELED * size), 1) - 1
        ends = np.partition(values, [last, size - 1 - last], axis=1)[:, [last, size - 1 - last]]
        for sign, cuts in ((1, ends[:, :1]), (-1, ends[:, 1:])):
            peeled = values <= cuts if sign > 0 else values >= cuts  # equal values go together
            removed = peeled.sum(axis=1)
            density = (hits.sum() - peeled @ hits) / np.maximum(size - removed, 1)
            gain = np.where(size - removed >= _FEWEST_RUNS, (density - hits.mean()) / removed, 0)
            if gain[at := int(gain.argmax())] > best:
                best, step = (
                    gain[at],
                    (Side(int(columns[at]), sign), sign * cuts[at, 0], peeled[at]),
                )
        if step is None:
            return
        side, cut, gone = step
        box = box | {side: float(cut)}
        values, hits = values[:, ~gone], hits[~gone]
        yield box


def find_box(X: Array, hits: Array) -> Box:
    """The best box that peeling finds, with each bound refined, and only those that count."""
    box = max(peeling(X, hits, np.arange(X.shape[1])), key=lambda b: score(b, X, hits), default={})
    box = _refined(box, X, hits)
    while (weakest := _dispensable(box, X, hits)) is not None:
        box = _refined({side: cut for side, cut in box.items() if side != weakest}, X, hits)
    return box


def _refined(box: Box, X: Array, hits: Array) -> Box:
    """Move each bound in turn to its best place, until none moves. It may vanish."""
    box = dict(box)
    for _ in range(_MOST_SWEEPS):
        before = dict(box)
        for side in before:
            rows = np.flatnonzero(inside(box, X, but=side))
            levels, of_row = np.unique(side.sign * X[rows, side.column], return_inverse=True)
            sizes = np.bincount(of_row)[::-1].cumsum()[::-1].astype(float)
            held = np.bincount(of_row, hits[rows])[::-1].cumsum()[::-1]
            if first := int(correlation(held, sizes, hits).argmax()):
                box[side] = float(levels[first - 1])
            else:
                del box[side]
        if box == before:
            break
    return box


def _dispensable(box: Box, X: Array, hits: Array) -> Side | None:
    """The least useful bound among those that add little, or whose contrast may be chance."""
    whole, gains = score(box, X, hits), {}
    for side, cut in box.items():
        others = {other: value for other, value in box.items() if other != side}
        rows, gain = inside(others, X), whole - score(others, X, hits)
        p_value = chance_of_contrast(side.sign * X[rows, side.column] > cut, hits[rows])
        if gain < _WORTH_A_BOUND or p_value > _FALSE_BOUND / (2 * X.shape[1]):
            gains[side] = gain
    return min(gains, key=gains.__getitem__, default=None)


def round_cut(box: Box, side: Side, X: Array) -> float:
    """The number with the fewest digits that divides the runs almost as the side's cut does."""
    values = np.sort(side.sign * X[inside(box, X, but=side), side.column])
    first = int(np.searchsorted(values, box[side], "right"))
    slack = int(_ROUNDED_PAST * (len(values) - first))
    low, high = values[max(first - 1 - slack, 0)], values[min(first + slack, len(values) - 1)]
    if low < 0 < high:
        return 0.0
    candidates = (float(f"{low / 2 + high / 2:.{digits}g}") for digits in range(1, 17))
    return next((cut for cut in candidates if low < cut < high), box[side])
