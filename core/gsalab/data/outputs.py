"""Checks on one output: failed runs, failure codes and heavy tails."""

import numpy as np
from scipy import special

from gsalab.base.arrays import Array, standardise
from gsalab.base.wording import count, listing
from gsalab.data.runs import Runs
from gsalab.results.notices import Notice, Unworded
from gsalab.results.notices.data import FailedRuns
from gsalab.stats.ranks import FEW_LEVELS

# Runs that hold this share of the variance between them are named, if they are this few.
_NEARLY_ALL = 0.9
_MOST_NAMED = 5


def failure_notice(runs: Runs, failed: Array, known: Array | slice = slice(None)) -> Notice:
    """Count the failed runs, and name the inputs that predict failure among the `known` rows."""
    predictors = tuple(_failure_predictors(runs, failed[known]))
    return Unworded(FailedRuns(int(failed.sum()), len(failed), predictors))


def _failure_predictors(runs: Runs, failed: Array) -> list[str]:
    """Inputs with a stretch of values that holds too many of the failures (a binomial scan)."""
    total, found = int(failed.sum()), []
    if total < 3 or total == len(failed):
        return []
    for name, column_ranks in zip(runs.names, runs.ranks, strict=True):
        labels, sizes = column_ranks.classes(16)
        hits = np.cumsum([0, *np.bincount(labels[failed], minlength=len(sizes))])
        shares = np.cumsum([0, *sizes]) / len(failed)
        start, end = np.triu_indices(len(hits), 1)
        inside, share = hits[end] - hits[start], np.minimum(shares[end] - shares[start], 1)
        chance = special.bdtrc(inside - 1, total, share).min() * len(inside)
        if chance < 0.02 / runs.d:
            found.append((chance, name))
    return [name for _, name in sorted(found)]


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
    text = repr(code).removesuffix(".0")  # every digit, as a missing value must match exactly
    return Notice(
        "suspected-missing",
        f"The value {text} occurs {np.count_nonzero(ascending == code):,} times, far from all "
        f"others. If it marks a failed run, list it as a missing value (--missing {text}); it "
        "now counts as a real output.",
    )


def heavy_tail_notice(ascending: Array, by_row: Array | None = None) -> Notice | None:
    """Warn when a hundredth of the runs hold over half of the variance.

    If a handful hold nearly all of it, they are named by their place in `by_row`, the outputs in
    the order of the table.
    """
    n = len(ascending)
    few, squares = -(-n // 100), standardise(ascending) ** 2
    reach = min(max(few, _MOST_NAMED), n // 2)
    ends = np.r_[:reach, n - reach : n]
    ends = ends[np.argsort(-squares[ends], kind="stable")]
    shares = squares[ends].cumsum() / n
    if n < 2 or shares[few - 1] <= 0.5:
        return None
    fewest = int(np.searchsorted(shares, _NEARLY_ALL)) + 1
    held = fewest if fewest <= reach else few
    which = ""
    if held <= _MOST_NAMED and by_row is not None:
        rows = np.flatnonzero(np.isin(by_row, ascending[ends[:held]]))
        if len(rows) == held:
            which = f" ({listing(f'run {row + 1:,}' for row in rows)})"
    check = "Check that the model did not fail there. Otherwise analyse" if which else "Analyse"
    return Notice(
        "heavy-tails",
        f"{count(held, 'run')} of {n:,}{which} hold{'s' * (held == 1)} {shares[held - 1]:.0%} of "
        "the variance, so these indices rest on very few runs and their intervals may be too "
        f"narrow. {check} the log or the ranks of the output (option transform), or use delta or "
        "PAWN.",
    )
