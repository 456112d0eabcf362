"""Columns that repeat an earlier one: as it is, in other units, or on another scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsalab.base.arrays import standardise
from gsalab.data.roles.search import COLUMNS_AT_AN_END, LAST, Proposal, Search
from gsalab.data.roles.values import Values

# Two unrelated columns put this many values in one order, or its reverse, once in 20,000 pairs.
_LEAST_LEVELS = 8
# Rounding may join a few values of a copy. A column that joins more is a step function.
_SHARE_OF_LEVELS = 0.8
# Only pairs with this rank correlation are compared row by row.
_CANDIDATE = 0.99
# A straight line, but for rounding.
_LINEAR = 0.9999


@dataclass(frozen=True)
class Copy:
    """A monotonic function of the column at `source`."""

    source: int
    rising: bool
    linear: bool


def settle_copies(search: Search) -> None:
    """A column that repeats an input adds nothing to it. One that repeats an output is one."""
    inputs, known = search.having("input"), sorted(search.outputs)[-1:]
    positions = sorted([*inputs[: 2 * COLUMNS_AT_AN_END], *known])
    columns = {**search.columns, **search.outputs}
    numbers = [at for at in search.open if not columns[at].is_text]
    output = known[0] if known else max(numbers, default=-1)
    for number, copy in _find_copies([columns[at] for at in positions]).items():
        at, source = positions[number], positions[copy.source]
        if output not in (at, source):
            # A falling one may be the other share of a total, and a curved one an output.
            if copy.linear and copy.rising:
                search.settle([at], Proposal("ignore", f"it repeats {columns[source].mention}"))
            continue
        other = source if at == output else at
        earlier = [one for one in inputs if one < min(at, source)]
        if other in search.open and copy.linear and _is_unlike(search, other, earlier):
            why = f"it is {columns[output].mention} in other units"
            search.settle([other], Proposal("output", why))
            search.settle([] if known else [output], LAST)


def _is_unlike(search: Search, at: int, inputs: list[int]) -> bool:
    """Whether a column is no further input, which might alone decide the output."""
    if not inputs or search.columns[at].surely_drawn:
        return False
    drawn = all(search.columns[other].evenly_spread for other in inputs)
    return (drawn and not search.columns[at].evenly_spread) or bool(search.depending([at], inputs))


def _find_copies(columns: Sequence[Values]) -> dict[int, Copy]:
    """Each copy with the first column that it repeats, by position in `columns`."""
    usable = [
        at for at, c in enumerate(columns) if not c.is_text and c.sampled_levels >= _LEAST_LEVELS
    ]
    if len(usable) < 2:
        return {}
    ranks = standardise(np.array([columns[at].quantiles for at in usable]))
    spearman = ranks @ ranks.T / ranks.shape[1]
    copies: dict[int, Copy] = {}
    for later, earlier in np.argwhere(np.tril(np.abs(spearman) > _CANDIDATE, -1)).tolist():
        at, source, rising = usable[later], usable[earlier], bool(spearman[later, earlier] > 0)
        if at not in copies and source not in copies and _in_step(columns[source], columns[at]):
            pair = standardise(np.array([columns[source].filled, columns[at].filled]))
            pearson = np.mean(pair[0] * pair[1])
            copies[at] = Copy(source, rising, bool(abs(pearson) > _LINEAR))
    return copies


def _in_step(first: Values, second: Values) -> bool:
    """Whether no two rows are in one order by the first, and in the other order by the second."""
    fewer, more = sorted((first.sampled_levels, second.sampled_levels))
    if fewer < _SHARE_OF_LEVELS * more or (first.known != second.known).any():
        return False
    x, y = first.sample[first.known], second.sample[first.known]
    return any((np.diff(z[np.lexsort((z, x))]) >= 0).all() for z in (y, -y))
