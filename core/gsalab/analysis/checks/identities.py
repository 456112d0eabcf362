"""Can these indices be those of any model? Each identity must hold within the intervals."""

import numpy as np

from gsalab.analysis.checks.answer import MARGIN, Answer
from gsalab.base.arrays import Array
from gsalab.methods.indices import IndexKind, Measure
from gsalab.results.notices.checks import Evidence, IdentitiesHold, ImpossibleIndex, ImpossibleSum
from gsalab.results.result import Index

# An identity is broken if it fails with every interval this many times as wide, and by the margin.
# For 95% intervals that is four standard errors, so that many indices give no false alarm.
_WIDENING = 2.0


def identities(answer: Answer) -> Evidence:
    """Each index lies in its range. For independent inputs, S1 ≤ ST and ΣS1 ≤ 1 ≤ ΣST."""
    estimation, kinds = answer.estimation, answer.method.kinds
    for name, index in estimation.indices.items():
        if kinds[name].of_variance or kinds[name].moment_free:
            zero = np.zeros(len(index))
            if broken := _outside(index, kinds[name], zero, zero + 1):
                return broken
    first, total = answer.index(Measure.FIRST_ORDER), answer.index(Measure.TOTAL)
    if answer.dependent or first is None or not np.isfinite(first.value).all():
        return IdentitiesHold()
    single = np.array([label not in estimation.groups for label in first.labels])
    if _ends(first)[0][single].sum() > 1 + MARGIN:
        return ImpossibleSum(False, float(first.value[single].sum()))
    if total is None or not np.isfinite(total.value).all():
        return IdentitiesHold(float(first.value[single].sum()))
    if broken := _outside(first, kinds["S1"], np.zeros(len(first)), _ends(total)[1]):
        return broken
    # Noise, and what a fit misses, belong to no input.
    noise = estimation.noise_share.high or 0.0 if estimation.noise_share else 0.0
    misfit = 0.0 if (r2 := estimation.cross_validated_r2) is None else 1 - r2 * answer.scale
    if _ends(total)[1][single].sum() < 1 - max(noise, misfit) - MARGIN:
        return ImpossibleSum(True, float(total.value[single].sum()))
    return IdentitiesHold(float(first.value[single].sum()), float(total.value[single].sum()))


def _ends(index: Index) -> Array:
    """The widened intervals, as 2 x labels."""
    return np.asarray(index.value + _WIDENING * (np.array([index.low, index.high]) - index.value))


def _outside(index: Index, kind: IndexKind, least: Array, most: Array) -> ImpossibleIndex | None:
    low, high = _ends(index)
    for at in np.flatnonzero((low > most + MARGIN) | (high < least - MARGIN)).tolist():
        value, ends = float(index.value[at]), (float(least[at]), float(most[at]))
        return ImpossibleIndex(index.labels[at], kind.phrase, value, *ends)
    return None
