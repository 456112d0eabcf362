"""Random balance designs: `mc-rbd` and `rbd-fast`."""

from contextlib import suppress

import numpy as np
import scipy

from gsalab.base.arrays import Array
from gsalab.base.limits import MIN_RUNS
from gsalab.designs.kind import DesignKind, Draft, Earlier, Plan, Sizes
from gsalab.designs.layouts import (
    CurveLayout,
    Factors,
    Mismatch,
    PairedLayout,
    factors_from,
    singles,
)
from gsalab.stats.equal_rows import RowKeys, row_keys
from gsalab.stats.ranks import Ranks, stable_order

# A column whose every 16th value mostly repeats has too few levels to follow a curve. In a large
# table that saves sorting it.
_GLIMPSE_STRIDE = 16
_LEAST_GLIMPSE = 200
# Among so many columns one is continuous, in any table that the design suits.
_GLIMPSED = 20


def _draw_halves(plan: Plan, rng: np.random.Generator) -> Draft:
    first = scipy.stats.qmc.LatinHypercube(plan.d, rng=rng).random(plan.n)
    second = np.empty_like(first)
    for columns in plan.factors:
        second[:, columns] = rng.permutation(first[:, columns])
    return Draft(np.vstack([first, second]))


def matching_rows(left: Array, right: Array) -> Array:
    """For each row of `left`, a row of `right` with the same values, each used once."""
    partner = np.empty(len(left), np.intp)
    here, there = (
        stable_order(X[:, 0]) if X.shape[1] == 1 else np.lexsort(X.T) for X in (left, right)
    )
    partner[here] = there
    return partner


def _pair(X: Array, factors: Factors, n: int) -> PairedLayout:
    """The table is one or more copies of the design, each of two halves of n rows."""
    firsts, seconds = np.arange(len(X)).reshape(-1, 2, n).transpose(1, 0, 2)
    partners = [
        [
            second[matching_rows(X[first][:, columns], X[second][:, columns])]
            for first, second in zip(firsts, seconds, strict=True)
        ]
        for columns in factors
    ]
    return PairedLayout("mc-rbd", factors, firsts.ravel(), np.reshape(partners, (len(factors), -1)))


def recognise_halves(X: Array, tolerance: Array | None) -> PairedLayout:
    """Recognise mc-rbd, or copies of it that follow each other."""
    try:
        return _pair(X, _permuted_factors(X), len(X) // 2)
    except Mismatch as mismatch:
        whole = mismatch
    # The second half of the first copy holds each of the first row's values again.
    again = max(int((column[1:] == column[0]).argmax()) + 1 for column in X[:, :_GLIMPSED].T)
    for n in range(max(MIN_RUNS, again // 2), min(again, len(X) // 4) + 1):
        if len(X) % (2 * n) == 0:
            with suppress(Mismatch):
                first, *others = map(_permuted_factors, np.split(X, len(X) // (2 * n)))
                if all(factors == first for factors in others):
                    return _pair(X, first, n)
    raise whole


def _permuted_factors(X: Array) -> Factors:
    """The factors that the second half of the table permutes, each on its own."""
    n, d = len(X) // 2, X.shape[1]
    reason = "its values do not all occur equally often in the first half of the table"
    if len(X) % 2 or n < MIN_RUNS or not all(X[n, j] in X[:n, j] for j in range(d)):
        raise Mismatch(n, reason)
    rng, marks, rich = np.random.default_rng(0), np.empty((d, 2 * n)), np.empty(d, bool)
    for j in range(d):
        column_ranks = Ranks(X[:, j])
        surplus = (
            2 * np.bincount(column_ranks.codes[n:], minlength=column_ranks.levels)
            > column_ranks.counts
        )
        if surplus.any():
            raise Mismatch(n + surplus[column_ranks.codes[n:]].argmax(), reason)
        marks[j], rich[j] = (
            rng.normal(size=column_ranks.levels)[column_ranks.codes],
            column_ranks.levels > n / 4,
        )
    # Columns were permuted together exactly when both halves hold the same pairs of values.
    same = np.abs(marks[:, :n] @ marks[:, :n].T - marks[:, n:] @ marks[:, n:].T) < 1e-7
    number, owner = scipy.sparse.csgraph.connected_components(same & rich, directed=False)
    if number < 2 or not rich.any():
        raise Mismatch(n, "the second half does not permute continuous inputs one by one")
    return factors_from(owner)


def _grow_curve(plan: Plan, earlier: Earlier, rng: np.random.Generator) -> Draft:
    """Each copy has a phase of its own, so that it repeats no value of another."""
    copy = Plan(plan.problem, plan.first_n, plan.settings)
    phases = rng.uniform(0.25, 0.75, (plan.n - earlier.n) // copy.n)
    return Draft.stacked([_draw_curve(copy, rng, phase) for phase in phases])


def _draw_curve(plan: Plan, rng: np.random.Generator, phase: float = 0.5) -> Draft:
    s = 2 * np.pi * (np.arange(plan.n // 2) + phase) / plan.n - np.pi / 2
    # The curve passes each value going up and again coming down. For odd n the extra point would
    # be the quantile 1, which may be infinite, so it is placed at 1 - 1/(2n) instead.
    values = np.concatenate([*[triangle(s)] * 2, [1 - 0.5 / plan.n] * (plan.n % 2)])
    return Draft(np.column_stack([rng.permutation(values) for _ in range(plan.d)]))


def triangle(s: Array) -> Array:
    """The search curve of FAST, which is uniform on (0, 1)."""
    return np.asarray(0.5 + np.arcsin(np.sin(s)) / np.pi)


def _one_curve(X: Array) -> CurveLayout:
    return CurveLayout("rbd-fast", singles(X.shape[1]), np.arange(len(X))[None])


def recognise_curve(X: Array, tolerance: Array | None) -> CurveLayout:
    """Recognise rbd-fast: each continuous input takes every value twice, independently permuted."""
    n, reason = len(X), "its values do not occur exactly twice, as they do along the curve"
    if n < MIN_RUNS or np.isin(X[:, 0], X[:3, 0]).sum() < 4 - 2 * (len(set(X[:3, 0])) < 3):
        raise Mismatch(0, reason)
    rich = []
    for column in X.T:
        glimpse = column[::_GLIMPSE_STRIDE]
        if len(glimpse) > _LEAST_GLIMPSE and 2 * len(np.unique(glimpse)) < len(glimpse):
            continue
        column_ranks = Ranks(column)
        if column_ranks.levels > max(n / 8, 9):
            odd = column_ranks.counts % 2 == 1
            if odd.sum() > 2:
                raise Mismatch(odd[column_ranks.codes].argmax(), reason)
            if 2 * (column_ranks.counts == 2).sum() < 0.6 * n:
                raise Mismatch((column_ranks.counts != 2)[column_ranks.codes].argmax(), reason)
            rich.append(RowKeys.of_levels(column_ranks.codes, column_ranks.levels))
    if not rich or row_keys(rich[:4]).count() < 0.8 * n:
        raise Mismatch(0, "the inputs are not permuted each on its own")
    return _one_curve(X)


MC_RBD = DesignKind(
    name="mc-rbd",
    title="Random balance, two halves",
    delivers="First-order indices of any number of inputs or groups, for a rough model too.",
    cost="2N",
    method="mc-rbd",
    default_n=2000,
    runs=lambda plan: 2 * plan.n,
    draw=_draw_halves,
    layout=lambda plan, X, parts: _pair(X, plan.factors, plan.first_n),
    least_n=MIN_RUNS,
    least_factors=2,
    sizes=Sizes.COPIES,
)
RBD_FAST = DesignKind(
    name="rbd-fast",
    title="Random balance, one curve",
    delivers="First-order indices of any number of inputs, at a cost that does not grow with it.",
    cost="N",
    method="rbd-fast",
    default_n=1000,
    runs=lambda plan: plan.n,
    draw=_draw_curve,
    layout=lambda plan, X, parts: _one_curve(X),
    least_n=MIN_RUNS,
    groups=False,
    sizes=Sizes.COPIES,
    grow=_grow_curve,
)
