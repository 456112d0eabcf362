"""Checks on one output: failed runs, failure codes and heavy tails."""

import numpy as np

from gsalab.base.arrays import Array, standardise
from gsalab.data.runs import Runs
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.data import FailedRuns, HeavyTails, SuspectedMissing
from gsalab.stats.ranks import FEW_LEVELS, telling_columns

# Runs that hold this share of the variance between them are named, if they are this few.
_NEARLY_ALL = 0.9
_MOST_NAMED = 5


def failure_notice(runs: Runs, failed: Array) -> Notice:
    """Count the failed runs, and name the inputs that predict failure."""
    predictors = tuple(runs.names[at] for at in telling_columns(runs.ranks, failed))
    return Unworded(FailedRuns(int(failed.sum()), len(failed), predictors))


def failure_code(ascending: Array) -> float | None:
    """An extreme value that repeats far from the rest, as -9999 for a failed run does."""
    for values in (ascending, -ascending[::-1]):
        repeats = int(np.searchsorted(values, values[0], "right"))
        rest = values[repeats:]
        if repeats < 2 or len(rest) < 10 or values[0] == 0:
            continue
        code = ascending[0] if values is ascending else ascending[-1]
        gap, spread = rest[0] / 2 - values[0] / 2, rest[len(rest) * 9 // 10] / 2 - rest[0] / 2
        if 1 + np.count_nonzero(np.diff(rest)) <= FEW_LEVELS and not gap > 50 * spread > 0:
            continue
        lone_negative = code < 0 <= ascending[repeats] and code % 1 == 0
        if gap > spread or (lone_negative and gap > 3 * (rest[9] / 2 - rest[0] / 2)):
            return float(code)
    return None


def failure_code_notice(ascending: Array, code: float) -> Notice:
    return Unworded(SuspectedMissing(code, int(np.count_nonzero(ascending == code))))


def heavy_tail_notice(ascending: Array, by_row: Array | None = None) -> Notice | None:
    """Warn when a hundredth of the runs hold over half of the variance.

    If a handful hold nearly all of it, they are named by their place in `by_row`, the outputs in
    the order of the table.
    """
    n = len(ascending)
    few, squares = -(-n // 100), standardise(ascending) ** 2
    tail = min(max(few, _MOST_NAMED), n // 2)
    ends = np.r_[:tail, n - tail : n]
    ends = ends[np.argsort(-squares[ends], kind="stable")]
    shares = squares[ends].cumsum() / n
    if n < 2 or shares[few - 1] <= 0.5:
        return None
    fewest = int(np.searchsorted(shares, _NEARLY_ALL)) + 1
    held = fewest if fewest <= tail else few
    rows = np.empty(0, np.intp)
    if held <= _MOST_NAMED and by_row is not None:
        rows = np.flatnonzero(np.isin(by_row, ascending[ends[:held]]))
    named = tuple(rows.tolist()) if len(rows) == held else ()
    return Unworded(HeavyTails(held, n, float(shares[held - 1]), named))
