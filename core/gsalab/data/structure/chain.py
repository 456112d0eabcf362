"""Read a table as the steps of a Markov chain, and thin it to independent draws."""

from dataclasses import dataclass

import numpy as np
import scipy

from gsalab.base.arrays import Array, is_monotonic, standardise
from gsalab.base.errors import InputError
from gsalab.base.limits import MIN_RUNS
from gsalab.base.wording import count, quoted
from gsalab.data.dataset import Dataset
from gsalab.data.profile import Profile
from gsalab.data.structure.description import MOST_SUBSAMPLES, Asked, Reading, Structure
from gsalab.designs.fast import EFAST, SCRAMBLED_FAST
from gsalab.results.notices.data import Thinned
from gsalab.stats.equal_rows import Points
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

    @property
    def size(self) -> int:
        """The effective sample size."""
        return len(self.order) // self.step

    def thinned(self) -> list[Array]:
        """The rows of a few subsamples, which start at different steps."""
        starts = np.unique(np.arange(MOST_SUBSAMPLES) * self.step // MOST_SUBSAMPLES)
        return [self.order[start :: self.step][: self.size] for start in starts]


def read(data: Dataset, asked: Asked) -> Reading | None:
    if asked.replicates and data.profile.has_repeats:
        return None
    chain = find_chain(data.profile, data.Y)
    return _thinned(data, chain) if chain else None


def read_as_told(data: Dataset) -> Reading:
    """The user says that the rows are a chain, so it is measured even if it does not show."""
    chain = _wandering(data.profile, data.Y) or _measured(data.X, np.arange(len(data.X)))
    return _thinned(data, chain)


def _thinned(data: Dataset, chain: Chain) -> Reading:
    worth = count(chain.size, "independent run")
    sentence = f"A Markov chain of {len(data.X):,} steps, worth about {worth}."
    rows = data.subsampled(chain.thinned()).noting(Thinned(sentence, chain.step, chain.size))
    for part in (rows, *rows.subsamples) if chain.size >= MIN_RUNS else ():
        if not (spans := np.ptp(part.X, axis=0)).all():
            raise InputError(
                f"Thinned as a Markov chain, to one row in {chain.step:,}, these runs keep one "
                f"value of {quoted(data.inputs[spans.argmin()].name)}. Leave that input out or, "
                "if the rows are no chain, choose another structure.",
                "structure",
            )
    return rows, Structure("chain", len(data.profile.points), 1, sentence)


def find_chain(profile: Profile, Y: Array) -> Chain | None:
    """`Y` is outputs x runs."""
    # The rows of a damaged design resemble each other too, as do those of a broken search curve.
    curves = (profile.design.mismatches.get(kind.method) for kind in (EFAST, SCRAMBLED_FAST))
    on_a_curve = any(curve and curve.row > MIN_RUNS for curve in curves) and _is_smooth(profile.X)
    return None if profile.design.damage or on_a_curve else _wandering(profile, Y)


def _is_smooth(X: Array) -> bool:
    """Whether over two thirds of the steps keep their direction, as along a search curve.

    In a reversible chain, a step is at least as likely to turn back as to go on.
    """
    directions = np.sign(np.diff(X[:_FIRST_ROWS, :_FIRST_COLUMNS], axis=0))
    kept = directions[1:] * directions[:-1]
    return bool(np.count_nonzero(kept > 0) > 2 * np.count_nonzero(kept < 0))


def _wandering(profile: Profile, Y: Array) -> Chain | None:
    """The chain, if the rows wander as they stand or walker by walker, and were not sorted."""
    X, points = profile.X, profile.points
    orders = [np.arange(len(X))]
    if profile.has_repeats and (walkers := _walkers(points)) > 1:
        orders.insert(0, np.argsort(orders[0] % walkers, kind="stable"))
    for order in orders:
        # Replicates side by side, like rejected steps, are no evidence of wandering.
        moves = order[np.diff(points.of_row[order], prepend=-1) != 0]
        wanders = _wanders(X[moves[:_FIRST_ROWS], :_FIRST_COLUMNS])
        if wanders and not (profile.is_sorted or any(map(is_monotonic, Y))):
            return _measured(X, order)
    return None


def _measured(X: Array, order: Array) -> Chain:
    """With the thinning interval: the longest autocorrelation time among the inputs."""
    times = map(_autocorrelation_time, _autocorrelations(X[order[:_MOST_ROWS]]))
    return Chain(order, int(np.ceil(max(times))))


def _walkers(points: Points) -> int:
    """The number of walkers that were written in turn: the lag at which rejected steps repeat."""
    order = points.of_row.argsort(kind="stable")
    gaps = np.diff(order)[np.diff(points.of_row[order]) == 0]
    usual = int(np.bincount(gaps).argmax()) if len(gaps) else 1
    return usual if (gaps == usual).mean() > 0.9 and 20 * usual <= len(order) else 1


def _wanders(head: Array) -> bool:
    """Whether each of these rows lies near the one before, and further from earlier ones."""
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
    size, by_input = scipy.fft.next_fast_len(2 * len(X), real=True), []
    for column in X.T[:100]:
        z = standardise(Ranks(column).quantiles())
        by_input.append(
            scipy.fft.irfft(np.abs(scipy.fft.rfft(z, size)) ** 2, size)[: len(X)] / len(X)
        )
    return np.array(by_input)


def _autocorrelation_time(correlations: Array) -> float:
    """1 + 2 Σ ρ(lag), by Geyer's (1992) initial monotone sequence of sums over pairs of lags."""
    pairs = correlations[: len(correlations) // 2 * 2].reshape(-1, 2).sum(axis=1)
    return max(1.0, float(2 * np.minimum.accumulate(pairs).clip(0).sum() - 1))
