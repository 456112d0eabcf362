"""Signs that runs were chosen by their output, which ties inputs that were drawn independently."""

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array, evenly, is_monotonic, standardise
from gsalab.stats.ranks import Ranks

# An optimiser explores at first. Its opening is taken as a tenth of the runs, within these bounds.
_LEAST_OPENING, _MOST_OPENING = 10, 500
_MOST_INPUTS = 20
# The level of the test that the later outputs differ from those of the opening.
_LEVEL = 1e-3
# The inputs have closed in when their spread, in geometric mean, is this share of what it was.
_CLOSED_IN = 0.7
# An input that has settled on one value counts as this share, not as zero.
_SETTLED = 0.1
# Without the order of the trials, this share of the inputs must have closed in.
_NEARLY_ALL = 0.6


def is_balanced(y: Array) -> bool:
    """Whether the output has two values, each in half of the runs, to within one run in 200."""
    if len(np.unique(y[:100])) > 3:  # a quick way out, which most outputs take
        return False
    counts = np.unique(y[np.isfinite(y)], return_counts=True)[1]
    return len(counts) == 2 and bool(np.ptp(counts) <= max(1, counts.sum() / 100))


def closes_in(X: Array, y: Array) -> bool:
    """Whether the rows are an optimiser's trials: the output shifts while the inputs draw together.

    The opening is compared with the later half, which is longer. So a Markov chain, whose rows
    spread further in a longer stretch, does not pass; nor does a table sorted by an input. If it
    is sorted by the output, the order of the trials is lost, and the worst stand for the opening.
    """
    if len(y) < 3 * _LEAST_OPENING:
        return False
    rows = np.array(evenly(len(y), 2 * _MOST_OPENING))
    if is_monotonic(y[rows := rows[np.isfinite(y[rows])]]):
        return any(_gather(X[rows[::step], :_MOST_INPUTS]) for step in (1, -1))
    opening = int(np.clip(len(y) // 10, _LEAST_OPENING, _MOST_OPENING))
    later = len(y) // 2 + np.array(evenly(len(y) - len(y) // 2, 2 * _MOST_OPENING))
    rows = np.r_[:opening, later]
    rows = rows[np.isfinite(y[rows])]
    early = rows < opening
    if early.sum() < _LEAST_OPENING / 2 or early.all() or not _differs(y[rows], early):
        return False
    ratios = []
    for x in X[rows, :_MOST_INPUTS].T:
        parts = [x[part & np.isfinite(x)] for part in (early, ~early)]
        if all(map(len, parts)) and _spread(parts[0]) > 0:
            ratios.append(max(_spread(parts[1]) / _spread(parts[0]), _SETTLED))
    narrower = len(ratios) > 1 and np.exp(np.log(ratios).mean()) < _CLOSED_IN
    return bool(narrower and not any(map(is_monotonic, X[rows, :_MOST_INPUTS].T)))


def _gather(X: Array) -> bool:
    """Whether the rows, best first, crowd about the best in nearly all the inputs at once.

    In a sample the best runs may lie close together too, but the others are no denser there, and
    the inputs' distances from that point are independent, once the correlation of their normal
    scores is taken out. The test is on the mean rank correlation of those distances.
    """
    X = X[:, np.isfinite(X).all(axis=0)]
    n = len(X)
    if n < 3 * _LEAST_OPENING:
        return False
    X = X[:, np.ptp(X, axis=0) > 0]
    distances = np.abs(X - np.median(X[: n // 4], axis=0))
    narrower = distances[: n // 2].mean(axis=0) < _CLOSED_IN * distances[-n // 10 :].mean(axis=0)
    crowded = distances.mean(axis=0) < np.array([_spread(x) for x in X.T]) / _CLOSED_IN
    if len(X.T) < 2 or np.mean(narrower & crowded) < _NEARLY_ALL:
        return False
    scores = special.ndtri([Ranks(x).quantiles() for x in X.T])
    variances, axes = np.linalg.eigh(np.cov(scores))
    whitened = axes / np.sqrt(variances.clip(TINY)) @ axes.T @ scores
    whitened -= np.median(whitened[:, : n // 4], axis=1, keepdims=True)
    ranks = standardise(np.array([Ranks(np.abs(z)).quantiles() for z in whitened]))
    pairs = (ranks @ ranks.T / n)[np.triu_indices(len(ranks), 1)]
    return bool(pairs.mean() * np.sqrt(len(pairs) * (n - 1)) > -special.ndtri(_LEVEL))


def _differs(y: Array, early: Array) -> bool:
    """The rank-sum test, in its normal approximation."""
    ranks, n, k = Ranks(y).quantiles(), len(y), int(early.sum())
    error = ranks.std() * np.sqrt((n - k) / (k * (n - 1)))
    return bool(abs(ranks[early].mean() - ranks.mean()) > -special.ndtri(_LEVEL / 2) * error > 0)


def _spread(x: Array) -> float:
    """The mean distance from the median, which a few exploring trials hardly raise."""
    return float(np.abs(x - np.median(x)).mean())
