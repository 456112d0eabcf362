"""Designs whose points are chosen and not drawn: factorial grids and one-at-a-time sweeps."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gsalab.base.arrays import Array, evenly
from gsalab.base.wording import count
from gsalab.designs.layouts import Layout, singles

# --- A factorial grid: every combination of the inputs' levels, in any order ----------------------

FACTORIAL = "factorial"
# Distinct rows that fill this share of all combinations are a grid less some runs. A fractional
# design, whose terms are aliased, fills half of them at most.
NEARLY_FULL = 0.75
# The levels in this many rows already rule out a sample of continuous inputs.
_GRID_PROBES = 1000
# A sentence lists the numbers of levels of at most this many inputs.
_MOST_LISTED = 8


@dataclass(frozen=True, eq=False)
class GridLayout(Layout):
    """`rows` has an axis for each input, along its `levels`, and -1 where a run is missing."""

    levels: list[Array]
    rows: Array
    kind: ClassVar[str] = "grid"
    drawn: ClassVar[bool] = False

    @property
    def blocks(self) -> int:
        return self.rows.size

    def describe(self) -> str:
        shape, missing = self.rows.shape, int((self.rows < 0).sum())
        size = " × ".join(f"{levels:,}" for levels in shape) + " levels"
        size = size if len(shape) <= _MOST_LISTED else f"{len(shape)} inputs"
        if missing:
            return f"A factorial grid of {size} that lacks {count(missing, 'combination')}"
        return f"A complete factorial grid of {size}"

    def gaps(self, failed: Array) -> Array:
        """The inputs (gaps x inputs) of each combination that is missing, or has `failed`."""
        places = np.nonzero((self.rows < 0) | failed[self.rows])
        return np.column_stack([level[at] for level, at in zip(self.levels, places, strict=True)])


def recognise_grid(X: Array) -> GridLayout | None:
    """The grid that the distinct rows `X` fill, or nearly fill."""
    for part in (X[evenly(len(X), _GRID_PROBES)], X):
        levels = [np.unique(column) for column in part.T]
        shape = tuple(map(len, levels))
        if math.prod(shape) > len(X) / NEARLY_FULL:
            return None
    rows = np.full(shape, -1)
    rows[tuple(map(np.searchsorted, levels, X.T))] = np.arange(len(X))
    design = FACTORIAL if rows.min() >= 0 else f"incomplete {FACTORIAL}"
    return GridLayout(design, singles(X.shape[1]), levels, rows)


def grid_quantiles(d: int, levels: int) -> Array:
    """A grid whose levels are the middles of equally likely classes."""
    return np.asarray((np.indices([levels] * d).reshape(d, -1).T + 0.5) / levels)


# --- A sweep: each run moves one input away from a single baseline --------------------------------

ONE_AT_A_TIME = "one-at-a-time"
BASELINE, SEVERAL = -1, -2
# A sweep often ends with a few runs that move several inputs, such as a best and a worst case.
_MOST_COMBINED = 0.2
# The values in this many rows already rule out a sample.
_SWEEP_PROBES = 200


@dataclass(frozen=True, eq=False)
class SweepLayout(Layout):
    """`moved` is the input that each row moves from the `baseline`, or BASELINE, or SEVERAL."""

    baseline: Array
    moved: Array
    kind: ClassVar[str] = ONE_AT_A_TIME
    drawn: ClassVar[bool] = False
    local: ClassVar[bool] = True

    @property
    def blocks(self) -> int:
        return len(self.moved)

    def describe(self) -> str:
        return f"A one-at-a-time sweep of {count(len(self.baseline), 'input')} about one baseline"

    def plain_rows(self) -> None:
        return None


def recognise_sweep(X: Array) -> SweepLayout | None:
    """The sweep that the distinct rows `X` form. It need not hold the baseline's own run."""
    n, d = X.shape
    if d < 2 or n < 3:
        return None
    probes = X[evenly(n, _SWEEP_PROBES)]
    if np.median((probes != _commonest(probes)).sum(axis=1)) > 1:
        return None
    # Among distinct rows, only an input's baseline value can occur twice.
    baseline = _commonest(X)
    away = baseline != X
    moves = away.sum(axis=1)
    # With two inputs, a run that moves both may as well belong to a grid.
    if (moves > 1).mean() > (_MOST_COMBINED if d > 2 else 0):
        return None
    if (moves > 1).any() and not away[moves == 1].any(axis=0).all():
        return None
    moved = np.select([moves == 0, moves == 1], [BASELINE, away.argmax(axis=1)], SEVERAL)
    return SweepLayout(ONE_AT_A_TIME, singles(d), baseline, moved)


def _commonest(X: Array) -> Array:
    tallies = (np.unique(column, return_counts=True) for column in X.T)
    return np.array([values[counts.argmax()] for values, counts in tallies])


def sweep_quantiles(d: int, levels: int) -> Array:
    """The medians, then each input in turn at the middles of equally likely classes."""
    steps = (np.arange(levels) + 0.5) / levels - 0.5
    return np.vstack([np.zeros(d), np.kron(np.eye(d), steps[steps != 0, None])]) + 0.5
