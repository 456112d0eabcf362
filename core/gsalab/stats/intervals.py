"""Confidence intervals: from standard errors, from batches of rows, and for proportions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from gsalab.base.arrays import TINY, Array, evenly
from gsalab.base.confidence import confidence
from gsalab.results.result import Estimate, Index
from gsalab.stats.ranks import Ranks, class_sums

# The chance that the index of an input with no effect passes its noise floor. This, and the normal
# quantiles of a test at this rate, stay the same at any confidence level.
FLOOR_ALPHA = 0.05
Z_TWO_SIDED = float(special.ndtri(1 - FLOOR_ALPHA / 2))
Z_ONE_SIDED = float(special.ndtri(1 - FLOOR_ALPHA))
# The variance reduction due to stratification is estimated from at most this many values.
_MOST_STRATIFIED = 50_000
# A design still counts as stratified if failures leave this share of its runs. The gain is
# estimated only up to so many inputs, since the work grows as the square of their number.
_NEARLY_WHOLE, _MOST_STRATIFIED_INPUTS = 0.9, 50

# Enough batches to estimate a skewness. A few long ones would take a sequence's balance on trust.
BATCHES = 32
# Student's quantile is nearly linear in 1 / degrees of freedom, and slow to compute.
_INVERSE_FREEDOM = np.linspace(1e-9, 1, 201)


def ends() -> tuple[float, float]:
    """The probabilities at which an interval ends, at the present confidence level."""
    return (1 - confidence()) / 2, (1 + confidence()) / 2


def z_interval() -> float:
    """The half-width of a normal interval in standard errors, at the present confidence level."""
    return float(special.ndtri(ends()[1]))


def t_interval(dof: float | Array, tests: int = 1) -> Array:
    """Student's quantile for an interval; with Bonferroni's correction, for so many at once."""
    return np.asarray(special.stdtrit(dof, 1 - ends()[0] / tests))


@lru_cache(maxsize=8)
def _student_table(probability: float) -> Array:
    return np.asarray(special.stdtrit(1 / _INVERSE_FREEDOM, probability))


def for_a_test(index: Index) -> Index:
    """With intervals scaled to the error rate `FLOOR_ALPHA`, for a check at a fixed rate."""
    stretch = Z_TWO_SIDED / z_interval() - 1
    low, high = (end + stretch * (end - index.value) for end in (index.low, index.high))
    return replace(index, low=low, high=high)


def correlation_interval(r: Array, error: Array) -> tuple[Array, Array]:
    """An interval for r that is symmetric in Fisher's z = artanh(r), and so stays within ±1."""
    inner = np.clip(r, -1 + 1e-12, 1 - 1e-12)
    centre, half_width = np.arctanh(inner), z_interval() * error / (1 - inner**2)
    return np.minimum(np.tanh(centre - half_width), r), np.maximum(np.tanh(centre + half_width), r)


def sobol_interval(index: Array, error: Array) -> tuple[Array, Array]:
    """An interval for a Sobol' index, by treating its square root as a correlation."""
    root = np.sqrt(np.clip(index, TINY, 1))
    low, high = correlation_interval(root, error / (2 * root))
    return np.maximum(low, 0) ** 2, high**2


def strata(ranks: Sequence[Ranks], n: int) -> list[Array]:
    """Each run's quantile class in every input, using at most n/8 degrees of freedom in all."""
    most = min(40, n // (8 * len(ranks)))
    return [column_ranks.classes(most)[0] for column_ranks in ranks if most > 1]


def without_main_effects(values: Array, classes: Sequence[Array]) -> Array:
    """The residuals of `values` (runs x anything) after removing each input's class means.

    A design that stratifies every input integrates those effects almost exactly (Stein 1987), so
    only the residuals cause error. They are scaled up for the degrees of freedom that were used.
    """
    n, used = len(values), 1
    rest = values - values.mean(axis=0)
    for labels in classes:
        sizes = np.bincount(labels)
        if used + len(sizes) < n / 2:
            means = class_sums(labels, len(sizes), rest) / np.maximum(sizes, 1)[:, None]
            rest -= means.take(labels, axis=0)
            used += int(np.count_nonzero(sizes)) - 1
    return np.asarray(rest * np.sqrt(n / (n - used)))


def is_stratified(used: int, n: int, d: int) -> bool:
    """Whether `stratified_error` applies to `used` of the n runs of a design with d inputs."""
    return used > _NEARLY_WHOLE * n and d <= _MOST_STRATIFIED_INPUTS


def stratified_error(influence: Array, ranks: Sequence[Ranks], rows: Array) -> Array:
    """The standard error of the mean of `influence` (values x anything) on a stratified design.

    Each value comes from the runs in one column of `rows`.
    """
    n = len(influence)
    some = evenly(n, _MOST_STRATIFIED)
    classes, part = strata(ranks, n // len(rows)), influence[some]
    rest = without_main_effects(
        part, [labels[side] for side in rows[:, some] for labels in classes]
    )
    spread = part.std(axis=0)
    left = np.divide(rest.std(axis=0), spread, out=np.ones(len(spread)), where=spread > 0)
    return np.asarray(left * influence.std(axis=0) / np.sqrt(n))


def batched(values: Array) -> Array:
    """Split the last axis into at most `BATCHES` of 2^k values each. Zeros fill up the last.

    Batches of random rows are independent. Those of a Sobol' sequence are evenly spread nets
    themselves, so their spread follows its faster convergence. But it misses any error that they
    all share, as when a poor projection of the sequence meets an interaction. Short batches guard
    against that: they credit the sequence only with the balance that each of them has alone.
    """
    n = values.shape[-1]
    size = 1 << ((n - 1) // BATCHES).bit_length()
    if n % size:
        values = np.pad(values, [*[(0, 0)] * (values.ndim - 1), (0, -n % size)])
    return values.reshape(*values.shape[:-1], -1, size)


def half_widths(errors: Array, count: Array | float) -> tuple[Array, Array]:
    """How far an interval reaches below and above an estimate.

    The last axis of `errors` has `count` independent contributions to its error, and zeros.
    Student's interval is widened in two ways, neither of which does much to normal errors. If a few
    contributions dominate, their variance has fewer degrees of freedom (Satterthwaite 1946). If
    they are skewed, the side of the long tail is lengthened (Hall 1992).
    """
    return half_widths_of_sums(power_sums(errors), count)


def power_sums(errors: Array) -> Array:
    """The sums of the second, third and fourth powers along the last axis."""
    squares = errors * errors
    return np.array([squares.sum(axis=-1), np.vecdot(squares, errors), np.vecdot(squares, squares)])


def half_widths_of_sums(sums: Array, count: Array | float) -> tuple[Array, Array]:
    """`half_widths` from the errors' `power_sums`, which can be added up in parts."""
    total, cubes, fourths = sums
    error = np.sqrt(total * count / (count - 1))
    total = np.maximum(total, 1e-150)
    # A sum of squares has 2 / (its relative variance) degrees of freedom.
    inverse_freedom = (fourths / total**2 - 1 / count) / 2
    inverse_freedom = np.maximum(inverse_freedom, 1 / (count - 1))
    t = np.interp(inverse_freedom, _INVERSE_FREEDOM, _student_table(ends()[1]))
    skew_shift = cubes / total**1.5 * (2 * z_interval() ** 2 + 1) / 6
    return error * (t - np.minimum(skew_shift, 0)), error * (t + np.maximum(skew_shift, 0))


def unseen_share(changes: int, pairs: int) -> float:
    """The largest effect that may show in no pair of runs, because the output is mostly flat.

    If the output changes in only K of N pairs, as a rare failure does, an input with a share s of
    the changes shows none with probability exp(-sK). Wilson's bound on s is z²/K. That is taken
    times the share of pairs that are flat, so that it vanishes for an output without ties.
    """
    return z_interval() ** 2 * (1 / max(changes, 1) - 1 / pairs)


def with_unseen(half_width: Array, unseen: Array | float) -> Array:
    """The upper half-width of Wilson's interval for a count: `unseen` if nothing was counted."""
    return np.asarray(unseen / 2 + np.hypot(half_width, unseen / 2))


def binomial(share: float, size: float) -> Estimate:
    """Clopper and Pearson's interval, which also holds with no events. `size` need not be whole."""
    hits, misses = share * size, (1 - share) * size
    low = float(special.betaincinv(hits, misses + 1, ends()[0])) if hits > 0 else 0.0
    high = float(special.betaincinv(hits + 1, misses, ends()[1])) if misses > 0 else 1.0
    return Estimate(share, low, high)


def effective_size(shares: Array, most: float) -> float:
    """How many single runs would give the mean of these independent `shares` as precisely.

    That is p(1 - p) / Var(mean), up to `most`, the runs behind them, and less for an uncertain
    variance (Korn and Graubard 1998). Shares that are all 0 or 1 count as one run each.
    """
    n, p = len(shares), float(shares.mean())
    if n < 2 or ((shares == 0) | (shares == 1)).all():
        return n
    student = special.stdtrit(n - 1, 1 - FLOOR_ALPHA / 2)
    variance = float(shares.var(ddof=1) * (student / Z_TWO_SIDED) ** 2) / n
    return float(np.clip(p * (1 - p) / max(variance, TINY), n, max(most, n)))
