"""From intervals to verdicts, and to what more runs would settle."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from gsalab.base.arrays import TINY, Array
from gsalab.base.wording import rounded_up
from gsalab.methods.indices import IndexKind, Measure
from gsalab.methods.method import Estimation, Method
from gsalab.results.analysis import Trust
from gsalab.results.result import INFLUENTIAL, NEGLIGIBLE, UNDECIDED, Index

# An estimate exactly at the threshold would need intervals of no width. This keeps the runs finite.
_MOST_NARROWING = 30
# Adding less than half as many runs again narrows an interval by less than a fifth.
_LEAST_GROWTH = 1.5


@dataclass(frozen=True)
class Judgement:
    verdicts: dict[str, str]
    noise_floor: dict[str, dict[str, float]]
    trust: Trust


def _sizes(index: Index, kind: IndexKind) -> Array:
    """Value, low, high and floor as sizes of an effect.

    A signed index counts by its absolute value. In any other, a negative value is noise about zero.
    """
    floor = np.zeros(len(index)) if index.floor is None else index.floor
    high = np.maximum(index.high, -index.low)
    if kind.signed:
        return np.array([np.abs(index.value), np.maximum(index.low, -index.high), high, floor])
    return np.array([index.value, index.low, high, floor])


def judge(
    estimation: Estimation,
    method: Method,
    threshold: float | None,
    dependent: bool,
    runs: int,
    kept: Collection[str] = (),
    may_clear: bool = True,
    searched: bool = False,
    withheld: bool = False,
) -> Judgement:
    """An input is influential if its interval lies above the threshold, and negligible if below.

    None is negligible unless the checks say that it `may_clear`, and never one of those `kept`.
    Where an optimiser `searched`, inert inputs settle along with the others. Only an independent
    index then shows an effect. All verdicts are `withheld` if the output may be an input.
    """
    indices = estimation.indices
    names = method.judged_of(indices)
    own = [
        name for name in names if searched and method.kinds[name].clears and method.kinds[name].full
    ]
    names = (*own, *(name for name in names if name not in own))
    kinds, labels = [method.kinds[name] for name in names], indices[names[0]].labels
    value, low, high, floor = np.stack([_sizes(indices[k.name], k) for k in kinds], axis=1)
    share = method.threshold if threshold is None else threshold
    limit = share * np.nan_to_num(value).max() if method.relative else share
    # With a threshold of zero this is a test of significance against the noise floor.
    influential = ((value > floor) & ((low > limit) | (limit == 0)))[: len(own) or None].any(axis=0)
    influential &= not withheld
    # Of dependent inputs, only an independent index shows what fixing one would lose.
    clears = (
        may_clear
        and not withheld
        and estimation.supports_fixing is not False
        and any(kind.clears and (kind.full or not dependent) for kind in kinds)
    )
    negligible = clears & (high < limit).all(axis=0) & ~influential
    joint = estimation.joint_totals
    # An input is not negligible if the inputs tied to it have an effect together with it.
    held = np.array([label in joint and joint[label] >= limit for label in labels])
    held |= np.array([label in kept for label in labels])
    negligible &= ~held
    verdicts = np.where(influential, INFLUENTIAL, np.where(negligible, NEGLIGIBLE, UNDECIDED))
    lead = int(np.isnan(value).all(axis=1).argmin())
    leading = value[lead], low[lead], high[lead]
    ranking, close_pairs = _ranking(labels, *leading, influential, estimation.groups)
    # The undecided inputs that narrower intervals could decide.
    settles = (verdicts == UNDECIDED) & ((clears & ~held) | (value[lead] > limit))
    final = estimation.exact or estimation.saturated
    settles &= not (final or withheld)
    trust = Trust(
        index=names[lead],
        judged=list(names),
        threshold=float(limit),
        can_clear=clears,
        ranking=ranking,
        ranking_settled=bool(influential.any() and not close_pairs),
        close_pairs=close_pairs,
        runs_to_halve=None if final else 4 * runs,
        runs_to_settle=_runs_to_settle(*leading, limit, settles, runs),
    )
    floors = {
        name: dict(zip(index.labels, index.floor.tolist(), strict=True))
        for name, index in indices.items()
        if index.floor is not None and method.kinds[name].measure is not Measure.INTERACTION
    }
    return Judgement(dict(zip(labels, verdicts.tolist(), strict=True)), floors, trust)


def _ranking(
    labels: Sequence[str],
    value: Array,
    low: Array,
    high: Array,
    influential: Array,
    groups: Collection[str],
) -> tuple[list[str], list[list[str]]]:
    """The inputs in order, and each influential one that does not stand clear of the next."""
    order = [
        at for at in np.argsort(-np.nan_to_num(value), kind="stable") if labels[at] not in groups
    ]
    above, below = np.array(order[:-1], int), np.array(order[1:], int)
    margin = np.hypot(value[above] - low[above], high[below] - value[below])
    close = influential[above] & ~(
        value[above] - value[below] > np.maximum(margin, 1e-9 * value[above])
    )
    pairs = [[labels[a], labels[b]] for a, b in zip(above[close], below[close], strict=True)]
    return [labels[at] for at in order], pairs


def _runs_to_settle(
    value: Array, low: Array, high: Array, limit: float, open_: Array, runs: int
) -> int | None:
    """The runs at which no `open_` interval holds the limit any more, or None if there are none.

    The estimates are taken to stay as they are, and the half-widths to shrink as 1/√N.
    """
    half_width = np.where(value > limit, value - low, high - value)
    distance = np.maximum(np.abs(value - limit), TINY + half_width / _MOST_NARROWING)
    narrowing = (half_width / distance)[open_]
    if not np.isfinite(narrowing).any():
        return None
    return rounded_up(runs * max(float(np.nanmax(narrowing)) ** 2, _LEAST_GROWTH))
