"""Recognise the rows of a Markov chain, and measure how many make one independent draw."""

from dataclasses import dataclass

import numpy as np
import scipy

from gsalab.base.arrays import Array, standardise
from gsalab.data.structure.repeats import Points
from gsalab.stats.ranks import FEW_LEVELS, Ranks

# The first look takes this many rows and columns, so that a plain sample costs next to nothing.
_FIRST_ROWS, _FIRST_COLUMNS = 1000, 20
# The autocorrelation time is measured on at most this many rows.
_MOST_ROWS = 200_000
# In a chain every continuous input resembles its last value: the least and the median rank
# autocorrelation must pass these. Quasi-random sequences have some input that does not.
_LEAST_CORRELATION, _MEDIAN_CORRELATION = 0.1, 0.25
# Sorting a table makes rows resemble each other however far apart they are. In a chain, the mean
# squared change grows with the lag: from lag 1 to this one, by at least this share of what it does
# in an autoregression with the same first correlation.
_LATER, _LEAST_GROWTH = 4, 0.4


@dataclass(frozen=True)
class Chain:
    """`order` puts each walker's rows together, and every `step`-th of them is independent."""

    order: Array
    step: int


def find_chain(X: Array, Y: Array, points: Points | None) -> Chain | None:
    """`Y` is outputs x runs, and `points` are the repeated rows, if there are any."""
    orders = [np.arange(len(X))]
    if points is not None and (walkers := _walkers(points)) > 1:
        orders.insert(0, np.argsort(orders[0] % walkers, kind="stable"))
    for order in orders:
        if _wanders(X, order, points) and not any(map(_is_sorted, (*X.T, *Y))):
            return measure_chain(X, order)
    return None


def measure_chain(X: Array, order: Array) -> Chain:
    """The slowest input sets the step."""
    times = map(_autocorrelation_time, _autocorrelations(X[order[:_MOST_ROWS]]))
    return Chain(order, int(np.ceil(max(times))))


def _is_sorted(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _walkers(points: Points) -> int:
    """An ensemble sampler writes its walkers in turn, so a rejected step repeats that far back."""
    order = points.of_row.argsort(kind="stable")
    gaps = np.diff(order)[np.diff(points.of_row[order]) == 0]
    usual = int(np.bincount(gaps).argmax()) if len(gaps) else 1
    return usual if (gaps == usual).mean() > 0.9 and 20 * usual <= len(order) else 1


def _wanders(X: Array, order: Array, points: Points | None) -> bool:
    """Whether each new point lies near the last one. Replicates side by side do not count."""
    if points is not None:
        order = order[np.diff(points.of_row[order], prepend=-1) != 0]
    head = X[order[:_FIRST_ROWS], :_FIRST_COLUMNS]
    if len(head) < 50:
        return False
    correlations, growths = [], []
    for column in head.T:
        column_ranks = Ranks(column)
        if column_ranks.levels <= max(FEW_LEVELS, len(head) // 25):
            continue
        z = standardise(column_ranks.quantiles())
        correlations.append(z[1:] @ z[:-1] / len(z))
        if not max(_LEAST_CORRELATION, 2 / len(z) ** 0.5) < correlations[-1]:
            return False
        growths.append(np.mean((z[_LATER:] - z[:-_LATER]) ** 2) / np.mean(np.diff(z) ** 2))
    if len(correlations) < 2 or (usual := np.median(correlations)) < _MEDIAN_CORRELATION:
        return False
    return bool(np.median(growths) - 1 > _LEAST_GROWTH * (usual ** np.arange(1, _LATER)).sum())


def _autocorrelations(X: Array) -> Array:
    """Inputs x lags, of the ranks."""
    size, found = scipy.fft.next_fast_len(2 * len(X), real=True), []
    for column in X.T[:100]:
        z = standardise(Ranks(column).quantiles())
        found.append(scipy.fft.irfft(np.abs(scipy.fft.rfft(z, size)) ** 2, size)[: len(X)] / len(X))
    return np.array(found)


def _autocorrelation_time(correlations: Array) -> float:
    """1 + 2 Σ ρ(lag), by Geyer's (1992) initial monotone sequence of sums over pairs of lags."""
    pairs = correlations[: len(correlations) // 2 * 2].reshape(-1, 2).sum(axis=1)
    return max(1.0, float(2 * np.minimum.accumulate(pairs).clip(0).sum() - 1))
